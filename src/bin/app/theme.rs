//! Light or dark: the link's choice, else the user's, else the system's.

use leptos::prelude::*;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = liftgauge, js_name = applyTheme)]
    fn apply_theme(of_link: &str) -> bool;

    #[wasm_bindgen(js_namespace = liftgauge, js_name = chooseTheme)]
    fn choose_theme(theme: &str);
}

thread_local! {
    static IS_DARK: ArcRwSignal<bool> = ArcRwSignal::new(false);
}

/// Tracked, and changes only after the page's CSS variables have.
pub fn is_dark() -> bool {
    IS_DARK.with(Get::get)
}

/// `of_link` is the link's `theme` key, which may be empty.
pub fn apply(of_link: &str) {
    let is_dark = apply_theme(&of_link.trim().to_ascii_lowercase());
    IS_DARK.with(|signal| signal.maybe_update(|was| std::mem::replace(was, is_dark) != is_dark));
}

pub fn toggle() {
    choose_theme(if untrack(is_dark) { "light" } else { "dark" });
    apply("");
}
