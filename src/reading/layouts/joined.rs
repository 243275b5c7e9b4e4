//! Assignments in one table, and orders, events or attributes in others, joined on the user.

use crate::experiment::Experiment;
use crate::format::quoted;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::{Desk, column, named};
use crate::reading::roles::{self, segments, user, variant};
use crate::reading::users::sheet::{Sheet, Unit};
use crate::reading::users::{census, gather};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table};
use crate::{Error, Result};
use hashbrown::HashSet;

/// In a third file, fewer numbers than this are too easily found among the ids by chance.
const FEWEST_IDS: usize = 50;

pub async fn read(tables: &[Table<'_>], desk: &mut Desk<'_>) -> Result<Experiment> {
    desk.reading.layout = Some(Layout::Joined);
    let ranked = |table: &Table| variant::ranked(table, user::by_name(table, desk), None, desk);
    // Where the orders name the variant too, the assignments are the table with the more users.
    let claim = |table: &&Table| {
        let points = ranked(table).first().map_or(0, |best| best.0.clamp(0, variant::SURE));
        let is_named = named(table, &desk.options.variant).flatten().is_some();
        let users = user::by_name(table, desk).map(|at| &table.columns()[at]);
        let is_listing = users.is_none_or(|column| column.is_unique);
        (
            is_named,
            points,
            !is_of_deeds(table),
            is_listing,
            users.map_or(0, |c| c.distinct),
            table.columns()[0].filled,
        )
    };
    let first = tables.iter().rev().max_by_key(claim).unwrap_or(&tables[0]);
    let candidates = ranked(first);
    let variant = variant::choose(first, &candidates, desk)?;
    let others = || tables.iter().filter(|table| !std::ptr::eq(*table, first));
    let shared = || {
        desk.free(first, |own| {
            others().any(|other| other.columns().iter().any(|c| overlap(own, c) > 0))
                && own.distinct * 2 > own.filled
        })
        .pop()
    };
    let id = user::by_name(first, desk)
        .or_else(|| user::by_values(first, variant, desk))
        .or_else(shared);
    let id = id.ok_or_else(|| no_ids(first))?;

    let key_of = |table: &Table| {
        let is_sure = |c: &Column| tables.len() == 2 || c.is_id || c.distinct >= FEWEST_IDS;
        key(table, first, id, desk).filter(|&at| is_sure(&table.columns()[at]))
    };
    let keys: Vec<Option<usize>> = others().map(key_of).collect();
    let is_any_joined = keys.iter().any(Option::is_some);
    let mut sheets = vec![Sheet::new(first, Unit::Column(id), variant, false, desk).await?];
    for (table, key) in others().zip(keys) {
        let Some(key) = key else {
            if !is_any_joined {
                return Err(no_ids(table));
            }
            leave_out(table, desk);
            continue;
        };
        let own = variant.and_then(|at| column(table, &first.columns()[at].name));
        desk.assign(table, key, Role::User);
        let ids = &table.columns()[key];
        let is_sparse = 2 * ids.filled < first.columns()[id].distinct && own.is_none();
        let is_of_deeds = (is_of_deeds(table) && !is_named_after_users(table))
            || !ids.is_unique
            || is_sparse
            || is_bare(table, desk);
        // More assignments, with other columns than the first.
        let variant = own.filter(|_| !is_of_deeds);
        let mut sheet = Sheet::new(table, Unit::Column(key), variant, is_of_deeds, desk).await?;
        sheet.is_of_traits = !is_of_deeds && variant.is_none() && is_named_after_users(table);
        // A user's attributes hold whenever they were recorded.
        sheet.time = sheet.time.filter(|_| is_of_deeds || variant.is_some());
        sheets.push(sheet);
    }
    sheets[1..].sort_by_key(|sheet| (sheet.variant.is_none(), sheet.table.names().next()));
    let (ledger, pairings) = census::scan(&sheets, desk).await?;
    for (sheet, &(_, users)) in
        sheets.iter().zip(&ledger.reach).filter(|(sheet, _)| sheet.is_of_deeds)
    {
        let (name, rest) =
            (quoted(sheet.table.names().next().unwrap_or("")), ledger.users.len() - users);
        if rest > 0 {
            desk.note(format!(
                "{} with no row in {name} count as zero.",
                crate::format::counted(rest as f64, "user")
            ));
        }
    }
    gather::summarise(ledger, &pairings, &sheets[0], desk)
}

/// A third file, such as a calendar of campaigns, need not stop the others from being read.
pub fn leave_out(table: &Table, desk: &mut Desk) {
    let name = quoted(table.names().next().unwrap_or(""));
    desk.warn(format!("Left out {name}, which has no column of the same user ids."));
}

fn is_named_after_users(table: &Table) -> bool {
    let names = "user* customer* client* member* account* profile* demo* attribute*";
    table.names().all(|name| {
        name.says(names)
            && !name.is_outcome()
            && !name.says(words::EVENT)
            && !name.says("metric* result* stat* data")
    })
}

fn no_ids(table: &Table) -> Error {
    let name = quoted(table.names().next().unwrap_or(""));
    Error::at(
        "unit",
        format!(
            "The files have different columns, so they are joined on the user, but {name} has no column \
         of the same user ids. Choose it, or give the files the same columns."
        ),
    )
}

/// Of orders or events, by its name or its columns.
fn is_of_deeds(table: &Table) -> bool {
    let is_deed = |c: &Column| {
        (c.is_outcome() && !c.says(words::BEFORE))
            || c.is_money()
            || c.says("amount price value")
            || c.is_just(words::EVENT)
    };
    table.names().any(|name| name.is_outcome() || name.says(words::EVENT))
        || table.first(is_deed).is_some()
}

/// Has nothing that describes a user.
fn is_bare(table: &Table, desk: &Desk) -> bool {
    let describes = |c: &Column| {
        (roles::is_label(c) && !c.is_unique)
            || (c.kind != Kind::Date && segments::describes_users(c))
    };
    desk.free(table, describes).is_empty()
        && table.first(|c| desk.role(c) == Some(Role::Variant)).is_none()
}

/// How many of one column's first values are among the other's.
fn overlap(own: &Column, other: &Column) -> usize {
    own.values.iter().filter(|value| other.values.contains(value)).count()
}

/// The column of `table` with the ids of `first`: of the same name, named as users, or with those ids.
fn key(table: &Table, first: &Table, id: usize, desk: &Desk) -> Option<usize> {
    let ids: HashSet<&str> = first.sample().map(|row| row.text(id)).collect();
    let matches = |at: usize| {
        table
            .sample()
            .map(|row| row.text(at))
            .filter(|text| ids.contains(text))
            .collect::<HashSet<_>>()
            .len()
    };
    let by_values = || {
        (0..table.columns().len())
            .rev()
            .max_by_key(|&at| matches(at))
            .filter(|&at| 10 * matches(at) > table.columns()[at].distinct)
    };
    let own = &first.columns()[id];
    // Every table has its own `id`, and numbers its own nameless columns.
    let is_telling = !own.is_just("id") && !own.says(words::NAMELESS);
    let same = column(table, &own.name);
    same.filter(|&at| is_telling && (own.is_id || matches(at) > 0))
        .or_else(|| user::by_name(table, desk))
        .or_else(by_values)
        .or(same)
}
