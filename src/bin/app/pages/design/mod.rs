//! The design page.

use crate::prelude::*;

pub const EXAMPLE: &str = "";

pub fn view(_: Form) -> AnyView {
    nothing()
}
