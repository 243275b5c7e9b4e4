//! The five calculators.

mod arms;
mod design;
mod monitor;
mod readout;
mod size;

use crate::prelude::*;

/// The worked example that a link without keys opens on.
pub fn example(page: Page) -> Link {
    let keys = [size::EXAMPLE, design::EXAMPLE, monitor::EXAMPLE, arms::EXAMPLE, readout::EXAMPLE];
    let address = format!("{}?{}", page.name(), keys[page as usize]);
    Link::parse(&address).unwrap_or_else(|_| Link::new(page))
}

pub fn view(page: Page, form: Form) -> AnyView {
    match page {
        Page::Size => size::view(form),
        Page::Design => design::view(form),
        Page::Monitor => monitor::view(form),
        Page::Arms => arms::view(form),
        Page::Readout => readout::view(form),
    }
}
