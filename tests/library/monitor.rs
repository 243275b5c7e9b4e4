//! Tests of the monitor page's library code.
