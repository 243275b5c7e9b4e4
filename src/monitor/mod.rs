//! The statistics of the monitor page.
