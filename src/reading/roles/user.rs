//! The column that tells users apart.

use super::{chance_of_differing, is_label, naming, variation};
use crate::format::quoted;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::{Desk, named};
use crate::reading::words::{AMOUNTS, AVERAGED, EVENT, METRIC, Wording};
use crate::tables::{Column, Kind, Table};

/// The surest first. From `PLACES` on, they may only describe a user.
const OWNERS: [&str; 8] = [
    "user* uid usuari* usuário nutzer* benutzer* utilisateur* utente пользовател* 用户 ユーザ 사용자",
    "visitor* visitante besucher* visiteur посетител*",
    "customer* cust client* kunde* клиент*",
    "account* member* player* person* subject* participant* recipient* student* patient* email",
    "unit cookie* anonymous* distinct*",
    "id uuid guid",
    "device*",
    "store* shop* location*",
];
/// Places among those.
const UNITS: usize = 4;
const BARE_IDS: usize = 5;
const PLACES: usize = 6;
const BESIDE_OWNER: &str = "id uuid guid key hash no nr number pseudo de do del name address";

/// By the user's word, its header or the other files, whatever the variant.
pub fn known(table: &Table, desk: &Desk) -> Option<usize> {
    let guess = || ranked(table, desk).find(|&(rank, _)| rank < PLACES).map(|(_, at)| at);
    named(table, &desk.options.unit).unwrap_or_else(guess)
}

/// A column of ids names the user if each id keeps to one variant.
pub fn by_values(table: &Table, variant: Option<usize>, desk: &Desk) -> Option<usize> {
    if let Some(given) = named(table, &desk.options.unit) {
        return given;
    }
    let evidence = |at: usize| variant.map_or((0, 0.0), |variant| variation(table, at, variant));
    // In a 95/5 split, nearly any value keeps to one variant by chance.
    let by_chance = variant.map_or(1.0, |at| chance_of_differing(table, at));
    let keeps_to_one = |&at: &usize| {
        let (repeats, changes) = evidence(at);
        let column = &table.columns()[at];
        let is_nested = is_nested(column, repeats) && changes < 0.2 * by_chance;
        changes < 0.1 && (column.is_id || is_serial(column) || is_nested)
    };
    let places = ranked(table, desk).map(|(_, at)| at);
    let is_candidate = |column: &Column| {
        let is_plenty = column.distinct >= 30 && (variant.is_some() || is_identifier(column));
        is_plenty && (column.kind == Kind::Text || (column.is_whole && column.kind == Kind::Number))
    };
    let mut others = desk.free(table, is_candidate);
    others.retain(|&at| {
        Some(at) != variant && table.columns()[at].blank * 10 < table.columns()[at].filled
    });
    // Of a user and their sessions, the user has fewer values.
    others.sort_by_key(|&at| table.columns()[at].distinct);
    places.chain(others).find(keeps_to_one)
}

/// In a log without measures, the ids that come several times each; of several, the fewest.
pub fn recurring_ids(table: &Table) -> Option<usize> {
    let fits = |c: &Column| {
        let has_digits = c.values.iter().all(|value| value.contains(char::is_numeric));
        is_identifier(c) && has_digits && c.distinct > 50 && 5 * c.distinct < 4 * c.filled
    };
    let has_measures = table.first(|c| c.is_measure() && (c.kind == Kind::Binary || !c.is_whole));
    let ids = table.all(fits).into_iter().min_by_key(|&at| table.columns()[at].distinct);
    ids.filter(|_| has_measures.is_none())
}

/// Whether the "ids" only count the rows of each variant's file. If so they are set aside.
pub fn numbers_each_file(
    table: &Table,
    ids: usize,
    variant: Option<usize>,
    desk: &mut Desk,
) -> bool {
    let is_open = desk.options.unit.is_none();
    let Some(file) = variant.filter(|_| is_open && variant == table.file_column()) else {
        return false;
    };
    let (column, (repeats, changes)) = (&table.columns()[ids], variation(table, ids, file));
    let starts_anew = column.is_whole && column.min <= 1.0 && repeats >= 10 && changes > 0.99;
    if starts_anew {
        let name = quoted(&column.name);
        desk.warn(format!(
            "{name} starts anew in each file, so each row was taken as a different user."
        ));
        desk.assign(table, ids, Role::Ignored);
    }
    starts_anew
}

