//! The column by which a further table is joined to the users.

use crate::format::quoted;
use crate::reading::desk::{Desk, column, named};
use crate::reading::roles::{user, variant, variation};
use crate::reading::summaries::audience;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table};
use hashbrown::HashSet;
use std::cmp::Reverse;

/// In a third file, fewer numbers than this are too easily found among the ids by chance.
const FEWEST_IDS: usize = 50;
const FEWEST_SHARED: usize = 3;
/// The share by which the largest id of two tables of the same users may differ.
const SAME_END: f64 = 0.1;
const GOODS: &str = "product item sku";
const OCCASIONS: &str = "order transaction invoice event session visit no";

/// The table of assignments, with its column of user ids.
#[derive(Clone, Copy)]
pub struct Users<'a> {
    pub table: &'a Table<'a>,
    pub ids: usize,
}

/// Whether a column's numbers are at most `gap` apart on average.
fn is_dense(table: &Table, column: &Column, gap: f64) -> bool {
    column.is_whole && column.max - column.min <= gap * table.likely_rows() as f64
}

/// Where no header names a user: the column of the assignments whose ids the most other tables have
/// too, and theirs that hold them.
pub fn shared_ids(tables: &[Table], desk: &Desk) -> Option<Vec<String>> {
    let is_named =
        |table: &Table| user::known(table, desk).or(audience::column(table, false, desk)).is_some();
    if tables.len() < 2 || tables.iter().any(is_named) {
        return None;
    }
    let likeliest = |table| Some((*variant::ranked(table, None, None, desk).first()?, table));
    let ((_, variant), first) =
        tables.iter().filter_map(likeliest).max_by_key(|found| found.0.0)?;
    let could_be = |c: &Column| {
        let is_code = c.kind == Kind::Text || (c.kind == Kind::Number && c.is_whole);
        is_code && (user::is_identifier(c) || 10 * c.distinct > 9 * c.filled)
    };
    let names = |ids: usize| {
        let (users, own) = (Users { table: first, ids }, &first.columns()[ids]);
        let holder = |table: &Table| {
            let matches = users.matches(table);
            let has_ids = |&at: &usize| {
                let column = &table.columns()[at];
                let is_found = matches[at] >= FEWEST_SHARED && 10 * matches[at] > column.distinct;
                match column.name == own.name && is_telling(own) {
                    true => is_found || user::is_identifier(own),
                    false => is_found && !users.count_up(),
                }
            };
            let at = (0..matches.len()).filter(has_ids).max_by_key(|&at| matches[at])?;
            Some(table.columns()[at].name.clone())
        };
        let others = tables.iter().filter(|table| !std::ptr::eq(*table, first));
        others.filter_map(holder).chain([own.name.clone()]).collect::<Vec<_>>()
    };
    let mut candidates = desk.free(first, could_be);
    // A product or a city comes with every variant.
    candidates.retain(|&at| variation(first, at, variant).1 < 0.2);
    // Of a user and their sessions, the user has fewer values.
    candidates.sort_by_key(|&at| Reverse(first.columns()[at].distinct));
    candidates.into_iter().map(names).filter(|names| names.len() > 1).max_by_key(Vec::len)
}

/// Every table has its own `id`, and numbers its own nameless columns.
fn is_telling(column: &Column) -> bool {
    !column.is_just("id") && !column.says(words::NAMELESS)
}

impl Users<'_> {
    fn column(&self) -> &Column {
        &self.table.columns()[self.ids]
    }

    /// Any number of their size is then among the ids, which so proves nothing.
    fn count_up(&self) -> bool {
        is_dense(self.table, self.column(), 3.0)
    }

    /// For each column of `table`, its different cells that are among the ids.
    fn matches(&self, table: &Table) -> Vec<usize> {
        let ids: HashSet<&str> = self.table.sample().map(|row| row.text(self.ids)).collect();
        let own = |at: usize| table.sample().map(move |row| row.text(at));
        let found = |at| own(at).filter(|text| ids.contains(text)).collect::<HashSet<_>>().len();
        (0..table.columns().len()).map(found).collect()
    }

    /// The column of the same name as the ids, or named as users, or with those ids.
    pub fn surely_in(&self, table: &Table, is_alone: bool, desk: &Desk) -> Option<usize> {
        let (own, matches) = (self.column(), self.matches(table));
        let is_given = named(table, &desk.options.unit).is_some();
        let has_ids = |&at: &usize| {
            let column = &table.columns()[at];
            10 * matches[at] > column.distinct
                && (is_alone || column.is_id || column.distinct >= FEWEST_IDS)
                && !self.count_up()
        };
        column(table, &own.name)
            .filter(|&at| is_telling(own) && (own.is_id || matches[at] > 0))
            .or(user::known(table, desk).filter(|&at| is_given || is_telling(&table.columns()[at])))
            .or_else(|| (0..matches.len()).rev().filter(has_ids).max_by_key(|&at| matches[at]))
    }

    /// Where nothing is sure. Ids that count up are sought in a column that spans them, and that
    /// numbers the table's own rows only if it has as many.
    pub fn perhaps_in(&self, table: &Table, desk: &mut Desk) -> Option<usize> {
        let own = self.column();
        if !self.count_up() {
            return user::known(table, desk).or(column(table, &own.name));
        }
        let is_run = |c: &Column| c.is_unique && is_dense(table, c, 1.5);
        let gap = |c: &Column| (c.max - own.max).abs() / (own.max - own.min + 1.0);
        let fits = |c: &Column| {
            let is_other = c.is_just(OCCASIONS) || c.says(GOODS) || c.is_money() || c.is_amount();
            let spans = c.min < own.max && c.max > (own.min + own.max) / 2.0 && gap(c) < 10.0;
            c.is_whole && !is_other && spans && (!is_run(c) || gap(c) <= SAME_END)
        };
        let doubt = |c: &Column| (is_run(c) && gap(c) > 0.0, (1e3 * gap(c)) as u64, is_run(c));
        let key = table.all(fits).into_iter().min_by_key(|&at| doubt(&table.columns()[at]))?;
        if table.columns()[key].name != own.name {
            let [key, own] = [&table.columns()[key], own].map(|column| quoted(&column.name));
            desk.warn(format!(
                "{key} was taken to hold the ids of {own}. If it does not, choose that column (unit)."
            ));
        }
        Some(key)
    }
}

/// The id by which `table` names rows of `bridge`, as an event names its session: its column in each.
pub fn shared(table: &Table, bridge: &Table, users: usize) -> Option<[usize; 2]> {
    let pair = |at: usize| {
        let own = &bridge.columns()[at];
        let name = match own.is_just("id") {
            true => format!("{} id", bridge.names().next()?.trim_end_matches('s')),
            false => own.name.clone(),
        };
        let is_other = name.is_just("row record index event")
            || name.says(words::NAMELESS)
            || name.says(GOODS);
        let is_key = own.is_id && 10 * own.distinct > 9 * own.filled && !is_other && at != users;
        Some([column(table, &name).filter(|c| is_key && !table.columns()[*c].is_just("id"))?, at])
    };
    (0..bridge.columns().len()).find_map(pair)
}
