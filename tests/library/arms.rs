//! Tests of the arms page's library code.