fn ranked(table: &Table, desk: &Desk) -> impl Iterator<Item = (usize, usize)> {
    let rank = |at: usize| {
        let column = &table.columns()[at];
        let is_email = column.kind == Kind::Text && column.values.iter().all(|v| v.contains('@'));
        let names = |owners: &&str| {
            let is_bare = column.without(&[owners, BESIDE_OWNER]).is_empty();
            let is_own =
                is_bare || (column.is_id && *owners != OWNERS[BARE_IDS] && column.says("id"));
            column.says(owners) && is_own && (column.is_id || is_identifier(column))
        };
        let is_shared = desk.shared_ids.contains(&column.name);
        Some((
            is_shared
                .then_some(UNITS)
                .or(OWNERS.iter().position(names))
                .or(is_email.then_some(BARE_IDS))?,
            at,
        ))
    };
    // Beside a count of users, an `id` numbers the rows of a summary.
    let is_count = |c: &Column| c.without(&["total"]).is_just("users visitors recipients");
    let count = table.columns().iter().find(|c| is_count(c) && c.median >= 20.0);
    let columns = desk.free(table, |column| !matches!(column.kind, Kind::Date | Kind::Empty));
    let mut ranked: Vec<(usize, usize)> = columns.into_iter().filter_map(rank).collect();
    ranked.retain(|&(rank, at)| {
        count.is_none_or(|c| c.filled > 21 && rank < BARE_IDS && table.columns()[at].is_id)
    });
    // A log numbers its own rows, which come several to a session.
    let is_log = || {
        table.first(|c| c.is_just(EVENT) && is_label(c)).is_some()
            && table.first(|c| c.is_id && c.says("session") && !c.is_unique).is_some()
    };
    ranked.retain(|&(rank, at)| rank != BARE_IDS || !table.columns()[at].is_unique || !is_log());
    // A metric's `unit` is no user.
    let has_metric_rows = table.first(|c| c.is_just(METRIC) && c.is_unique).is_some();
    ranked.retain(|&(rank, _)| rank < UNITS || !has_metric_rows);
    // Only those who have logged in may have a user's id.
    let has_gaps = |at: usize| 4 * table.columns()[at].blank > table.columns()[at].filled;
    if let Some(&(_, users)) = ranked.iter().filter(|own| own.0 < PLACES && has_gaps(own.1)).min()
        && desk.reading.layout != Some(Layout::Joined)
    {
        let devices = ranked.iter_mut().filter(|own| own.0 == PLACES);
        devices.filter(|own| stands_in(table, own.1, users)).for_each(|own| own.0 = BARE_IDS);
    }
    ranked.sort_unstable_by_key(|&(rank, at)| (rank >= PLACES, has_gaps(at), rank, at));
    ranked.into_iter()
}

/// Whether `devices` tell apart the many who have a variant, but none of the ids of `users`.
fn stands_in(table: &Table, devices: usize, users: usize) -> bool {
    let (own, variant) = (&table.columns()[devices], table.first(naming::is_evident));
    let assigned = || table.sample().filter(|row| variant.is_some_and(|at| !row.is_missing(at)));
    own.says("id")
        && own.distinct > table.columns()[users].distinct
        && 5 * assigned().filter(|row| row.is_missing(users)).count() > assigned().count()
}

/// Labels rows, or users, and measures nothing.
pub fn is_identifier(column: &Column) -> bool {
    match column.kind {
        Kind::Text => column.distinct > 50 && column.distinct * 20 > column.filled,
        Kind::Number => column.is_id || is_serial(column),
        _ => false,
    }
}

/// Whole numbers that are too evenly spread, and too seldom equal, to be measured.
fn is_serial(column: &Column) -> bool {
    let (count, range) = (column.distinct as f64, column.max - column.min);
    let is_named = column.is_outcome() || column.says(AMOUNTS) || column.says(AVERAGED);
    let is_centred = ((column.median - column.min) / range - 0.5).abs() < 0.2;
    let is_long = column.min >= 1e5 && column.max < 10.0 * column.min && column.filled > 500;
    let is_whole = column.is_whole && count > 50.0 && !is_named && !column.says("users visitors");
    is_whole
        && !column.is_money()
        && column.min >= 0.0
        && (column.min >= 1e9
            || (is_centred && is_long)
            || (column.is_unique && count * count > 16.0 * range)
            || (column.min <= 1.0
                && count >= 200.0
                && count >= range
                && is_centred
                && column.filled < 50 * column.distinct))
}

/// Many values repeat, and not just one such as zero.
fn is_nested(column: &Column, repeats: usize) -> bool {
    repeats >= 30 && column.median > column.min && !column.is_outcome() && !column.is_money()
}
