//! Which layout the tables have.

use super::orders::Visitors;
use super::outcomes::{self, Outcomes};
use super::scenarios::Scenarios;
use super::summaries;
use super::{
    columns, fractions, frequencies, joined, keys, log, pairs, query, traffic, users, z_values,
};
use crate::experiment::Experiment;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, named};
use crate::reading::narrowing;
use crate::reading::roles::clock::{self, Clock};
use crate::reading::roles::{self, user, variant};
use crate::reading::summaries::audience::{self, FEWEST_IN_GROUP, Side};
use crate::reading::summaries::figures::{self, Figure, Holds};
use crate::reading::summaries::shape::Summaries;
use crate::reading::summaries::vetting;
use crate::reading::users::sheet::Unit;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table};
use crate::{Error, Result};

/// Fewer days than this say too little of how daily totals vary.
const FEWEST_DAYS: usize = 3;
const FEW_ROWS_A_VARIANT: usize = 4;

pub async fn read(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<Experiment> {
    if let [table] = tables
        && query::is_output(table)
    {
        return query::read(table, desk);
    }
    desk.check_names(tables)?;
    if let Some(layout) =
        desk.options.layout.as_deref().filter(|name| !["history", "daily"].contains(name))
    {
        return Err(Error::at(
            "layout",
            format!("“{layout}” is not a choice. Use history or daily."),
        ));
    }
    for table in &*tables {
        desk.assign(table, row_numbers(table, desk), Role::Support);
    }
    desk.shared_ids = keys::shared_ids(tables, desk).unwrap_or_default();
    narrowing::narrow(tables, desk).await?;
    if let [table] = tables {
        counted_ids(table, desk).inspect(|&ids| table.unmark_ids(ids));
        return of_table(table, desk).await;
    }
    if let [a, b] = &*tables {
        for (counts, orders) in [(a, b), (b, a)] {
            if let Some(visitors) = Visitors::side_by_side(counts, orders, desk) {
                return visitors.read(orders, desk).await;
            }
        }
    }
    let (counts, mut others): (Vec<&Table>, Vec<&Table>) =
        tables.iter().partition(|table| Visitors::find(table, desk).is_some());
    let is_third = |table: &mut &Table| tables.len() > 2 && user::known(table, desk).is_none();
    let thirds: Vec<&Table> = others.extract_if(.., is_third).collect();
    if let ([counts], [orders]) = (&counts[..], &others[..])
        && let Some(visitors) = Visitors::find(counts, desk)
    {
        thirds.into_iter().for_each(|table| joined::leave_out(table, desk));
        return visitors.read(orders, desk).await;
    }
    joined::read(tables, desk).await
}

/// The nameless column of a small table, in which pandas and R number the rows.
fn row_numbers(table: &Table, desk: &Desk) -> Option<usize> {
    let counts_rows = |c: &Column| {
        let is_run =
            c.is_unique && c.is_whole && c.min <= 1.0 && c.max - c.min + 1.0 == c.filled as f64;
        is_run && !c.is_id && (c.is_named(&["X"]) || c.says(words::NAMELESS))
    };
    // Where nothing else names the variants, a 0 and a 1 may.
    let has_labels = table.header_line().is_some() && table.first(roles::is_label).is_some();
    desk.free(table, counts_rows).into_iter().find(|_| has_labels)
}

/// `group by` and pivot tables count the users under the header of their ids.
fn counted_ids(table: &Table, desk: &Desk) -> Option<usize> {
    let ids = user::known(table, desk).filter(|_| desk.options.unit.is_none())?;
    let (own, time) = (&table.columns()[ids], clock::column(table, false, desk));
    let is_run = own.filled > 2 && own.is_unique && own.max - own.min < 2.0 * own.filled as f64;
    let has_flags = table.first(|c| c.kind == Kind::Binary && !c.says(words::VARIANT)).is_some();
    let is_other =
        is_run || has_flags || own.is_just("id") || audience::column(table, false, desk).is_some();
    let is_count = own.is_whole && own.median >= FEWEST_IN_GROUP && !is_other;
    let variant = is_count.then(|| variant::ranked(table, Some(ids), None, desk))?.first()?.1;
    roles::is_grid(table, Some(variant), time).then_some(ids)
}

async fn of_table(table: &Table<'_>, desk: &mut Desk<'_>) -> Result<Experiment> {
    let layout = desk.options.layout.as_deref();
    let user = user::known(table, desk).filter(|_| layout != Some("daily"));
    if let Some(scenarios) = Scenarios::find(table).filter(|_| user.is_none()) {
        return scenarios.read(table, desk);
    }
    if user.is_some() || layout == Some("history") {
        let variant = variant::choose(table, &variant::ranked(table, user, None, desk), desk)?;
        return of_users(table, variant, desk).await;
    }
    let plain = match columns::days(table, desk) {
        Some(days) => Some(columns::unpivot(table, &days, Role::Date, desk)?),
        None => fractions::apart(table, desk),
    };
    match plain {
        Some(plain) => of_summaries(&plain.open(table)?, desk).await,
        None => of_summaries(table, desk).await,
    }
}

/// A table without a column that is named as users' ids, whose variants may stand side by side.
async fn of_summaries(table: &Table<'_>, desk: &mut Desk<'_>) -> Result<Experiment> {
    let time = clock::column(table, false, desk);
    if let Some(sides) = audience::sides(table, desk) {
        let is_figure =
            |c: &Column| c.is_measure() && sides.iter().any(|side| side.is_marked_in(c));
        let variant = table.first(|column| column.is_just("variant") && !is_figure(column));
        let variant = variant.filter(|_| sides.len() == 2);
        return summaries::read(&Summaries::new(table, sides, [variant, time]), desk);
    }
    if let Some(columns) = z_values::find(table).filter(|_| {
        audience::column(table, false, desk).is_none()
            || table.first(|c| c.says(words::VARIANT)).is_none()
    }) {
        return z_values::read(table, columns, desk);
    }
    if let Some(variants) = columns::find(table, desk) {
        let long = columns::unpivot(table, &variants, Role::Variant, desk)?;
        return of_groups(&long.open(table)?, Some(0), desk).await;
    }
    match time.is_none().then(|| pairs::as_row(table, desk)).flatten() {
        Some(row) => Box::pin(of_summaries(&row.open(table)?, desk)).await,
        None => of_groups(table, None, desk).await,
    }
}

/// A table with its variants in one column, if it has any. `variant` is that column, if it is known.
async fn of_groups(
    table: &Table<'_>,
    variant: Option<usize>,
    desk: &mut Desk<'_>,
) -> Result<Experiment> {
    let time = clock::column(table, false, desk);
    let count = outcomes::lone_count(table, time, desk);
    let mut ranked = variant::ranked(table, None, count, desk);
    ranked.retain(|&(points, at)| Some(at) != time || points >= variant::SURE);
    let variant = if variant.is_some() { variant } else { variant::choose(table, &ranked, desk)? };
    // With one row for each variant, a date is only when it was set up.
    let is_once = variant.is_some_and(|at| table.columns()[at].is_unique);
    let is_per_variant = |at: usize| is_once && table.columns()[at].distinct > 1;
    let time = time.filter(|&at| Some(at) != variant && !is_per_variant(at));
    if let Some(variant) = variant.filter(|_| time.is_none())
        && let Some(columns) = frequencies::find(table, variant, desk)
    {
        return frequencies::read(table, variant, columns, desk);
    }
    if let Some(found) =
        variant.zip(count).and_then(|both| Outcomes::find(table, both.into(), time, desk))
    {
        return found.read(desk);
    }
    let is_grid = roles::is_grid(table, variant, time);
    let days =
        time.filter(|&at| Clock::new(table, at).counts_days() || desk.options.layout.is_some());
    if let Some(time) = days.filter(|_| variant.is_none())
        && let Some(visitors) = traffic::visitors(table, is_grid, desk)
    {
        return traffic::read(table, [time, visitors], desk);
    }
    if let Some(side) = audience::complements(table, desk).filter(|_| is_grid) {
        let shape = Summaries::new(table, vec![side], [variant, time]);
        return summaries::read(&Summaries { is_trusted: true, ..shape }, desk);
    }
    let is_daily = is_grid
        && variant.is_some()
        && time.is_some_and(|at| table.columns()[at].distinct >= FEWEST_DAYS);
    let users = audience::column(table, is_grid && variant.is_some(), desk);
    let users = users.filter(|&at| {
        !is_daily
            || named(table, &desk.options.visitors).is_some()
            || has_figures(table, at, [variant, time], desk)
    });
    let has_flags = table
        .first(|column| column.kind == Kind::Binary && column.distinct == 2)
        .is_some_and(|at| Some(at) != variant && Some(at) != time);
    // So few rows, each with labels of its own, are no single users.
    let is_summary = variant.is_some_and(|at| {
        let Column { filled, distinct, .. } = table.columns()[at];
        let has_metrics = table.first(|column| column.is_just(words::METRIC)).is_some();
        is_grid && time.is_none() && (has_metrics || filled <= FEW_ROWS_A_VARIANT * distinct)
    });
    match users {
        Some(users) => {
            summaries::read(&Summaries::new(table, Side::alone(users), [variant, time]), desk)
        }
        None if is_daily && !has_flags => users::read(table, Unit::Day, variant, desk).await,
        None if (is_once || is_summary) && !desk.is_planning() && desk.options.unit.is_none() => {
            Err(without_users(table))
        }
        None => of_users(table, variant, desk).await,
    }
}

fn without_users(table: &Table) -> Error {
    if table.columns().len() == 1 {
        let remedy = "Separate its cells by commas, semicolons or tabs.";
        return Error::general(format!("The file has only one column. {remedy}"));
    }
    Error::at(
        "visitors",
        "The file seems to sum up each variant, but no column counts their users. Rates and \
         averages cannot be tested without that: add a column “users”, in whole numbers. If each \
         row is one user, say so (unit=).",
    )
}

/// Whether anything beside `users` can be tested as their conversions or their average.
fn has_figures(table: &Table, users: usize, axes: [Option<usize>; 2], desk: &Desk) -> bool {
    let sides = Side::alone(users);
    let mut figures = figures::of_side(table, &sides[0], &sides, desk);
    figures.retain(|figure| figure.column != users && !axes.contains(&Some(figure.column)));
    vetting::vet(table, users, &mut figures, desk);
    // Two counts of a size, such as orders and buyers, are seldom users and their conversions.
    let (own, is_named) =
        (&table.columns()[users], |c: &Column| c.says(words::USERS) || c.says(words::VISITS));
    let is_part = |figure: &Figure| {
        figure.holds != Holds::Mean && table.columns()[figure.column].mean < own.mean / 2.0
    };
    figures.iter().any(|figure| is_named(own) || is_part(figure))
}

async fn of_users(
    table: &Table<'_>,
    variant: Option<usize>,
    desk: &mut Desk<'_>,
) -> Result<Experiment> {
    // Variants that are pooled for a plan are still no metric.
    if variant.is_none() {
        desk.assign(table, variant::sure(table, None, desk), Role::Segment);
    }
    let user = user::known(table, desk).or_else(|| user::by_values(table, variant, desk));
    let user = user.filter(|&at| !user::numbers_each_file(table, at, variant, desk));
    if let Some(variant) = variant.filter(|_| user.is_none() && desk.options.unit.is_none())
        && let Some(counted) = log::counted(table, variant, desk)?
        && let counted = counted.open(table)?
        && let Some(found) = Outcomes::find(&counted, [0, 2], None, desk)
    {
        return found.read(desk);
    }
    users::read(table, user.map_or(Unit::Row, Unit::Column), variant, desk).await
}
