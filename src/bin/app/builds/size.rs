//! The app with only the size page, which it knows from the name of this binary.

include!("../main.rs");
