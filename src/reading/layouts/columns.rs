//! A column for each variant, whose rows are metrics, days or single users; or one for each day.

use super::reshaped::Reshaped;
use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{self, control, variant};
use crate::reading::summaries::audience::{self, ALIKE};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Row, Table, is_totals_label};

/// The variants' columns, if their headers are the names of variants.
pub fn find(table: &Table, desk: &Desk) -> Option<Vec<usize>> {
    let is_figure = |c: &Column| {
        c.is_measure()
            && !is_label(c)
            && !c.is_setting(false)
            && !is_totals_label(&c.name)
            && !c.is_just(words::TIME)
    };
    let columns = desk.free(table, is_figure);
    let name = |c: &Column| audience::in_header(c).map_or(&*c.name, |(name, _)| name).to_owned();
    let names: Vec<String> = columns.iter().map(|&at| name(&table.columns()[at])).collect();
    let is_variant = |name: &String| {
        let is_letter = name.terms().last().is_some_and(|last| last.chars().count() == 1);
        let is_named = name.says(words::VARIANT)
            || name.says("test* experiment* new")
            || control::is_hinted(name);
        is_named || is_letter
    };
    // Rows of metrics have a label each, where rows of users share a few.
    let labels = table.all(is_label);
    let mut axes = table.all(|column| column.kind == Kind::Date || column.is_just(words::TIME));
    axes.extend(&labels);
    let has_metrics = !labels.is_empty() && roles::tell_apart(table, &axes);
    let has_variants =
        table.first(|c| is_label(c) && (c.says(words::VARIANT) || variant::is_evident(c)));
    let are_variants = match has_metrics {
        true if names == ["0", "1"] => labels.iter().any(|&at| table.columns()[at].is_outcome()),
        true => {
            let are_figures =
                names.iter().any(|name| name.is_outcome() || name.says(words::VISITS));
            let are_users = names.iter().any(|name| name.says(words::USERS));
            variant::of_labels(&names) >= if are_figures { 5 } else { 3 }
                || (!are_figures && !are_users && labels.len() == 1 && are_alike(table, &columns))
        }
        false => {
            labels.is_empty()
                && variant::of_labels(&names) >= 5
                && names.iter().all(is_variant)
                && !desk.is_planning()
        }
    };
    (names.len() > 1 && are_variants && has_variants.is_none() && desk.options.variant.is_none())
        .then_some(columns)
}

/// Whether the figures of a row are close, and those of different rows far apart: two variants
/// differ less than two metrics do.
fn are_alike(table: &Table, columns: &[usize]) -> bool {
    let is_close = |row: Row| {
        let figures = || columns.iter().map(|&at| row.count(at).unwrap_or(f64::NAN));
        figures().all(|own| figures().all(|other| own <= ALIKE * other))
    };
    let is_wide = |&at: &usize| table.columns()[at].max > 2.0 * ALIKE * table.columns()[at].min;
    columns.iter().all(is_wide) && table.sample().all(is_close)
}

/// The columns that are each a day's figures.
pub fn days(table: &Table, desk: &Desk) -> Option<Vec<usize>> {
    Some(desk.free(table, |c| c.is_numeric() && c.is_headed_by_date()))
        .filter(|days| days.len() > 1)
}

/// Text, or the yes and the no that head the two rows of a cross table.
fn is_label(column: &Column) -> bool {
    let is_yes_and_no = column.kind == Kind::Binary && column.filled == 2 && column.is_unique;
    !column.is_id && (column.kind == Kind::Text || is_yes_and_no)
}

/// A row for each cell of `columns`, with their header first. That is a variant or a date.
pub fn unpivot(table: &Table, columns: &[usize], role: Role, desk: &mut Desk) -> Result<Reshaped> {
    let is_axis = |c: &Column| c.kind == Kind::Date || c.is_just(words::TIME) || is_label(c);
    let mut others = table.all(|c| is_axis(c) && desk.role(c).is_none());
    // Files side by side may be the variants.
    others.retain(|at| {
        !columns.contains(at) && (role == Role::Date || Some(*at) != table.file_column())
    });
    let is_count = others.iter().any(|&at| is_label(&table.columns()[at]));
    let stated = |&at: &usize| audience::in_header(&table.columns()[at]);
    let has_users = is_count && columns.iter().all(|at| stated(at).is_some());
    let names = others.iter().map(|&at| table.columns()[at].name.as_str());
    let headers = [role.label()].into_iter().chain(names).chain(["Value"]);
    let mut long = Reshaped::new(headers.chain(has_users.then_some("Users")).map(String::from));
    table.scan(|row| {
        for column in columns.iter().filter(|&&at| !row.is_missing(at)) {
            let text = row.text(*column);
            let value = match is_count {
                true if Reshaped::is_marked(text) => Some(text.into()),
                true => row.count(*column).map(Reshaped::number),
                false => row.number(*column).map(Reshaped::number),
            };
            let Some(value) = value else { continue };
            let (header, users) = stated(column).unwrap_or((&table.columns()[*column].name, ""));
            let labels = [header].into_iter().chain(others.iter().map(|&at| row.text(at)));
            long.push(labels.chain([&*value]).chain(has_users.then_some(users)).map(String::from));
        }
        Ok(())
    })?;
    if others.is_empty() && role == Role::Variant {
        desk.warn("Each column was read as a variant, with one user’s value in each cell.");
    }
    columns.iter().for_each(|&at| desk.assign(table, at, role));
    Ok(long)
}
