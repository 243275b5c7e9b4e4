//! Takes a file by drop, picker or paste, and writes its summaries into the page's link.

mod findings;
mod session;

use crate::prelude::*;
use js_sys::{Array, Promise};
use leptos::task::spawn_local;
use leptos::{ev, html};
use liftgauge::imports::{Import, Occasion};
use session::Session;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, DragEvent, FileList};

#[wasm_bindgen]
extern "C" {
    type Response;

    fn fetch(url: &str) -> Promise;

    #[wasm_bindgen(method, getter)]
    fn ok(this: &Response) -> bool;

    #[wasm_bindgen(method)]
    fn blob(this: &Response) -> Promise;
}

#[component]
pub fn FileDrop(
    /// What the file should hold.
    #[prop(into)]
    hint: String,
    /// A file of the site to try.
    #[prop(optional)]
    example: &'static str,
    /// Keys, other than its choices, that the page's importer reads.
    #[prop(optional)]
    reread_on: &'static [&'static str],
    /// Kept up to date with what came of reading the file.
    #[prop(optional)]
    import: RwSignal<Option<Arc<Import>>>,
) -> AnyView {
    let form = use_form();
    let session = Session::new(form, import);
    follow_link(form, session, reread_on);
    let is_dragging = accept_drops(session);
    let is_pasting = RwSignal::new(false);
    let picker = NodeRef::<html::Input>::new();
    let picked = move |_| {
        if let Some(picker) = picker.get_untracked() {
            open_first(session, picker.files());
            // Otherwise choosing the same file again, after editing it, would do nothing.
            picker.set_value("");
        }
    };
    let state = move || match (session.progress.get(), session.error.get(), session.name.get()) {
        (Some(_), ..) => "reading",
        (_, Some(_), _) => "error",
        (.., Some(_)) => "read",
        _ => "none",
    };
    view! {
        <div class="file-drop" data-file=state class:dragging=move || is_dragging.get()>
            <div class="file-target">
                <input type="file" hidden node_ref=picker on:change=picked aria-label="File"
                    accept=".csv,.tsv,.tab,.txt,.xlsx,.xlsm,text/*" />
                <p class="file-note file-hint">
                    {hint} " Drop a CSV, TSV or Excel file here; it never leaves your computer."
                </p>
                <div class="button-row">
                    {button("Choose a file", move || picker.get_untracked().iter().for_each(|p| p.click()))}
                    {quiet_button("Paste cells", move || is_pasting.update(|is| *is = !*is))}
                    {(!example.is_empty()).then(|| quiet_button("Try an example", move || open_example(session, example)))}
                </div>
                {when(move || is_pasting.get(), move || paste_box(session, is_pasting))}
            </div>
            {when(move || session.name.read().is_some(), move || held_file(session))}
        </div>
    }
    .into_any()
}

fn held_file(session: Session) -> AnyView {
    let is_reading = move || session.progress.read().is_some();
    let of_import = move |view: fn(&liftgauge::imports::Import) -> AnyView| {
        dynamic(move || session.import.get().map_or_else(nothing, |import| view(&import)))
    };
    let has_preview = move || session.import.get().is_some_and(|import| import.preview.is_some());
    let error =
        move || session.error.get().map_or_else(nothing, |e| notice(Tone::Bad, e.message()));
    view! {
        <div class="file-held">
            <div class="file-name">
                <strong>{move || session.name.get()}</strong>
                <button type="button" class="button quiet" on:click=move |_| session.close()>
                    {move || if is_reading() { "Cancel" } else { "Close file" }}
                </button>
            </div>
            <progress aria-label="Reading the file" hidden=move || !is_reading()
                value=move || session.progress.get().unwrap_or(1.0).to_string()></progress>
            <div role="alert">{dynamic(error)}</div>
            {findings::choosers(session)}
            <div role="status">{of_import(findings::notes)}</div>
            {when(has_preview, move || disclosure("How the file was read", move || of_import(findings::account)))}
        </div>
    }
    .into_any()
}

