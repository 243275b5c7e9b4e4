//! Tests of the code that every page shares.
