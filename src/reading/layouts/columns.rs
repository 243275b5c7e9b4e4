//! A column for each variant. Its rows are metrics, days, or the values of single users.

use super::reshaped::Reshaped;
use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{self, control, variant};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table, is_totals_label};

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
    let names: Vec<String> = columns.iter().map(|&at| table.columns()[at].name.clone()).collect();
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
    let has_variants = table.first(|c| {
        (c.kind == Kind::Text || is_label(c))
            && (c.says(words::VARIANT) || variant::of_labels(&c.values) >= 5)
    });
    let are_variants = match has_metrics {
        true if names == ["0", "1"] => labels.iter().any(|&at| table.columns()[at].is_outcome()),
        true => {
            let are_figures =
                names.iter().any(|name| name.is_outcome() || name.says(words::VISITS));
            variant::of_labels(&names) >= if are_figures { 5 } else { 3 }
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

/// Text, or the yes and the no that head the two rows of a cross table.
fn is_label(column: &Column) -> bool {
    let is_yes_and_no = column.kind == Kind::Binary && column.filled == 2 && column.is_unique;
    !column.is_id && (column.kind == Kind::Text || is_yes_and_no)
}

/// A row for each cell of the variants' columns, with its variant first and its value last.
pub fn unpivot(table: &Table, variants: &[usize], desk: &mut Desk) -> Result<Reshaped> {
    let name = |&at: &usize| table.columns()[at].name.clone();
    let is_axis = |c: &Column| c.kind == Kind::Date || c.is_just(words::TIME) || is_label(c);
    let mut others = table.all(is_axis);
    others.retain(|at| {
        desk.role(&table.columns()[*at]).is_none() && Some(*at) != table.file_column()
    });
    let headers = ["Variant".into()].into_iter().chain(others.iter().map(name));
    let mut long = Reshaped::new(headers.chain(["Value".into()]));
    table.scan(|row| {
        for column in variants.iter().filter(|&&at| !row.is_missing(at)) {
            let (text, is_count) =
                (row.text(*column), others.iter().any(|&at| is_label(&table.columns()[at])));
            let value = match text.contains(['%', '$', '€', '£']) && is_count {
                true => Some(text.into()),
                false => if is_count { row.count(*column) } else { row.number(*column) }
                    .map(Reshaped::number),
            };
            if let Some(value) = value {
                let labels = others.iter().map(|&at| row.text(at).into());
                long.push([name(column)].into_iter().chain(labels).chain([value]));
            }
        }
        Ok(())
    })?;
    if others.is_empty() {
        desk.warn("Each column was read as a variant, with one user’s value in each cell.");
    }
    variants.iter().for_each(|&at| desk.assign(table, at, Role::Variant));
    Ok(long)
}
