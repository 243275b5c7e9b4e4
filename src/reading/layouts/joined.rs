//! Assignments in one table, and orders, events or attributes in others, joined on the user.

use super::keys::{self, Users};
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

pub async fn read(tables: &[Table<'_>], desk: &mut Desk<'_>) -> Result<Experiment> {
    desk.reading.layout = Some(Layout::Joined);
    let ranked = |table: &Table| variant::ranked(table, user::known(table, desk), None, desk);
    // Where the orders name the variant too, the assignments are the table with the more users.
    let claim = |table: &&Table| {
        let points = ranked(table).first().map_or(0, |best| best.0.clamp(0, variant::SURE));
        let is_named = named(table, &desk.options.variant).flatten().is_some();
        let users = user::known(table, desk).map(|at| &table.columns()[at]);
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
    let id = user::known(first, desk).or_else(|| user::by_values(first, variant, desk));
    let id = id.ok_or_else(|| no_ids(first))?;

    let users = Users { table: first, ids: id };
    let direct: Vec<(&Table, Option<usize>)> =
        others().map(|table| (table, users.surely_in(table, tables.len() == 2, desk))).collect();
    let bridge_of = |table: &Table| {
        let known = direct.iter().copied().chain([(first, Some(id))]);
        known
            .into_iter()
            .find_map(|(bridge, key)| Some((bridge, keys::shared(table, bridge, key?)?)))
    };
    let (mut bridged, mut unjoined) = (Vec::new(), Vec::new());
    let mut sheets = vec![Sheet::new(first, Unit::Column(id), variant, false, desk).await?];
    // Such a date follows a user's orders, and so cannot be their start.
    let is_late = |&mut at: &mut usize| {
        let column = &first.columns()[at];
        column.says("last latest") && !column.says("modif* updat* expos* assign*")
    };
    if let Some(late) = sheets[0].time.take_if(|at| is_late(at) && desk.options.date.is_none()) {
        desk.assign(first, late, Role::Ignored);
        let name = quoted(&first.columns()[late].name);
        desk.warn(format!(
            "{name} was not read as when users came into the test. If it is that, choose it (date)."
        ));
    }
    for &(table, key) in &direct {
        if let Some(bridge) = bridge_of(table).filter(|_| key.is_none()) {
            bridged.push((table, bridge));
            continue;
        }
        let Some(key) = key.or_else(|| users.perhaps_in(table, desk)) else {
            unjoined.push(table);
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
    for (table, (bridge, [key, theirs])) in bridged {
        let Some(through) = sheets.iter().position(|sheet| std::ptr::eq(sheet.table, bridge))
        else {
            continue;
        };
        sheets[through].keys.push(theirs);
        let mut sheet = Sheet::new(table, Unit::Column(key), None, true, desk).await?;
        sheet.bridge = Some([through, theirs]);
        desk.assign(table, key, Role::Support);
        let [own, bridge] = [table, bridge].map(|table| quoted(&table.title()));
        let key = quoted(&table.columns()[key].name);
        desk.note(format!("The rows of {own} found their users by {key} in {bridge}."));
        sheets.push(sheet);
    }
    if let ([_], [table, ..]) = (&sheets[..], &unjoined[..]) {
        return Err(no_ids(table));
    }
    unjoined.into_iter().for_each(|table| leave_out(table, desk));
    if sheets[0].time.is_none() && desk.options.date.is_none() {
        sheets[0].time = common_start(&sheets, desk);
        desk.assign(first, sheets[0].time, Role::Date);
    }
    let (ledger, pairings) = census::scan(&sheets, desk).await?;
    for (sheet, &(_, users)) in
        sheets.iter().zip(&ledger.reach).filter(|(sheet, _)| sheet.is_of_deeds)
    {
        let (name, rest) = (quoted(&sheet.table.title()), ledger.users.len() - users);
        if rest > 0 {
            desk.note(format!(
                "{} with no row in {name} count as zero.",
                crate::format::counted(rest as f64, "user")
            ));
        }
    }
    gather::summarise(ledger, &pairings, &sheets[0], desk)
}

/// The one date on which all were assigned, as for an email. Where its header does not tell it from
/// the day of the export, the deeds that come later do.
fn common_start(sheets: &[Sheet], desk: &mut Desk) -> Option<usize> {
    let first = sheets[0].table;
    let is_other = |c: &Column| {
        c.says(words::LIFE) || c.says("export* snapshot* updat* load* extract* report* sync*")
    };
    let at = first.first(|c| c.kind == Kind::Date && c.distinct == 1 && !is_other(c))?;
    if first.columns()[at].says("assign* sent send expos* start* enrol* launch*") {
        return Some(at);
    }
    let start = first.sample().find_map(|row| row.date(at))?;
    let follows = |sheet: &Sheet| {
        let time = sheet.time.filter(|&time| sheet.table.columns()[time].kind == Kind::Date);
        let later = sheet
            .table
            .sample()
            .filter_map(|row| row.date(time?))
            .filter(|&day| day >= start + 1.0);
        20 * later.count() > sheet.table.sample().count()
    };
    sheets.iter().find(|sheet| follows(sheet))?;
    let name = quoted(&first.columns()[at].name);
    desk.warn(format!(
        "{name} was read as the day on which all came into the test. If it is not, say so (date=)."
    ));
    Some(at)
}

/// A third file, such as a calendar of campaigns, need not stop the others from being read.
pub fn leave_out(table: &Table, desk: &mut Desk) {
    let name = quoted(&table.title());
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
    let name = quoted(&table.title());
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
