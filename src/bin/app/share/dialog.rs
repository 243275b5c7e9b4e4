//! The Share dialog: the link, the snippet for a frame, and a preview of that frame.

use super::{embed, export, fallback, full_address, full_link};
use crate::prelude::*;
use crate::{address, site};
use leptos::{ev, html};

/// A taller frame would swamp the page around it, so it scrolls instead.
const TALLEST: f64 = 900.0;

pub fn view(form: Form, is_open: RwSignal<bool>) -> AnyView {
    let (dialog, preview) = (NodeRef::<html::Dialog>::new(), NodeRef::<html::Div>::new());
    Effect::new(move || _ = dialog.get().map(|dialog| dialog.show_modal()));

    let (is_answer_only, is_in_query) = (RwSignal::new(false), RwSignal::new(false));
    let theme = RwSignal::new(String::from("auto"));
    let embedded = Memo::new(move |_| {
        let link = full_link(form).with("embed", "1").with("theme", theme.get());
        if is_answer_only.get() { link.with("only", "answer") } else { link }
    });
    Effect::new(move || _ = preview.get().map(|preview| show_preview(&preview, &embedded.get())));

    let height = RwSignal::new(TALLEST);
    let listener = window_event_listener(ev::message, move |message| {
        if let Some(reported) = embed::height_in(&message.data()) {
            height.set(reported.min(TALLEST));
        }
    });
    on_cleanup(move || listener.remove());
    let source = move || source(&embedded.get(), is_in_query.get());
    let snippet = move || snippet(&source(), height.get());

    let check = |label: &'static str, is_on: RwSignal<bool>| {
        let toggle = move |event| is_on.set(event_target_checked(&event));
        view! { <label><input type="checkbox" on:change=toggle />{label}</label> }
    };
    view! {
        <dialog class="dialog" aria-label="Share" node_ref=dialog on:close=move |_| is_open.set(false)>
            <h2>"Share"</h2>
            <p>"The link holds every input, and summaries of a file but none of its rows."</p>
            <h3>"Link"</h3>
            <div class="share-row">
                <input readonly aria-label="Link" prop:value=move || full_address(form) />
                {button("Copy link", move || export::copy_text(full_address(form)))}
            </div>
            <h3>"Embed in a wiki page"</h3>
            <div class="share-options">
                {check("Answer only", is_answer_only)}
                <label>
                    "Theme"
                    <select aria-label="Theme" on:change=move |event| theme.set(event_target_value(&event))>
                        <option value="auto">"The reader's"</option>
                        <option value="light">"Light"</option>
                        <option value="dark">"Dark"</option>
                    </select>
                </label>
                {check("My wiki cuts addresses at #", is_in_query)}
            </div>
            <div class="share-row">
                <textarea readonly rows="3" aria-label="Embed code" prop:value=snippet></textarea>
                {button("Copy code", move || export::copy_text(snippet()))}
            </div>
            <p>"If your wiki asks only for an address, as Notion does:"</p>
            <div class="share-row">
                <input readonly aria-label="Embed address" prop:value=source />
                {button("Copy address", move || export::copy_text(source()))}
            </div>
            <h3>"Preview"</h3>
            <div class="share-preview" node_ref=preview></div>
            {button("Close", move || dialog.get().into_iter().for_each(|dialog| dialog.close()))}
        </dialog>
    }
    .into_any()
}

/// A new frame each time: a new address for the old one would add a step to the history.
fn show_preview(container: &web_sys::Element, link: &Link) -> Option<()> {
    let frame = fallback::element("iframe", "")?;
    site::set_attribute(&frame, "title", Some("Preview of the embedded page"));
    site::set_attribute(&frame, "src", Some(&address::of(link)));
    container.replace_children_with_node_1(&frame);
    Some(())
}

fn source(link: &Link, is_in_query: bool) -> String {
    let (address, page) = (address::of(link), link.page.name());
    match is_in_query {
        true => address.replacen(&format!("#/{page}?"), &format!("?page={page}&"), 1),
        false => address,
    }
}

/// The user's text is in the address alone, where it is percent-encoded.
fn snippet(address: &str, height: f64) -> String {
    let escaped = |text: &str| text.replace('&', "&amp;").replace('"', "&quot;");
    let (source, title) = (escaped(address), escaped(&document().title()));
    format!(
        r#"<iframe src="{source}" title="{title}" width="100%" height="{height}" style="border:0" allow="clipboard-write"></iframe>"#
    )
}
