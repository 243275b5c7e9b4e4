//! The statistics of the arms page.
