//! Draws an editable table: a header and rows where there is room, cards where there is not.

use super::control::{self, Placed};
use super::field::Field;
use super::paste::{self, Place};
use super::rows::Rows;
use crate::form::Form;
use crate::observe::watch_size;
use crate::pieces::{dynamic, nothing, stack, when};
use crate::timing;
use leptos::html;
use leptos::prelude::*;
use liftgauge::format;
use std::sync::Arc;
use wasm_bindgen::JsCast;
use web_sys::{ClipboardEvent, HtmlElement, HtmlInputElement, Node};

const PAGE_ROWS: usize = 20;

/// The least width in pixels of a column of share 1, and what the remove button takes.
const COLUMN_PIXELS: f64 = 68.0;
const BUTTON_PIXELS: f64 = 30.0;

#[derive(Clone, Copy)]
struct Table {
    form: Form,
    rows: StoredValue<Arc<Rows>>,
    element: NodeRef<html::Fieldset>,
    count: Memo<usize>,
    /// Each column's items, split once and not by every cell.
    lists: Memo<Vec<Vec<String>>>,
    page: RwSignal<usize>,
    /// The first row on show.
    first: Memo<usize>,
    /// The columns that any row on show has.
    columns: Memo<Vec<usize>>,
    report: RwSignal<String>,
}

impl Form {
    pub fn rows(self, rows: Rows) -> AnyView {
        Table::new(self, rows).view()
    }
}

impl Table {
    fn new(form: Form, rows: Rows) -> Self {
        let rows = StoredValue::new(Arc::new(rows));
        let count = Memo::new(move |_| {
            let rows = rows.get_value();
            form.with(|link| rows.filled(link)).max(rows.fewest)
        });
        let lists = Memo::new(move |_| {
            let (rows, count) = (rows.get_value(), count.get());
            form.with(|link| rows.columns.iter().map(|column| column.items(link, count)).collect())
        });
        let page = RwSignal::new(0);
        let first = Memo::new(move |_| PAGE_ROWS * page.get().min((count.get() - 1) / PAGE_ROWS));
        let columns = Memo::new(move |_| {
            let (rows, on_show) = (rows.get_value(), first.get()..count.get());
            let is_used = |column: &Field| {
                let mut on_show = on_show.clone().take(PAGE_ROWS);
                !column.is_detail && form.with(|link| on_show.any(|row| column.is_shown(link, row)))
            };
            (0..rows.columns.len()).filter(|&column| is_used(&rows.columns[column])).collect()
        });
        let (element, report) = (NodeRef::new(), RwSignal::default());
        Self { form, rows, element, count, lists, page, first, columns, report }
    }

    fn view(self) -> AnyView {
        let rows = self.rows.get_value();
        let (error, at_fault) = self.follow_errors();
        let width = self.observe_width();
        let is_narrow =
            move || width.get() < COLUMN_PIXELS * self.shares().iter().sum::<f64>() + BUTTON_PIXELS;
        let template = move || {
            let tracks = self.shares().into_iter().map(|share| format!("minmax(0, {share}fr) "));
            tracks.collect::<String>()
        };
        let slots: Vec<AnyView> = (0..PAGE_ROWS).map(|slot| self.slot(slot, at_fault)).collect();
        let (title, most) = (rows.title.clone(), rows.most);
        view! {
            <fieldset class="rows" class:cards=is_narrow node_ref=self.element
                style=("--tracks", template)>
                <legend>{rows.title.clone()}</legend>
                <p class="field-help">{rows.help.clone()}</p>
                <div class="rows-head" aria-hidden="true">{dynamic(move || self.headings())}</div>
                {slots}
                <p class="field-error"
                    data-problem=move || error.read().is_some().then(|| title.clone())>
                    {move || error.get()}
                </p>
                <div class="rows-foot">
                    <button type="button" class="button add" on:click=move |_| self.add()
                        disabled=move || { self.count.get() >= most }>
                        {format!("Add {}", rows.noun)}
                    </button>
                    {when(move || { self.count.get() > PAGE_ROWS }, move || self.pager())}
                </div>
                <p class="field-echo" role="status">{move || self.report.get()}</p>
            </fieldset>
        }
        .into_any()
    }

