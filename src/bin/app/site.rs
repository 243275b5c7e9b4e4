//! The parts of the site that `index.html` holds, so that they show before the app has loaded:
//! the header, the navigation and the home page.

use crate::prelude::*;
use crate::{address, theme};
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use web_sys::{Element, EventTarget};

pub fn find(selector: &str) -> Option<Element> {
    document().query_selector(selector).ok()?
}

/// Sets the attribute, or removes it for `None`.
pub fn set_attribute(element: &Element, name: &str, value: Option<&str>) {
    // Only a malformed name can fail.
    let _ = match value {
        Some(value) => element.set_attribute(name, value),
        None => element.remove_attribute(name),
    };
}

/// Listens for as long as the document lives.
pub fn listen(target: &EventTarget, event: &str, handle: Box<dyn Fn()>) {
    let handle = Closure::wrap(handle).into_js_value();
    let _ = target.add_event_listener_with_callback(event, handle.unchecked_ref());
}

/// A page's question and the line under it, as its card on the home page words them.
pub fn heading(home: &Element, page: Page) -> [String; 2] {
    ["h2", "p"].map(|part| {
        let selector = format!("[data-page={}] {part}", page.name());
        let element = home.query_selector(&selector).ok().flatten();
        element.and_then(|element| element.text_content()).unwrap_or_default()
    })
}

fn tab(page: Page) -> Option<Element> {
    find(&format!(".site-header [data-page={}]", page.name()))
}

/// Dresses the document for `link`, or for the home page.
pub fn follow(link: Option<&Link>) {
    let value = |key| link.and_then(|link| link.get(key)).map(str::trim);
    if let Some(root) = document().document_element() {
        set_attribute(&root, "data-opening", None);
        set_attribute(&root, "data-embed", (value("embed") == Some("1")).then_some(""));
        set_attribute(&root, "data-only", value("only").filter(|only| *only == "answer"));
    }
    theme::apply(value("theme").unwrap_or_default());
    for (page, tab) in Page::ALL.into_iter().filter_map(|page| Some((page, tab(page)?))) {
        let current = link.filter(|link| link.page == page);
        set_attribute(&tab, "aria-current", current.map(|_| "page"));
        // The tab keeps the page's last link, so that a look at another page loses nothing.
        if let Some(link) = current {
            set_attribute(&tab, "href", Some(&address::fragment_of(link)));
        }
    }
}

pub fn is_framed() -> bool {
    window().parent().ok().flatten().is_some_and(|parent| parent != window())
}
