//! Files for the monitor page.
