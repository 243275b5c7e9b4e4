//! The one chart frame: title, canvas, read-out, numbers and export.

use super::draw;
use super::figure::{DEFAULT_HEIGHT, Figure};
use super::palette::Color;
use super::readout::{Drawn, Entry, Reading};
use super::values::Point;
use crate::form::use_form;
use crate::observe::{watch_sight, watch_size};
use crate::table::{Table, save_csv, table_body};
use crate::{export, timing};
use leptos::html::{Canvas, Div};
use leptos::prelude::*;
use std::sync::Arc;
use web_sys::{KeyboardEvent, MouseEvent, PointerEvent};

/// A cursor that roams the plane. Charts that are given the same probe share it.
#[derive(Clone, Copy)]
pub struct Probe {
    cursor: RwSignal<Option<Point>>,
    describe: Callback<Point, Vec<(String, String)>>,
    pin: Callback<Point>,
}

impl Probe {
    /// `describe` gives the read-out's names and values at a point; a click or Enter calls `pin`.
    pub fn new(
        describe: impl Fn(f64, f64) -> Vec<(String, String)> + Send + Sync + 'static,
        pin: impl Fn(f64, f64) + Send + Sync + 'static,
    ) -> Self {
        Self {
            cursor: RwSignal::new(None),
            describe: Callback::new(move |(x, y)| describe(x, y)),
            pin: Callback::new(move |(x, y)| pin(x, y)),
        }
    }

    fn read(&self, drawn: &Drawn, cursor: Point) -> Reading {
        let entries = self.describe.run(cursor).into_iter();
        let entries = entries.map(|(name, value)| Entry::plain(name, value)).collect();
        let anchor = drawn.layout.pixel(cursor);
        Reading { heading: String::new(), entries, anchor, dots: vec![(anchor, Color::Ink)] }
    }
}

type DrawnSignal = RwSignal<Option<Arc<Drawn>>>;

#[component]
pub fn Chart(
    #[prop(into)] title: Signal<String>,
    /// A sentence on how to read the chart.
    #[prop(into, optional)]
    caption: Signal<String>,
    /// With `None` the frame stays empty and keeps its height.
    #[prop(into)]
    figure: Signal<Option<Figure>>,
    #[prop(optional)] probe: Option<Probe>,
) -> AnyView {
    let drawn: DrawnSignal = RwSignal::new(None);
    let shows_numbers = RwSignal::new(false);
    let numbers = Memo::new(move |_| -> Option<Table> {
        shows_numbers.get().then(|| Some(drawn.get()?.figure.numbers()))?
    });
    let is_empty = Memo::new(move |_| drawn.with(Option::is_none));
    let save_numbers = move |_| {
        if let Some(drawn) = drawn.get_untracked() {
            save_csv(&title.get_untracked(), &drawn.figure.numbers());
        }
    };
    let save_picture = move |_| {
        let title = title.get_untracked();
        let picture = drawn.get_untracked().and_then(|drawn| draw::picture(&drawn.figure, &title));
        if let Some(canvas) = picture {
            export::save_picture(&title, canvas);
        }
    };
    let label = move |format: &'static str| move || format!("Save as {format}: {}", title.get());
    view! {
        <figure class="chart">
            <figcaption>
                <span class="exhibit-title">{title}</span>
                <span class="exhibit-caption">{caption}</span>
            </figcaption>
            {plot(title, figure, probe, drawn)}
            <div class="exhibit-tools">
                <button
                    type="button"
                    disabled=is_empty
                    aria-expanded=move || shows_numbers.get().to_string()
                    on:click=move |_| shows_numbers.update(|shows| *shows = !*shows)
                >
                    "Numbers"
                </button>
                <button type="button" disabled=is_empty aria-label=label("CSV") on:click=save_numbers>
                    "CSV"
                </button>
                <button type="button" disabled=is_empty aria-label=label("PNG") on:click=save_picture>
                    "PNG"
                </button>
            </div>
            {table_body(title, numbers)}
        </figure>
    }
    .into_any()
}

/// Follows `figure` at once while the frame is on screen, and otherwise lets the answer go first.
fn in_turn(figure: Signal<Option<Figure>>, frame: NodeRef<Div>) -> RwSignal<Option<Figure>> {
    let (shown, is_seen) = (RwSignal::new(None), StoredValue::new(true));
    let (waiting, turns) = (use_form().waiting_charts, timing::Turns::default());
    frame.on_load(move |frame| watch_sight(&frame, move |is| _ = is_seen.try_set_value(is)));
    Effect::new(move || {
        let (latest, is_latest) = (figure.get(), turns.take());
        if is_seen.get_value() {
            return shown.set(latest);
        }
        waiting.update(|count| *count += 1);
        timing::after_frame(move || {
            if is_latest() {
                shown.set(latest);
            }
            waiting.try_update(|count| *count -= 1);
        });
    });
    shown
}

