//! The app with only the arms page, which it knows from the name of this binary.

include!("../main.rs");
