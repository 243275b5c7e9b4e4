//! Which layout the tables have.

use super::orders::Visitors;
use super::outcomes::{self, Outcomes};
use super::reshaped::Reshaped;
use super::scenarios::Scenarios;
use super::summaries;
use super::{columns, joined, log, query, traffic, users, z_values};
use crate::experiment::Experiment;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, named};
use crate::reading::narrowing;
use crate::reading::roles::clock::{self, Clock};
use crate::reading::roles::{self, user, variant};
use crate::reading::summaries::audience::{self, Side};
use crate::reading::summaries::figures::{self, Figure, Holds};
use crate::reading::summaries::shape::Summaries;
use crate::reading::summaries::vetting;
use crate::reading::users::sheet::Unit;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table};
use crate::{Error, Result};

/// Fewer days than this say too little of how daily totals vary.
const FEWEST_DAYS: usize = 3;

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
    narrowing::narrow(tables, desk).await?;
    if let [table] = &*tables {
        return of_table(table, desk).await;
    }
    let (counts, mut others): (Vec<&Table>, Vec<&Table>) =
        tables.iter().partition(|table| Visitors::find(table, desk).is_some());
    let is_third = |table: &mut &Table| tables.len() > 2 && user::by_name(table, desk).is_none();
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

async fn of_table(table: &Table<'_>, desk: &mut Desk<'_>) -> Result<Experiment> {
    let layout = desk.options.layout.as_deref();
    let user = user::by_name(table, desk).filter(|_| layout != Some("daily"));
    if let Some(scenarios) = Scenarios::find(table).filter(|_| user.is_none()) {
        return scenarios.read(table, desk);
    }
    if user.is_some() || layout == Some("history") {
        let variant = variant::choose(table, &variant::ranked(table, user, None, desk), desk)?;
        return of_users(table, variant, desk).await;
    }
    let time = clock::column(table, false, desk);
    if let Some(sides) = audience::sides(table, desk) {
        let variant = table.first(|column| column.is_just("variant")).filter(|_| sides.len() == 2);
        return summaries::read(
            &Summaries { table, sides, variant, time, is_trusted: false },
            desk,
        );
    }
    if let Some(columns) = z_values::find(table).filter(|_| {
        audience::column(table, false, desk).is_none()
            || table.first(|c| c.says(words::VARIANT)).is_none()
    }) {
        return z_values::read(table, columns, desk);
    }
    if let Some(variants) = columns::find(table, desk) {
        let long = columns::unpivot(table, &variants, desk)?;
        return of_groups(&long.open(table)?, Some(0), desk).await;
    }
    if let Some((column, wide)) = Reshaped::of_fractions(table)
        && audience::column(table, false, desk).is_none()
        && let wide = wide.open(table)?
        && audience::column(&wide, false, desk) == Some(wide.columns().len() - 1)
    {
        let read = of_groups(&wide, None, desk).await;
        desk.assign(table, column, Role::Metric);
        return read;
    }
    if let Some(([names, values], wide)) = Reshaped::of_pairs(table).filter(|_| time.is_none())
        && let wide = wide.open(table)?
        && let Some(sides) = audience::sides(&wide, desk)
    {
        desk.assign(table, names, Role::Event);
        desk.assign(table, values, Role::Metric);
        let (variant, time) = (None, None);
        return summaries::read(
            &Summaries { table: &wide, sides, variant, time, is_trusted: false },
            desk,
        );
    }
    of_groups(table, None, desk).await
}

/// A table without a column that is named as users' ids. `variant` is its column, if that is known.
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
    let time = time.filter(|&at| Some(at) != variant);
    if let Some(found) =
        variant.zip(count).and_then(|both| Outcomes::find(table, both.into(), time, desk))
    {
        return found.read(desk);
    }
    let is_grid = is_grid(table, variant, time);
    let days =
        time.filter(|&at| Clock::new(table, at).counts_days() || desk.options.layout.is_some());
    if let Some(time) = days.filter(|_| variant.is_none())
        && let Some(visitors) = traffic::visitors(table, is_grid, desk)
    {
        return traffic::read(table, [time, visitors], desk);
    }
    if let Some(side) = audience::complements(table, desk).filter(|_| is_grid) {
        return summaries::read(
            &Summaries { table, sides: vec![side], variant, time, is_trusted: true },
            desk,
        );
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
    match users {
        Some(users) => summaries::read(
            &Summaries { table, sides: Side::alone(users), variant, time, is_trusted: false },
            desk,
        ),
        None if is_daily && !has_flags => users::read(table, Unit::Day, variant, desk).await,
        None if variant.is_some_and(|at| table.columns()[at].is_unique) && !desk.is_planning() => {
            Err(Error::at(
                "visitors",
                "The file seems to have a row for each variant, but no column counts their users. \
                 Rates and averages cannot be tested without that: add a column “users”.",
            ))
        }
        None => of_users(table, variant, desk).await,
    }
}

/// Whether there is just one row for each combination of labels, and for a good part of them.
fn is_grid(table: &Table, variant: Option<usize>, time: Option<usize>) -> bool {
    let is_axis = |c: &Column| {
        let is_code = c.is_numeric() && c.is_grouping() && c.is_just(words::COVARIATE);
        (roles::is_label(c) && !c.is_unique) || is_code
    };
    let mut axes: Vec<usize> = variant.into_iter().chain(time).collect();
    let fills = |axes: &[usize], share: f64| {
        let cells: f64 = axes.iter().map(|&at| table.columns()[at].distinct as f64).product();
        table.sample().count() as f64 >= share * cells
    };
    // Moments of the day tell the rows of single users apart too.
    let is_moment = |text: &String| text.contains(':') && !text.contains(":00");
    let has_moments = time.is_some_and(|at| table.columns()[at].values.iter().any(is_moment));
    let is_full = fills(&axes, 0.7);
    axes.extend(table.all(is_axis).into_iter().filter(|&at| ![variant, time].contains(&Some(at))));
    is_full && !has_moments && fills(&axes, 0.2) && roles::tell_apart(table, &axes)
}

/// Whether anything beside `users` can be tested as their conversions or their average.
fn has_figures(table: &Table, users: usize, axes: [Option<usize>; 2], desk: &Desk) -> bool {
    let sides = Side::alone(users);
    let mut figures = figures::of_side(table, &sides[0], &sides, desk);
    figures.retain(|figure| figure.column != users && !axes.contains(&Some(figure.column)));
    vetting::vet(table, users, &mut figures);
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
        let ranked = variant::ranked(table, None, None, desk);
        let pooled = ranked.first().filter(|best| best.0 >= variant::SURE).map(|best| best.1);
        desk.assign(table, pooled, Role::Segment);
    }
    let user = user::by_name(table, desk).or_else(|| user::by_values(table, variant, desk));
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
