//! Files for the size page.
