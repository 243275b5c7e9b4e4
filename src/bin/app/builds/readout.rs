//! The app with only the readout page, which it knows from the name of this binary.

include!("../main.rs");
