//! Tests of the size page's library code.
