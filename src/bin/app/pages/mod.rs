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

/// Whether the link still holds the results of its page's example.
pub fn has_example_results(link: &Link) -> bool {
    let example = example(link.page);
    ["users", "conversions", "mean"].iter().all(|key| link.get(key) == example.get(key))
}

/// Keeps the example's verdict from being taken for the user's own.
fn example_badge(form: Form) -> AnyView {
    let is_shown =
        move || form.with(|link| has_example_results(link) && link.get("simulate") != Some("1"));
    when(is_shown, || badge(Tone::Muted, "Example: simulated data"))
}

/// `None` if this binary was built for another page alone.
pub fn view(page: Page) -> Option<fn(Form) -> AnyView> {
    const NAME: &[u8] = crate::router::BINARY.as_bytes();
    Some(match page {
        Page::Size if const { matches!(NAME, b"app" | b"size_app") } => size::view,
        Page::Design if const { matches!(NAME, b"app" | b"design_app") } => design::view,
        Page::Monitor if const { matches!(NAME, b"app" | b"monitor_app") } => monitor::view,
        Page::Arms if const { matches!(NAME, b"app" | b"arms_app") } => arms::view,
        Page::Readout if const { matches!(NAME, b"app" | b"readout_app") } => readout::view,
        _ => return None,
    })
}
