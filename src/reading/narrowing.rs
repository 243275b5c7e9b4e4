//! Narrows the files to one experiment, and to the time in which it ran.

use super::account::Role;
use super::desk::{Desk, named, plainly};
use super::layouts::columns;
use super::roles::control::by_label;
use super::roles::{labels, user, variant};
use super::summaries::audience;
use super::words::{EXPERIMENT, Wording};
use crate::format::quoted;
use crate::tables::{Column, Filter, Groups, Kind, Table};
use crate::{Error, Result};

const MAX_EXPERIMENTS: usize = 5_000;

const BEFORE: &str = "pre before prior pretest preperiod vorher antes avant до";
const DURING: &str = "during während durante pendant";
const AFTER: &str = "post after posttest nachher después depois après после";
const PERIOD: &str = "period test experiment exp treatment launch phase";

pub async fn narrow(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<()> {
    to_experiment(tables, desk).await?;
    for table in tables {
        to_test_period(table, desk).await?;
    }
    Ok(())
}

/// Rows that are labelled as from before the test would dilute its effect.
async fn to_test_period(table: &mut Table<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let label = |column: &Column, list: &str| {
        column.values.iter().find(|label| label.without(&[PERIOD]).is_just(list)).cloned()
    };
    let columns = desk.free(table, |c| (2..=3).contains(&c.distinct) && label(c, BEFORE).is_some());
    let Some(column) = columns.into_iter().find(|&at| has_other_variant(table, at, desk)) else {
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
    let variants = columns::find(table, desk).filter(|_| audience::sides(table, desk).is_none());
    candidates.into_iter().filter(|at| !variants.as_ref().is_some_and(|all| all.contains(at))).find(
        |&at| {
            let column = &table.columns()[at];
            let names_variants =
                column.kind == Kind::Binary || variant::of_labels(&column.values) > 4;
            column.distinct == 1 || (!names_variants && has_other_variant(table, at, desk))
        },
    )
}

fn has_other_variant(table: &Table, at: usize, desk: &Desk) -> bool {
    let ranked = variant::ranked(table, user::by_name(table, desk), None, desk);
    named(table, &desk.options.variant).flatten().is_some()
        || ranked.iter().any(|&(points, other)| other != at && points >= variant::SURE)
        || audience::sides(table, desk).is_some()
}
