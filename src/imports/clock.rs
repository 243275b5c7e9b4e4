//! The column that says when, as looks in order.

use crate::Result;
use crate::imports::Import;
use crate::links::monitor::results::MAX_LOOKS;
use crate::links::number;
use crate::tables::{Column, Groups, Kind, Row, Table, date};

const NAMES: &[&str] = &["time", "date", "day", "week", "look", "period", "hour", "t"];
const WORDS: &[&str] = &["date", "day", "days", "week", "look", "period", "since"];

pub struct Clock {
    column: Option<(usize, Kind)>,
    /// Of a column of text, which keeps the file's order.
    labels: Groups,
}

impl Clock {
    /// In rows per user, a number is a time only if its header says no more than that.
    pub fn choose(table: &Table, import: &mut Import, is_per_user: bool) -> Result<Self> {
        let guess = table.find(&NAMES[usize::from(is_per_user)..]);
        let guess = guess.or_else(|| table.first(|column| column.kind == Kind::Date));
        let by_word = || table.first(|column| !is_per_user && column.has_word(WORDS));
        let fits = |column: &Column| column.kind != Kind::Empty;
        let column =
            import.optional_column(table, "date", "Day or date", fits, guess.or_else(by_word))?;
        let column = column.map(|column| (column, table.columns()[column].kind));
        Ok(Self { column, labels: Groups::new("times", MAX_LOOKS) })
    }

    pub fn column(&self) -> Option<usize> {
        self.column.map(|(column, _)| column)
    }

    pub fn is_dates(&self) -> bool {
        matches!(self.column, Some((_, Kind::Date)))
    }

    /// A number that orders the row's time; `None` if the cell cannot be read. 1 with no column.
    pub fn read(&mut self, row: &Row) -> Result<Option<f64>> {
        Ok(match self.column {
            None => Some(1.0),
            Some((column, Kind::Date)) => {
                row.date(column).map(|day| (day * 1_440.0).round() / 1_440.0)
            }
            Some((column, Kind::Number | Kind::Binary)) => row.number(column).map(without_noise),
            Some((column, _)) => row
                .label(column)
                .map(|text| self.labels.index(text))
                .transpose()?
                .map(|at| at as f64),
        })
    }

    pub fn label(&self, time: f64) -> String {
        match self.column {
            Some((_, Kind::Date)) => date::write(time),
            Some((_, Kind::Text | Kind::Empty)) => self.labels.names()[time as usize].clone(),
            _ => number::write(time),
        }
    }
}

/// 3.0000000000000004 is day 3.
fn without_noise(time: f64) -> f64 {
    if time.fract() == 0.0 { time + 0.0 } else { number::rounded(time, 12) }
}

/// The distinct times, in order.
pub fn distinct(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut times: Vec<f64> = times.collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}
