//! The column by which a further table is joined to the users.

use crate::format::quoted;
use crate::reading::desk::{Desk, column};
use crate::reading::roles::user;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Table};
use hashbrown::HashSet;

/// In a third file, fewer numbers than this are too easily found among the ids by chance.
const FEWEST_IDS: usize = 50;
/// The share by which the largest id of two tables of the same users may differ.
const SAME_END: f64 = 0.1;

/// The table of assignments, with its column of user ids.
#[derive(Clone, Copy)]
pub struct Users<'a> {
    pub table: &'a Table<'a>,
    pub ids: usize,
}

impl Users<'_> {
    fn column(&self) -> &Column {
        &self.table.columns()[self.ids]
    }

    /// For each column of `table`, its different cells that are among the ids.
    fn matches(&self, table: &Table) -> Vec<usize> {
        let ids: HashSet<&str> = self.table.sample().map(|row| row.text(self.ids)).collect();
        let own = |at: usize| table.sample().map(move |row| row.text(at));
        let found = |at| own(at).filter(|text| ids.contains(text)).collect::<HashSet<_>>().len();
        (0..table.columns().len()).map(found).collect()
    }

    /// Of the same name as the ids, or named as users.
    pub fn by_name(&self, table: &Table, desk: &Desk) -> Option<usize> {
        let own = self.column();
        // Every table has its own `id`, and numbers its own nameless columns.
        let is_telling = !own.is_just("id") && !own.says(words::NAMELESS);
        column(table, &own.name)
            .filter(|&at| is_telling && (own.is_id || self.matches(table)[at] > 0))
            .or_else(|| user::by_name(table, desk))
    }

    /// The column that holds the ids. Any small number is among ids that count up, so there it must
    /// end where they do, and is then still only a guess.
    pub fn by_values(&self, table: &Table, is_alone: bool, desk: &mut Desk) -> Option<usize> {
        let (own, matches) = (self.column(), self.matches(table));
        let is_run = |c: &Column| {
            c.is_whole && c.min <= 1.0 && c.is_unique && c.max <= 1.5 * table.likely_rows() as f64
        };
        let counts_up =
            own.is_whole && own.min <= 100.0 && own.max <= 3.0 * self.table.likely_rows() as f64;
        let fits = |&at: &usize| {
            let column = &table.columns()[at];
            let is_other = column.says("order* transaction* event* session* product* item*");
            let ends_alike = (column.max - own.max).abs() <= SAME_END * own.max && !is_other;
            10 * matches[at] > column.distinct
                && (is_alone || column.is_id || column.distinct >= FEWEST_IDS)
                && (ends_alike || !counts_up)
        };
        let likeliest = (0..matches.len())
            .rev()
            .filter(fits)
            .max_by_key(|&at| (!counts_up || !is_run(&table.columns()[at]), matches[at]));
        let key = likeliest.or_else(|| column(table, &own.name))?;
        if counts_up && table.columns()[key].name != own.name {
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
        let numbers_rows = own.is_just("id row record index event") || own.says(words::NAMELESS);
        let is_key = own.is_unique && own.is_id && !numbers_rows;
        Some([column(table, &own.name).filter(|_| is_key && at != users)?, at])
    };
    (0..bridge.columns().len()).find_map(pair)
}
