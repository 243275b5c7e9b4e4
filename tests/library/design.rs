//! Tests of the design page's library code.
