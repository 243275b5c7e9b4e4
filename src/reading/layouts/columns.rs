//! A column for each variant, whose rows are metrics, days or single users; or one for each day.

use super::reshaped::Reshaped;
use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{self, control, naming};
use crate::reading::summaries::{audience, figures};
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
    let is_variant = |name: &String| {
        let is_letter = name.terms().last().is_some_and(|last| last.chars().count() == 1);
        let is_named = name.says(words::VARIANT)
            || name.says("test* experiment* new")
            || control::is_hinted(name);
        is_named || is_letter
    };
    let mut columns = desk.free(table, is_figure);
    while let [a, .., b, last] = columns[..]
        && !is_variant(&table.columns()[last].name)
        && compares(table, [a, b], last)
    {
        columns.pop();
    }
    let name = |c: &Column| audience::in_header(c).map_or(&*c.name, |(name, _)| name).to_owned();
    let names: Vec<String> = columns.iter().map(|&at| name(&table.columns()[at])).collect();
    // Rows of metrics have a label each, where rows of users share a few.
    let labels = table.all(is_label);
    let mut axes = table.all(|column| column.kind == Kind::Date || column.is_just(words::TIME));
    axes.extend(&labels);
    let has_metrics = !labels.is_empty() && roles::tell_apart(table, &axes);
    let has_variants =
        table.first(|c| is_label(c) && (c.says(words::VARIANT) || naming::is_evident(c)));
    let are_variants = match has_metrics {
        true if names == ["0", "1"] => labels.iter().any(|&at| table.columns()[at].is_outcome()),
        true => {
            let are_figures =
                names.iter().any(|name| name.is_outcome() || name.says(words::VISITS));
            let has_users = |&at: &usize| {
                table.columns()[at].values.iter().any(|label| label.is_just(words::PEOPLE))
            };
            naming::of_labels(&names) >= if are_figures { 5 } else { 3 }
                || (!are_figures && labels.iter().any(has_users))
        }
        false => {
            labels.is_empty()
                && naming::of_labels(&names) >= 5
                && names.iter().all(is_variant)
                && !desk.is_planning()
        }
    };
    (names.len() > 1 && are_variants && has_variants.is_none() && desk.options.variant.is_none())
        .then_some(columns)
}

/// Whether `column` is the lift, the difference or the sum of two others, whatever its header.
fn compares(table: &Table, [a, b]: [usize; 2], column: usize) -> bool {
    let rules: [fn(f64, f64) -> f64; 3] = [|a, b| b / a - 1.0, |a, b| b - a, |a, b| a + b];
    rules.into_iter().any(|rule| {
        let agrees = |row: Row| figures::agrees(&row, column, rule(row.count(a)?, row.count(b)?));
        let verdicts: Vec<bool> = table.opening_rows().filter_map(agrees).collect();
        verdicts.len() > 1 && !verdicts.contains(&false)
    })
}

/// The columns that are each a day's figures, if there are no others but their total.
pub fn days(table: &Table, desk: &Desk) -> Option<Vec<usize>> {
    let columns = desk.free(table, |c| c.is_measure() && !is_totals_label(&c.name));
    let are_days = columns.iter().all(|&at| table.columns()[at].is_headed_by_date());
    (are_days && columns.len() > 1).then_some(columns)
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
    if role == Role::Variant {
        drop_remarks(table, &mut others);
    }
    let is_count = others.iter().any(|&at| is_label(&table.columns()[at]));
    let names = others.iter().map(|&at| table.columns()[at].name.as_str());
    let headers = [role.label()].into_iter().chain(names).chain(["Value"]);
    let mut long = Reshaped::new(headers.map(String::from));
    let header = |at: usize| {
        let column = &table.columns()[at];
        audience::in_header(column).unwrap_or((&column.name, ""))
    };
    let lacks_users =
        |at: usize| !table.columns()[at].values.iter().any(|label| label.is_just(words::USERS));
    if is_count && matches!(others[..], [labels] if lacks_users(labels)) {
        for (variant, users) in columns.iter().map(|&at| header(at)).filter(|own| !own.1.is_empty())
        {
            long.push([variant, "Users", users].into_iter().map(String::from));
        }
    }
    table.scan(|row| {
        if columns.iter().all(|&at| row.is_missing(at)) {
            return Ok(());
        }
        for column in columns {
            let text = row.text(*column);
            let value = match is_count {
                true if text.is_empty() || Reshaped::is_marked(text) => Some(text.into()),
                // Without a row, a figure that could not be read would count as zero.
                true => Some(row.count(*column).map_or_else(|| "n/a".into(), Reshaped::number)),
                false if row.is_missing(*column) => None,
                false => row.number(*column).map(Reshaped::number),
            };
            let Some(value) = value else { continue };
            let labels =
                [header(*column).0].into_iter().chain(others.iter().map(|&at| row.text(at)));
            long.push(labels.map(String::from).chain([value]));
        }
        Ok(())
    })?;
    if others.is_empty() && role == Role::Variant {
        desk.warn("Each column was read as a variant, with one user’s value in each cell.");
    }
    columns.iter().for_each(|&at| desk.assign(table, at, role));
    Ok(long)
}

/// Where the metrics' names tell the rows apart, a unit or a note beside them labels nothing.
fn drop_remarks(table: &Table, axes: &mut Vec<usize>) {
    let (mut labels, times): (Vec<usize>, Vec<usize>) =
        axes.iter().partition(|&&at| is_label(&table.columns()[at]));
    if let Some(&named) = labels.iter().find(|&&at| table.columns()[at].says(words::METRIC)) {
        labels = vec![named];
    }
    let names =
        labels.into_iter().find(|&at| roles::tell_apart(table, &[&times[..], &[at]].concat()));
    if names.is_some() && table.file_column().is_none() {
        axes.retain(|&at| Some(at) == names || times.contains(&at));
    }
}
