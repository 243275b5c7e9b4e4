//! Files for the design page.
