//! Files for the arms page.
