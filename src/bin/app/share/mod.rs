//! Taking a page elsewhere: links, frames, Markdown, files and paper.

mod dialog;
mod embed;
pub mod export;
mod fallback;
mod markdown;

use crate::prelude::*;
use crate::{address, site, theme, timing};
use leptos::ev;

pub use embed::report_height;

/// The buttons under the answer.
pub fn bar(form: Form) -> AnyView {
    let is_sharing = RwSignal::new(false);
    let copy_markdown = move |_| export::copy_text(markdown::of_page(&full_address(form)));
    let has_no_answer = move || form.state() != "ready";
    print_in_light(form);
    view! {
        <div class="share-bar">
            {button("Copy link", move || export::copy_text(full_address(form)))}
            <span class="full-page-only">{button("Share", move || is_sharing.set(true))}</span>
            <button type="button" class="button" disabled=has_no_answer on:click=copy_markdown>
                "Copy as Markdown"
            </button>
            <span class="full-page-only" hidden=site::is_framed()>{button("Print", print)}</span>
            {embed::way_out(form)}
        </div>
        {when(move || is_sharing.get(), move || dialog::view(form, is_sharing))}
    }
    .into_any()
}

/// The page's link without the keys that say how it is shown, which are the reader's to choose.
fn full_link(form: Form) -> Link {
    let mut link = form.link();
    for key in ["embed", "only", "theme"] {
        link.remove(key);
    }
    link
}

fn full_address(form: Form) -> String {
    address::of(&full_link(form))
}

fn print() {
    // The charts cannot redraw while the dialog is open, so they get a moment before it.
    theme::apply("light");
    timing::after(50, || _ = window().print());
}

/// Paper is white, and a style sheet cannot recolour a canvas.
fn print_in_light(form: Form) {
    let before = window_event_listener(ev::beforeprint, |_| theme::apply("light"));
    let after = window_event_listener(ev::afterprint, move |_| site::follow(Some(&form.peek())));
    on_cleanup(move || {
        before.remove();
        after.remove();
    });
}