    fn shares(self) -> Vec<f64> {
        let rows = self.rows.get_value();
        self.columns.get().into_iter().map(|at| rows.columns[at].width.unwrap_or(1.0)).collect()
    }

    fn observe_width(self) -> RwSignal<f64> {
        let width = RwSignal::new(f64::INFINITY);
        self.element.on_load(move |element| {
            let measured = element.clone();
            watch_size(&element, move || {
                let pixels = f64::from(measured.client_width());
                // Changing the layout inside the observer's own callback would raise an error.
                request_animation_frame(move || _ = width.try_set(pixels));
            });
        });
        width
    }

    /// Turns to the page of a cell at fault. Gives the message that no cell can show, and the row.
    fn follow_errors(self) -> (Memo<Option<String>>, Memo<Option<usize>>) {
        let error = Memo::new(move |_| {
            let rows = self.rows.get_value();
            self.form.error_where(&|error| rows.columns.iter().any(|c| Some(c.key) == error.key()))
        });
        let row = Memo::new(move |_| {
            let (rows, error) = (self.rows.get_value(), error.get()?);
            self.form.with(|link| rows.row_at_fault(link, &error, self.count.get()))
        });
        Effect::new(move || {
            // Not while the user types in the table: the rows would change under their hands.
            let has_focus = self.element.get_untracked().is_some_and(|table| {
                table.query_selector("input:focus").is_ok_and(|input| input.is_some())
            });
            if let Some(row) = row.get().filter(|_| !has_focus) {
                self.page.set(row / PAGE_ROWS);
            }
        });
        let elsewhere = Memo::new(move |_| {
            let message = error.get()?.message().to_owned();
            match row.get() {
                Some(row) if row / PAGE_ROWS == self.first.get() / PAGE_ROWS => None,
                Some(row) if !message.starts_with("Row ") => {
                    Some(format!("Row {}: {message}", row + 1))
                }
                _ => Some(message),
            }
        });
        (elsewhere, row)
    }

    fn headings(self) -> AnyView {
        let rows = self.rows.get_value();
        let labels = self.columns.get().into_iter().map(|at| &rows.columns[at]);
        let labels = labels.map(|column| (column.label.clone(), column.help.clone()));
        let heading = |(label, help): (String, String)| {
            view! { <span title=Some(help).filter(|help| !help.is_empty())>{label}</span> }
                .into_any()
        };
        stack(labels.map(heading).collect())
    }

    /// One place on the page of rows. It is rebuilt only when another row comes to it.
    fn slot(self, slot: usize, at_fault: Memo<Option<usize>>) -> AnyView {
        let row =
            Memo::new(move |_| Some(self.first.get() + slot).filter(|&row| row < self.count.get()));
        dynamic(move || row.get().map_or_else(nothing, |row| untrack(|| self.row(row, at_fault))))
    }

    fn row(self, row: usize, at_fault: Memo<Option<usize>>) -> AnyView {
        let rows = self.rows.get_value();
        let of_kind = |is_detail: bool| {
            let columns = rows.columns.iter().enumerate();
            let chosen = columns.filter(|(_, field)| field.is_detail == is_detail);
            chosen.map(|(column, _)| self.cell(Place { row, column })).collect::<Vec<_>>()
        };
        let (cells, details) = (of_kind(false), of_kind(true));
        let (name, fewest) = (format!("{} {}", rows.noun, row + 1), rows.fewest);
        let error = move || {
            let rows = self.rows.get_value();
            let is_in_cell =
                |key: Option<&str>| rows.columns.iter().any(|c| !c.is_detail && Some(c.key) == key);
            at_fault.get().filter(|&at_fault| at_fault == row)?;
            Some(self.form.error_where(&|error| is_in_cell(error.key()))?.message().to_owned())
        };
        let more = match details.is_empty() {
            true => nothing(),
            false => view! {
                <details class="row-more">
                    <summary aria-label=format!("More about {name}")>"More"</summary>
                    <div class="fields">{details}</div>
                </details>
            }
            .into_any(),
        };
        view! {
            <div class="row" data-row=row.to_string()>
                {cells}
                <button type="button" class="row-remove" aria-label=format!("Remove {name}")
                    disabled=move || { self.count.get() <= fewest } on:click=move |_| self.remove(row)>
                </button>
                <p class="field-error" aria-hidden="true">{error}</p>
                {more}
            </div>
        }
        .into_any()
    }

