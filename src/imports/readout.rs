//! Files for the readout page.
