//! A row for each metric, with shares and averages in one column. Without their spreads the averages
//! cannot be tested, and they would hide that the rest are shares.

use crate::Result;
use crate::reading::desk::Desk;
use crate::reading::summaries::audience;
use crate::reading::summaries::figures::{self, Holds, RATE};
use crate::reading::words::{CONVERSIONS, METRIC, Wording};
use crate::tables::{Column, Filter, Table};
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
    let large = table.sample().filter(|row| columns.iter().any(|&at| row.number(at) > Some(1.0)));
    let labels: BTreeSet<String> = large.map(|row| row.text(metric).into()).collect();
    // A rate above 1 shows that the small values may be in percent too.
    let is_rate =
        |label: &String| label.says(RATE) || label.says(CONVERSIONS) || label.contains('%');
    (labels.len() < table.columns()[metric].distinct && !labels.iter().any(is_rate))
        .then_some(labels)
}