    fn cell(self, place: Place) -> AnyView {
        let Place { row, column } = place;
        let field = move || self.rows.read_value().columns[column].clone();
        let stored = move || match field().binding {
            Some(_) if row >= self.count.get() => String::new(),
            Some(_) => self.form.with(|link| field().read(link, Some(row))),
            None => self.lists.read()[column].get(row).cloned().unwrap_or_default(),
        };
        let input = move || {
            let (field, noun) = (field(), self.rows.read_value().noun.clone());
            let cell_name = Some(format!("{}, {noun} {}", field.label, row + 1));
            let (stored, count) = (Signal::derive(stored), self.count.into());
            control::view(self.form, Placed { field, item: Some(row), stored, count, cell_name })
        };
        let is_shown =
            move || field().applies.is_none() || self.form.with(|link| field().is_shown(link, row));
        let is_absent = move || !field().is_detail && !self.columns.read().contains(&column);
        let is_wide = field().width.is_some_and(|share| share >= 1.5);
        view! {
            <div class="cell" class:wide=is_wide hidden=is_absent
                on:paste=move |event| self.paste(event.unchecked_ref(), place)>
                {when(is_shown, input)}
            </div>
        }
        .into_any()
    }

    fn pager(self) -> AnyView {
        let last = move || self.count.get().min(self.first.get() + PAGE_ROWS);
        let turn = move |row: usize| self.page.set(row / PAGE_ROWS);
        let range = move || {
            let [first, last, count] = [self.first.get() + 1, last(), self.count.get()];
            let [first, last, count] = [first, last, count].map(|row| format::count(row as f64));
            format!("{first}–{last} of {count}")
        };
        view! {
            <span class="pager">
                <button type="button" class="button quiet" disabled=move || self.first.get() == 0
                    on:click=move |_| turn(self.first.get_untracked().saturating_sub(1))>"Previous"</button>
                <span>{range}</span>
                <button type="button" class="button quiet" disabled=move || last() == self.count.get()
                    on:click=move |_| turn(untrack(last))>"Next"</button>
            </span>
        }
        .into_any()
    }

    /// Goes to the first empty box that matches, else to the first match, ready to be typed over.
    fn focus(self, selector: String) {
        timing::after(0, move || {
            let table = self.element.try_get_untracked().flatten();
            let Some(found) = table.and_then(|t| t.query_selector_all(&selector).ok()) else {
                return;
            };
            let mut all = (0..found.length()).filter_map(|at| found.item(at));
            let is_empty = |node: &Node| {
                node.dyn_ref().is_some_and(|i: &HtmlInputElement| i.value().is_empty())
            };
            if let Some(target) = all.find(is_empty).or(found.item(0)) {
                let _ = target.unchecked_ref::<HtmlElement>().focus();
                target.dyn_ref().map(HtmlInputElement::select);
            }
        });
    }

    fn add(self) {
        let row = self.count.get_untracked();
        self.form.update(|link| self.rows.get_value().add(link, row, &[]));
        self.page.set(row / PAGE_ROWS);
        self.report.set(String::new());
        self.focus(format!("[data-row='{row}'] > .cell :is(input, select)"));
    }

    fn remove(self, row: usize) {
        let (rows, count) = (self.rows.get_value(), self.count.get_untracked());
        self.form.update(|link| rows.remove(link, row, count));
        self.report.set(String::new());
        if row + 1 == count || count - 1 == rows.fewest {
            self.focus(".add".into());
        }
    }

    fn paste(self, event: &ClipboardEvent, at: Place) {
        let text = event.clipboard_data().and_then(|data| data.get_data("text/plain").ok());
        let Some(cells) = text.and_then(|text| paste::cells(&text)) else { return };
        event.prevent_default();
        let rows = self.rows.get_value();
        self.form.update(|link| self.report.set(paste::fill(&rows, link, &cells, at)));
    }
}
