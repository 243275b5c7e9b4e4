//! The statistics of the readout page.
