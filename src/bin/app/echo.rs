//! The headline twice more: in a line that stays in view, and for screen readers.

use crate::form::Form;
use crate::observe::watch_sight;
use crate::{dom, timing};
use leptos::prelude::*;
use leptos::{ev, html};
use liftgauge::Error;

/// Long enough that a screen reader speaks once for a typed number, not once for each digit.
const ANNOUNCE_AFTER_MS: u64 = 500;

/// The pixels that the line needs above a field. With fewer, it goes to the top of the window.
const ROOM_ABOVE: f64 = 56.0;

/// `mark` is a point on the headline's first line.
pub fn view(
    form: Form,
    mark: NodeRef<html::Div>,
    error: Memo<Option<Error>>,
    is_stale: Memo<bool>,
) -> AnyView {
    let (sentence, spoken) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let stage = Memo::new(move |_| (form.state(), form.is_settled()));
    Effect::new(move || {
        if stage.get().0 != "ready" {
            return;
        }
        let headline = dom::find(".answer-body .headline");
        let latest = headline.and_then(|headline| headline.text_content()).unwrap_or_default();
        sentence.set(latest.clone());
        timing::after(ANNOUNCE_AFTER_MS, move || {
            let is_latest = sentence.try_get_untracked().as_ref() == Some(&latest);
            if is_latest && !is_stale.get_untracked() && spoken.get_untracked() != latest {
                spoken.set(latest);
            }
        });
    });

    let is_seen = RwSignal::new(true);
    mark.on_load(move |mark| watch_sight(&mark, move |is| is_seen.set(is)));
    let field_top = follow_typing(stage);

    // Drawn from an attribute, so that searching or copying the page finds the answer once.
    let pinned = move || error.get().map_or_else(|| sentence.get(), |e| e.message().to_owned());
    view! {
        <div class="answer-pin" aria-hidden="true" hidden=move || is_seen.get() || pinned().is_empty()
            class:failed=move || error.read().is_some()
            class:outdated=move || is_stale.get() && error.read().is_none()
            class:at-field=move || field_top.read().is_some()
            style=("--field-top", move || format!("{}px", field_top.get().unwrap_or(0.0)))
            data-sentence=pinned></div>
        <p class="visually-hidden announcement" role="status" aria-live="polite">
            {move || spoken.get()}
        </p>
    }
    .into_any()
}

/// How far down the layout the field is that the user types in. An answer of another height moves it.
fn follow_typing(stage: Memo<(&'static str, bool)>) -> RwSignal<Option<f64>> {
    let top = RwSignal::new(None);
    let measure = move || {
        timing::on_screen(Box::new(move || {
            let top_of = |selector| Some(dom::find(selector)?.get_bounding_client_rect().top());
            let height = window().inner_height().ok().and_then(|height| height.as_f64());
            let is_in_view = |top: &f64| (ROOM_ABOVE..height.unwrap_or(0.0)).contains(top);
            let field = top_of(".inputs .field:focus-within").filter(is_in_view);
            top.try_set(field.and_then(|field| Some(field - top_of(".layout")?)));
        }));
    };
    Effect::new(move || {
        stage.track();
        measure();
    });
    let listeners = [
        window_event_listener(ev::scroll, move |_| measure()),
        window_event_listener(ev::focusin, move |_| measure()),
        window_event_listener(ev::focusout, move |_| measure()),
    ];
    on_cleanup(move || listeners.into_iter().for_each(WindowListenerHandle::remove));
    top
}
