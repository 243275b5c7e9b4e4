//! The statistics of the design page.
