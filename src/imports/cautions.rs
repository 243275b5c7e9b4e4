//! Warnings of the columns in a file of summaries that were taken on trust.

use super::Import;
use super::headers::{Figure, Group, Role};
use super::vocabulary::{self, RUNNING};
use crate::format::{quoted, some_of};
use crate::tables::Table;

impl Group {
    /// `read` are the columns whose figures are tested.
    pub fn caution(&self, table: &Table, read: &[usize], import: &mut Import) {
        let words = |figure: &Figure| table.columns()[figure.column].words();
        let mut warn = |is_doubtful: &dyn Fn(&Figure) -> bool, reading: &str, doubt: &str| {
            let figures =
                self.figures.iter().filter(|f| read.contains(&f.column) && is_doubtful(f));
            let names: Vec<_> = figures.map(|f| quoted(&table.columns()[f.column].name)).collect();
            if !names.is_empty() {
                import.warnings.push(format!("Read as {reading}: {}. {doubt}", some_of(names)));
            }
        };
        warn(
            &|f| f.role == Role::Conversions && !vocabulary::surely_counts_users(words(f)),
            "counts of users",
            "If that is money, or one user can count twice, the result is wrong: give an average \
             and its standard deviation instead.",
        );
        warn(
            &|f| f.role == Role::Rate && vocabulary::may_be_other_share(words(f)),
            "shares of all users",
            "If that is a share of something else, the result is wrong: give counts of users instead.",
        );
        warn(
            &|f| f.role == Role::Mean && vocabulary::may_be_per_event(words(f)),
            "averages over all users",
            "If that is per order or per session, the result is wrong: give rows with a user id instead.",
        );
        let is_running = |at: usize| table.columns()[at].has_word(RUNNING);
        warn(
            &|f| is_running(f.column) && !is_running(self.users),
            "running totals, like the users",
            "If the users are each day's own, the result is wrong: give their running total.",
        );
    }

    /// Whether the headers say that the rows are running totals, or each a day's own.
    pub fn says_running(&self, table: &Table) -> Option<bool> {
        let has = |at: usize, words: &[&str]| table.columns()[at].has_word(words);
        let is_running = has(self.users, RUNNING)
            || (!self.figures.is_empty() && self.figures.iter().all(|f| has(f.column, RUNNING)));
        (is_running || has(self.users, &["daily"])).then_some(is_running)
    }
}
