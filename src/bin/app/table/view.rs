//! A table on the page.

use super::csv::save_csv;
use super::data::{Cell, Table};
use super::range::Scale;
use crate::pieces::{dynamic, nothing, quiet_button};
use leptos::prelude::*;
use liftgauge::format::{count, percent_plain, plain, signed};
use liftgauge::number;

/// Rows come this many at a time, so that a long table never holds up the page.
const ROWS_AT_ONCE: usize = 100;

#[component]
pub fn DataTable(
    #[prop(into)] title: Signal<String>,
    /// A sentence on how to read the table.
    #[prop(into, optional)]
    caption: Signal<String>,
    /// `None` hides the table and its title.
    #[prop(into)]
    table: Signal<Option<Table>>,
) -> AnyView {
    let table = Memo::new(move |_| table.get());
    let save = move |_| {
        if let Some(table) = &*table.read_untracked() {
            save_csv(&title.get_untracked(), table);
        }
    };
    view! {
        <figure class="data-table" hidden=move || table.read().is_none()>
            <figcaption>
                <span class="exhibit-title">{title}</span>
                <span class="exhibit-caption">{caption}</span>
            </figcaption>
            {table_body(title, table)}
            <div class="exhibit-tools">
                <button type="button" aria-label=move || format!("Save as CSV: {}", title.get())
                    on:click=save>"CSV"</button>
            </div>
        </figure>
    }
    .into_any()
}

/// The table alone, in a box that scrolls when it is too narrow.
pub fn table_body(title: Signal<String>, table: Memo<Option<Table>>) -> AnyView {
    let limit = RwSignal::new(ROWS_AT_ONCE);
    dynamic(move || {
        let table = table.read();
        let Some(table) = &*table else { return nothing() };
        let is_numeric: Vec<bool> = (0..table.headings.len())
            .map(|column| column > 0 && table.column_has(column, |cell| cell.is_numeric))
            .collect();
        let ranges = table.rows.iter().flatten().filter_map(|cell| cell.range);
        let scale = Scale::of(&Vec::from_iter(ranges));
        let scales: Vec<Option<Scale>> = (0..table.headings.len())
            .map(|column| scale.filter(|_| table.column_has(column, |cell| cell.range.is_some())))
            .collect();
        let heading = |(column, heading): (usize, &String)| {
            let show: fn(f64) -> String =
                if table.has_plain_axis { plain } else { |lift| signed(percent_plain(lift)) };
            let axis = scales[column].map(|scale| scale.axis(show));
            let is_ranged = axis.is_some();
            view! {
                <th scope="col" class:numeric=is_numeric[column] class:ranged=is_ranged>
                    <span class:visually-hidden=is_ranged>{heading.clone()}</span>{axis}
                </th>
            }
            .into_any()
        };
        let row = |(position, cells): (usize, &Vec<Cell>)| {
            let cells =
                cells.iter().zip(&scales).enumerate().map(|(column, (cell, scale))| match scale {
                    Some(scale) => range_view(cell, *scale),
                    None => cell_view(cell, column, is_numeric[column]),
                });
            let title = table.groups.iter().find(|group| group.0 == position).map(|(_, title)| {
                view! { <tr class="row-group"><th scope="colgroup" colspan=scales.len()>{title.clone()}</th></tr> }
            });
            let is_highlighted = table.highlighted == Some(position);
            view! { {title} <tr class:highlighted=is_highlighted>{Vec::from_iter(cells)}</tr> }
                .into_any()
        };
        let headings = Vec::from_iter(table.headings.iter().enumerate().map(heading));
        let rows = Vec::from_iter(table.rows.iter().take(limit.get()).enumerate().map(row));
        let has_ranges = scales.iter().any(Option::is_some);
        let more = more_rows(rows.len(), table.rows.len(), limit);
        view! {
            <div class="table-scroll" class:has-ranges=has_ranges role="group" aria-label=title tabindex="0">
                <table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>
            </div>
            {more}
        }
        .into_any()
    })
}

fn range_view(cell: &Cell, scale: Scale) -> AnyView {
    let drawn = cell.range.map(|range| scale.draw(range, cell.text.clone()));
    view! { <td class=format!("ranged tone-{}", cell.tone.class())>{drawn}</td> }.into_any()
}

fn cell_view(cell: &Cell, column: usize, is_numeric: bool) -> AnyView {
    let class = format!("tone-{}{}", cell.tone.class(), if is_numeric { " numeric" } else { "" });
    let value = cell.value.filter(|_| cell.result.is_some()).map(number::write);
    let note = (!cell.note.is_empty()).then(|| view! { <small>{cell.note.clone()}</small> });
    let content = view! {
        <span data-result=cell.result.clone() data-value=value>{cell.text.clone()}</span>
        {note}
    };
    match column {
        0 => view! { <th scope="row" class=class>{content}</th> }.into_any(),
        _ => view! { <td class=class>{content}</td> }.into_any(),
    }
}

fn more_rows(shown: usize, all: usize, limit: RwSignal<usize>) -> AnyView {
    if shown == all {
        return nothing();
    }
    let state = format!("The first {} of {} rows.", count(shown as f64), count(all as f64));
    let more = quiet_button("Show more", move || limit.update(|limit| *limit += ROWS_AT_ONCE));
    view! { <p class="table-more"><span>{state}</span> " " {more}</p> }.into_any()
}
