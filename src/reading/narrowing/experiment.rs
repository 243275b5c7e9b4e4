//! One experiment of the several that the files may hold.

use crate::format::quoted;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, named, plainly};
use crate::reading::layouts::columns;
use crate::reading::roles::control::{self, by_label};
use crate::reading::roles::{is_label, labels, naming, user, variant};
use crate::reading::summaries::audience;
use crate::reading::words::{EXPERIMENT, Wording};
use crate::tables::{Column, Filter, Groups, Kind, Table};
use crate::{Error, Result};
use hashbrown::{HashMap, HashSet};

const MAX_EXPERIMENTS: usize = 50_000;

pub async fn narrow(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<()> {
    let columns: Vec<Option<usize>> = tables.iter().map(|table| column(table, desk)).collect();
    let Some((table, column)) = tables.iter().zip(&columns).find_map(|(t, at)| Some((t, (*at)?)))
    else {
        let absent = desk.options.experiment_column.iter().filter(|name| !name.is_empty());
        desk.warn_of(absent, "No column of experiments was read, as the file lacks", "");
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

fn column(table: &Table, desk: &Desk) -> Option<usize> {
    let guess = || by_name(table, desk).or_else(|| by_values(table, desk));
    named(table, &desk.options.experiment_column).unwrap_or_else(guess)
}

/// Under such a header may instead stand the variants, where nothing else names them.
fn by_name(table: &Table, desk: &Desk) -> Option<usize> {
    let is_named = |c: &Column| {
        let is_id = c.has_phrase(EXPERIMENT, "id") || c.has_phrase("flag", "key name");
        (c.is_just(EXPERIMENT) || is_id) && c.kind != Kind::Date
    };
    let sides = audience::named_sides(table, desk).map_or(0, |sides| sides.len());
    let variants = columns::find(table, desk).filter(|_| sides < 2).unwrap_or_default();
    desk.free(table, is_named).into_iter().filter(|at| !variants.contains(at)).find(|&at| {
        let column = &table.columns()[at];
        let is_variant = column.kind == Kind::Binary || naming::of_labels(&column.values) > 4;
        let is_of_rows = column.is_unique && sides < 2;
        let is_method = column.values.iter().all(|name| name.says("z t welch whitney chi fisher"));
        let are_too_many = sides > 0 && !column.is_grouping();
        let has_variants = || are_too_many || audience::has_variants_beside(table, at, desk);
        column.distinct == 1 || (!(is_variant || is_of_rows || is_method) && has_variants())
    })
}

/// Labels that each have a control, and a treatment that no other has.
fn by_values(table: &Table, desk: &Desk) -> Option<usize> {
    let labels = desk.free(table, |c| is_label(c) && c.distinct > 1 && !c.is_trait());
    let variant =
        (!labels.is_empty()).then(|| variant::sure(table, user::known(table, desk), desk))??;
    let has_own_variants = |&at: &usize| {
        let pairs: HashSet<_> =
            table.sample().map(|row| (row.text(at), row.text(variant))).collect();
        let mut homes = HashMap::<&str, usize>::new();
        pairs.iter().for_each(|pair| *homes.entry(pair.1).or_default() += 1);
        let values = &table.columns()[at].values;
        let is_control = |name: &str| homes[name] >= values.len() || control::is_hinted(name);
        values.iter().all(|value| {
            let own = || pairs.iter().filter(|pair| pair.0 == value).map(|pair| pair.1);
            own().any(is_control) && own().any(|name| homes[name] == 1 && !is_control(name))
        })
    };
    let has_fewer = |at: &usize| table.columns()[*at].distinct < table.columns()[variant].distinct;
    labels.into_iter().filter(has_fewer).find(has_own_variants)
}
