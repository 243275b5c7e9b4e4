//! The app with only the design page, which it knows from the name of this binary.

include!("../main.rs");
