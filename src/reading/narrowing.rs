//! Narrows the files to one experiment, to the time in which it ran, and to one breakdown of its users.

use super::account::Role;
use super::desk::{Desk, named, plainly};
use super::layouts::columns;
use super::roles::control::by_label;
use super::roles::{combinations, is_label, labels, user, variant, variation};
use super::summaries::audience;
use super::words::{EXPERIMENT, METRIC, TIME, VARIANT, Wording};
use crate::format::quoted;
use crate::tables::{Column, Filter, Groups, Kind, Table};
use crate::{Error, Result};
use std::collections::BTreeMap;

const MAX_EXPERIMENTS: usize = 5_000;

const BEFORE: &str = "pre before prior pretest preperiod vorher antes avant до";
const DURING: &str = "during während durante pendant";
const AFTER: &str = "post after posttest nachher después depois après после";
const PERIOD: &str = "period test experiment exp treatment launch phase";
const WHEN: &str =
    "period* periodo período zeitraum период phase stage timing window when pre post";
const BREAKDOWN: &str = "dimension breakdown cut slice";
/// The share by which the users of two breakdowns may differ.
const ROUNDING: f64 = 0.005;

pub async fn narrow(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<()> {
    to_experiment(tables, desk).await?;
    for table in tables {
        to_test_period(table, desk).await?;
        to_one_breakdown(table, desk).await?;
    }
    Ok(())
}

/// Rows that are labelled as from before the test would dilute its effect.
async fn to_test_period(table: &mut Table<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let label = |column: &Column, list: &str| {
        column.values.iter().find(|label| label.without(&[PERIOD]).is_just(list)).cloned()
    };
    let columns = desk.free(table, |c| (2..=3).contains(&c.distinct) && label(c, BEFORE).is_some());
    // A plan may be pre-paid, too.
    let is_period = |&at: &usize| {
        let changes = user::by_name(table, desk).map(|user| variation(table, user, at).1);
        let is_named = table.columns()[at].says(WHEN) || table.columns()[at].says(TIME);
        changes.map_or(is_named, |share| share > 0.0) && has_other_variant(table, at, desk)
    };
    let Some(column) = columns.into_iter().find(is_period) else {
        return Ok(());
    };
    let own = &table.columns()[column];
    let after = label(own, DURING).and(label(own, AFTER));
    for label in label(own, BEFORE).into_iter().chain(after) {
        let reason = Some("labelled as from before or after the test");
        table.narrow(Filter { column, label, keeps: false, reason });
    }
    desk.assign(table, column, Role::Ignored);
    table.resample().await
}

/// A summary by device, with the same users again by country below it, holds each of them twice.
async fn to_one_breakdown(table: &mut Table<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let labels = desk.free(table, |c| is_label(c) && c.distinct > 1 && !c.says(VARIANT));
    let sides = || Some(audience::sides(table, desk)?[0].users);
    let is_summary = labels.len() > 1 && user::by_name(table, desk).is_none();
    let users = is_summary.then(|| sides().or_else(|| audience::column(table, false, desk)));
    let Some(users) = users.flatten() else { return Ok(()) };
    let fullest = |&outer: &usize| {
        let own = &table.columns()[outer];
        let is_inner = |&at: &usize| {
            let values = table.columns()[at].distinct;
            values > own.distinct && 2 * combinations(table, &[outer, at]) < 3 * values
        };
        let &inner = labels.iter().find(|at| is_inner(at))?;
        let mut sums = BTreeMap::<String, f64>::new();
        for row in table.sample() {
            *sums.entry(row.text(outer).to_ascii_lowercase()).or_default() +=
                row.count(users).unwrap_or(0.0);
        }
        let most = sums.values().copied().fold(0.0, f64::max);
        let wholes =
            || sums.iter().filter(|own| *own.1 >= (1.0 - ROUNDING) * most).map(|own| own.0);
        // Alone, values such as 0 and 1 would no longer be seen as labels.
        let has_words = |label: &&String| {
            let mut own = table.sample().filter(|row| row.text(outer).eq_ignore_ascii_case(label));
            own.any(|row| row.text(inner).contains(char::is_alphabetic))
        };
        let (label, whole) = (wholes().find(has_words).or(wholes().next())?, wholes().count());
        let is_named = own.says(BREAKDOWN) || own.has_phrase("segment", "type");
        let label = own.values.iter().find(|value| value.eq_ignore_ascii_case(label))?;
        // Countries may be of one size, but “city” and “platform” are no values of a trait.
        let is_trait = own.is_trait() && !own.values.iter().any(|value| value.is_trait());
        let is_exact = most % 100.0 != 0.0 && sums.values().all(|&sum| sum == most);
        (is_named || (whole > 1 && (is_exact || !is_trait))).then(|| (outer, label.clone()))
    };
    let ranked = variant::ranked(table, None, None, desk);
    let variant = ranked.first().filter(|_| sides().is_none()).map(|best| best.1);
    let is_other = |at: &usize| Some(*at) == variant || table.columns()[*at].says(METRIC);
    let Some((column, label)) = labels.iter().filter(|at| !is_other(at)).find_map(fullest) else {
        return Ok(());
    };
    let (name, kept) = (quoted(&table.columns()[column].name), quoted(&label));
    desk.warn(format!("Each value of {name} seems to hold all the users again, so only {kept} was read. If they are different users, say so (by)."));
    desk.assign(table, column, Role::Ignored);
    table.narrow(Filter { column, label, keeps: true, reason: None });
    table.resample().await
}

async fn to_experiment(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<()> {
    let columns: Vec<Option<usize>> = tables.iter().map(|table| column(table, desk)).collect();
    let Some((table, column)) = tables.iter().zip(&columns).find_map(|(t, at)| Some((t, (*at)?)))
    else {
        let is_named = desk.options.experiment.as_ref().is_some_and(|name| !name.is_empty());
        return match is_named && desk.options.is_strict {
            true => Err(Error::at("experiment", "The file has no column of experiments.")),
            false => Ok(()),
        };
    };
    let mut names = labels(table, column, Groups::new("experiments", MAX_EXPERIMENTS)).await?;
    // Only ids of one length, such as 036afc, go in plain order: test 2 comes before test 10.
    names.sort_unstable();
    if names.iter().any(|name| name.len() != names[0].len()) {
        names.sort_by_key(|name| by_label(name));
    }
    let given = desk.given("experiment", &desk.options.experiment, &names)?;
    let Some(name) = names.get(given.unwrap_or(0)) else { return Ok(()) };
    if names.len() > 1 {
        let question = ("experiment", "Which experiment?");
        desk.ask(question, plainly(&names), given.or(Some(0)), given.is_none());
    }
    if names.len() > 1 && given.is_none() {
        let (count, name) = (names.len(), quoted(name));
        desk.warn(format!(
            "The file has {count} experiments; the first, {name}, was read. Choose the experiment."
        ));
    }
    for (table, column) in tables.iter_mut().zip(columns).filter_map(|(t, at)| Some((t, at?))) {
        desk.assign(table, column, Role::Experiment);
        if names.len() > 1 {
            table.narrow(Filter { column, label: name.clone(), keeps: true, reason: None });
            table.resample().await?;
        }
    }
    Ok(())
}

/// Under such a header may instead stand the variants, where nothing else names them.
fn column(table: &Table, desk: &Desk) -> Option<usize> {
    let candidates =
        desk.free(table, |column| column.is_just(EXPERIMENT) && column.kind != Kind::Date);
    let has_sides = audience::sides(table, desk).is_some();
    let variants = columns::find(table, desk).filter(|_| !has_sides).unwrap_or_default();
    candidates.into_iter().filter(|at| !variants.contains(at)).find(|&at| {
        let column = &table.columns()[at];
        let is_variant = column.kind == Kind::Binary || variant::of_labels(&column.values) > 4;
        let is_of_rows = column.is_unique && !has_sides;
        let is_method = column.values.iter().all(|name| name.says("z t welch whitney chi fisher"));
        let is_other = is_variant || is_of_rows || is_method;
        column.distinct == 1 || (!is_other && has_other_variant(table, at, desk))
    })
}

fn has_other_variant(table: &Table, at: usize, desk: &Desk) -> bool {
    let ranked = variant::ranked(table, user::by_name(table, desk), None, desk);
    named(table, &desk.options.variant).flatten().is_some()
        || ranked.iter().any(|&(points, other)| other != at && points >= variant::SURE)
        || audience::sides(table, desk).is_some()
}