/// The canvas, with the cursor on a second one so that pointing redraws next to nothing.
fn plot(
    title: Signal<String>,
    figure: Signal<Option<Figure>>,
    probe: Option<Probe>,
    drawn: DrawnSignal,
) -> AnyView {
    let frame = NodeRef::<Div>::new();
    let figure = in_turn(figure, frame);
    let (canvas, overlay) = (NodeRef::<Canvas>::new(), NodeRef::<Canvas>::new());
    let (width, height) = (RwSignal::new(0.0), RwSignal::new(DEFAULT_HEIGHT));
    Effect::new(move || {
        let Some(frame) = frame.get() else { return };
        let element = frame.clone();
        let measure = move || {
            let found = f64::from(element.client_width());
            if width.try_get_untracked().is_some_and(|known| known != found) {
                width.set(found);
            }
        };
        measure();
        watch_size(&frame, measure);
    });
    Effect::new(move || {
        let Some(canvas) = canvas.get() else { return };
        let current = figure.get().filter(|_| width.get() > 0.0).and_then(|figure| {
            let layout = draw::figure(&canvas, &figure, width.get())?;
            Some(Arc::new(Drawn { figure, layout, is_free: probe.is_some() }))
        });
        match &current {
            Some(current) => height.set(current.layout.size.1),
            None => canvas.set_width(0),
        }
        drawn.set(current);
    });

    let cursor = probe.map_or_else(|| RwSignal::new(None), |probe| probe.cursor);
    // Of the charts that share a cursor, only the one in use shows the text.
    let is_in_use = RwSignal::new(false);
    let point_to = move |point: Option<Point>| {
        is_in_use.set(point.is_some());
        cursor.set(point);
    };
    let reading = Memo::new(move |_| {
        let (cursor, drawn) = (cursor.get()?, drawn.get()?);
        probe.map_or_else(|| drawn.read(cursor), |probe| Some(probe.read(&drawn, cursor)))
    });
    Effect::new(move || {
        let Some(overlay) = overlay.get() else { return };
        match reading.get().and_then(|reading| Some((reading, drawn.get()?))) {
            Some((reading, drawn)) => draw::cursor(&overlay, &drawn, &reading),
            None => overlay.set_width(0),
        }
    });

    let follow = move |event: &MouseEvent| {
        let corner = frame.get_untracked()?.get_bounding_client_rect();
        let x = f64::from(event.client_x()) - corner.left();
        let y = f64::from(event.client_y()) - corner.top();
        let point = drawn.get_untracked()?.cursor_at((x, y));
        point_to(point);
        point
    };
    let pin = move |point: Option<Point>| {
        if let Some((probe, point)) = probe.zip(point) {
            probe.pin.run(point);
        }
    };
    let on_key = move |event: KeyboardEvent| {
        let Some(drawn) = drawn.get_untracked() else { return };
        let current = cursor.get_untracked();
        match (event.key().as_str(), steps(&event)) {
            ("Escape", _) => point_to(None),
            ("Enter" | " ", _) if probe.is_some() => pin(current),
            (_, Some((right, down))) => {
                // The first arrow shows where the cursor starts; Home and End go straight there.
                let from = current.unwrap_or_else(|| drawn.first_cursor());
                let stays = current.is_none() && right.is_finite();
                point_to(Some(if stays { from } else { drawn.moved(from, right, down) }));
            }
            _ => return,
        }
        event.prevent_default();
    };
    let keys = if probe.is_some() { "read it; Enter pins a point" } else { "read it" };
    view! {
        <div
            class="chart-plot"
            class:is-pinnable=probe.is_some()
            node_ref=frame
            role="application"
            aria-roledescription="chart"
            aria-label=move || format!("{}. Arrow keys {keys}.", title.get())
            tabindex="0"
            style:height=move || format!("{}px", height.get())
            on:pointermove=move |event: PointerEvent| _ = follow(&event)
            on:click=move |event| pin(follow(&event))
            on:pointerleave=move |event: PointerEvent| {
                // A finger leaves as soon as it lifts, which is when the text can be seen.
                if event.pointer_type() != "touch" {
                    point_to(None);
                }
            }
            on:pointercancel=move |_| point_to(None)
            on:blur=move |_| {
                if is_in_use.try_get_untracked() == Some(true) {
                    is_in_use.set(false);
                    cursor.set(None);
                }
            }
            on:keydown=on_key
        >
            <canvas node_ref=canvas aria-hidden="true"></canvas>
            <canvas node_ref=overlay class="chart-cursor" aria-hidden="true"></canvas>
            <div role="status">
                {move || {
                    let reading = reading.get().filter(|_| is_in_use.get())?;
                    Some(readout(reading, (width.get(), height.get())))
                }}
            </div>
        </div>
    }
    .into_any()
}

/// The steps to the right and down that a key asks for.
fn steps(event: &KeyboardEvent) -> Option<Point> {
    let stride = if event.shift_key() { 5.0 } else { 1.0 };
    match event.key().as_str() {
        _ if event.alt_key() || event.ctrl_key() || event.meta_key() => None,
        "ArrowLeft" => Some((-stride, 0.0)),
        "ArrowRight" => Some((stride, 0.0)),
        "ArrowUp" => Some((0.0, -stride)),
        "ArrowDown" => Some((0.0, stride)),
        "Home" => Some((f64::NEG_INFINITY, 0.0)),
        "End" => Some((f64::INFINITY, 0.0)),
        _ => None,
    }
}

fn readout(reading: Reading, size: Point) -> AnyView {
    // On the roomier side of the cursor, and inside the frame. A percentage is of its own size.
    let offset = |at: f64, room: f64| match at < room / 2.0 {
        true => format!("min({at:.0}px + 14px, {room}px - 100%)"),
        false => format!("max({at:.0}px - 14px - 100%, 0px)"),
    };
    let place =
        format!("{} {}", offset(reading.anchor.0, size.0), offset(reading.anchor.1, size.1));
    let entry = |Entry { color, name, value }| {
        let swatch = color.map(|color| view! { <i style:background=color.css()></i> });
        view! {
            <div>{swatch} <span>{name}</span> " " <b>{value}</b></div>
        }
    };
    view! {
        <div class="chart-readout" style:translate=place>
            <strong>{reading.heading}</strong>
            {reading.entries.into_iter().map(entry).collect_view()}
        </div>
    }
    .into_any()
}
