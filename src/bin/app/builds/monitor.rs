//! The app with only the monitor page, which it knows from the name of this binary.

include!("../main.rs");
