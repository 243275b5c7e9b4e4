//! The statistics of the size page.
