//! Tests of the readout page's library code.
