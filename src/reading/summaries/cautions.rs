//! Warns of the metrics of a summary that were taken on trust.

use super::figures::{Holds, is_bare_percent};
use super::measure::Measure;
use super::vetting::{DOERS, EVENTS};
use crate::reading::desk::Desk;
use crate::reading::words::{DEEDS, PEOPLE, RUNNING, Wording};
use crate::tables::{Column, Table};

pub fn warn(table: &Table, users: usize, read: &[&Measure], desk: &mut Desk) {
    let mut warn = |holds: Holds, is_doubtful: &dyn Fn(&Column) -> bool, lead: &str, rest: &str| {
        let values = read.iter().filter_map(|measure| measure.figures.first());
        let columns = values.filter(|f| f.holds == holds).map(|f| &table.columns()[f.column]);
        desk.warn_of(columns.filter(|c| is_doubtful(c)).map(|column| &column.name), lead, rest);
    };
    // "Total clicks" is a deed too, but counts each time that it was done.
    let counts_users = |column: &Column| {
        column.says(PEOPLE)
            || DOERS.iter().any(|(who, _)| column.says(who))
            || (column.says(DEEDS) && !column.says("total"))
    };
    warn(
        Holds::Count,
        &|column| !counts_users(column),
        "Read as counts of users:",
        "If that is money, or one user can count twice, the result is wrong: give an average and \
         its standard deviation instead.",
    );
    warn(
        Holds::Rate,
        &|column| {
            let is_step = column.says("to") && !column.says("add added user visitor");
            is_step || !(column.says(DEEDS) || column.says("rate cr cvr ctr"))
        },
        "Read as shares of all users:",
        "If that is a share of something else, the result is wrong: give counts of users instead.",
    );
    warn(Holds::Rate, &is_bare_percent, "Read in percent, as it has values above 1:", "");
    warn(
        Holds::Mean,
        &|c| c.says("basket") || c.has_phrase(EVENTS, "value amount total size duration length"),
        "Read as averages over all users:",
        "If that is per order or per session, the result is wrong: give rows with a user id instead.",
    );
    warn(
        Holds::Count,
        &|column| column.says(RUNNING) && !table.columns()[users].says(RUNNING),
        "Read as running totals, like the users:",
        "If the users are each day's own, the result is wrong: give their running total.",
    );
}