fn paste_box(session: Session, is_open: RwSignal<bool>) -> AnyView {
    let area = NodeRef::<html::Textarea>::new();
    area.on_load(|area| drop(area.focus()));
    let open = move |cells: String| {
        if let Ok(blob) = Blob::new_with_str_sequence(&Array::of1(&cells.into())) {
            session.open("Pasted cells".into(), blob);
        }
    };
    // Whole tables are taken at once: a browser is slow to lay out many rows in a text box.
    let pasted = move |event: web_sys::ClipboardEvent| {
        let cells = event.clipboard_data().and_then(|data| data.get_data("text/plain").ok());
        let is_empty = area.get_untracked().is_some_and(|area| area.value().trim().is_empty());
        if let Some(cells) = cells.filter(|cells| is_empty && cells.trim().contains(['\n', '\r'])) {
            event.prevent_default();
            open(cells);
            is_open.set(false);
        }
    };
    view! {
        <textarea class="input" rows="4" node_ref=area on:paste=pasted aria-label="Cells from a spreadsheet"
            placeholder="Copy the cells with their header row, and paste them here."></textarea>
        {button("Read these cells", move || area.get_untracked().iter().for_each(|area| open(area.value())))}
    }
    .into_any()
}

fn open_first(session: Session, files: Option<FileList>) {
    if let Some(file) = files.and_then(|files| files.get(0)) {
        session.open(file.name(), file.into());
    }
}

fn open_example(session: Session, url: &'static str) {
    spawn_local(async move {
        let fetched = async {
            let response: Response = JsFuture::from(fetch(url)).await.ok()?.unchecked_into();
            JsFuture::from(response.ok().then(|| response.blob())?).await.ok()
        };
        let (blob, name) = (fetched.await, "Example (simulated data)".to_owned());
        match blob {
            _ if session.name.is_disposed() => {}
            Some(blob) => session.open(name, blob.unchecked_into()),
            None => {
                session.close();
                session.name.set(Some(name));
                session.error.set(Some(Error::general("The example could not be downloaded.")));
            }
        }
    });
}

/// Takes a file dropped anywhere, which would otherwise replace the page. The signal is true while
/// one hovers.
fn accept_drops(session: Session) -> RwSignal<bool> {
    let is_dragging = RwSignal::new(false);
    let take = move |event: &DragEvent, hovers: bool| {
        let data =
            event.data_transfer().filter(|data| data.types().includes(&"Files".into(), 0))?;
        event.prevent_default();
        is_dragging.set(hovers);
        data.files()
    };
    let listeners = [
        window_event_listener(ev::dragover, move |event| drop(take(&event, true))),
        window_event_listener(ev::dragleave, move |event| drop(take(&event, false))),
        window_event_listener(ev::drop, move |event| open_first(session, take(&event, false))),
    ];
    on_cleanup(move || listeners.into_iter().for_each(WindowListenerHandle::remove));
    is_dragging
}

fn follow_link(form: Form, session: Session, reread_on: &'static [&'static str]) {
    let settings =
        Memo::new(move |_| reread_on.iter().map(|key| form.text(key)).collect::<Vec<_>>());
    Effect::new(move || {
        let settings = settings.get();
        untrack(|| {
            // The importer may itself have written them.
            let mut keys = reread_on.iter().zip(settings);
            if session
                .import
                .get()
                .is_none_or(|import| keys.any(|(key, now)| import.link.get_or_default(key) != now))
            {
                session.read(Occasion::Correction);
            }
        });
    });
    // After a reset or a step back, the link is no longer this file's.
    Effect::new(move || {
        let link = form.link();
        let Some(import) = session.import.get_untracked().filter(|import| import.error.is_none())
        else {
            return;
        };
        // A key with a default is in every link, so it tells nothing.
        let is_written = |key: &str| {
            import.link.get(key).is_some() && Link::new(link.page).get_or_default(key).is_empty()
        };
        let mut written = import.choices.iter().filter(|choice| is_written(&choice.key)).peekable();
        if written.peek().is_some() && written.all(|choice| link.get(&choice.key).is_none()) {
            session.close();
        }
    });
}
