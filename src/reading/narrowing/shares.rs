//! A row for each metric, with shares and averages in one column. Without their spreads the averages
//! cannot be tested, and they would hide that the rest are shares.

use crate::Result;
use crate::reading::desk::Desk;
use crate::reading::summaries::audience;
use crate::reading::summaries::figures::{self, Holds, RATE};
use crate::reading::words::{METRIC, Wording};
use crate::tables::{Column, Filter, Row, Table};
use std::collections::BTreeSet;

pub async fn narrow(table: &mut Table<'_>, desk: &Desk<'_>) -> Result<()> {
    let Some(&column) = desk.free(table, |c| c.is_just(METRIC)).first() else { return Ok(()) };
    let Some(averages) = averages(table, column, desk) else { return Ok(()) };
    for label in averages {
        let reason = Some("averages or totals, which cannot be tested without their spread");
        table.narrow(Filter { column, label, keeps: false, reason });
    }
    table.resample().await
}

/// The metrics with a value above 1, if others have none.
fn averages(table: &Table, metric: usize, desk: &Desk) -> Option<BTreeSet<String>> {
    let sides = audience::named_sides(table, desk)?;
    let mut columns = Vec::new();
    for side in &sides {
        let own = figures::of_side(table, side, &sides, desk);
        let is_mixed = |c: &Column| !c.is_whole && c.min >= 0.0 && c.min < 1.0 && c.max > 1.0;
        let value = own.iter().find(|figure| figure.column != side.users);
        let value = value.filter(|value| value.holds == Holds::Count)?;
        let has_spread = own.iter().any(|figure| figure.holds.is_spread());
        (is_mixed(&table.columns()[value.column]) && !has_spread).then_some(())?;
        columns.push(value.column);
    }
    let is_over = |row: &Row, bound| columns.iter().any(|&at| row.number(at) > Some(bound));
    let large = || table.sample().filter(|row| is_over(row, 1.0));
    // Any other could be a rate in percent, and the small values with it.
    let is_average = |row: Row| {
        let label = row.text(metric);
        let is_named = label.is_amount() || label.says("days count length");
        is_over(&row, 100.0) || (is_named && !label.says(RATE) && !label.contains('%'))
    };
    let labels: BTreeSet<String> = large().map(|row| row.text(metric).into()).collect();
    (labels.len() < table.columns()[metric].distinct && large().all(is_average)).then_some(labels)
}
