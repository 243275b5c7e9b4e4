//! The column that says when, as numbers in order.

use super::control::by_label;
use crate::Result;
use crate::number;
use crate::reading::desk::{Desk, named};
use crate::reading::words::{DEEDS, LIFE, TIME, Wording};
use crate::tables::{Column, Form, Groups, Kind, Recent, Row, Table, date};
use hashbrown::{HashMap, HashSet};

const MAX_LABELS: usize = 5_000;
pub const WEEKDAYS: &str = "mon* tue* wed* thu* fri* sat* sun*";

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Dates,
    Numbers,
    /// "Mon, Oct 5"; with whether they run over a new year.
    WithoutYear(bool),
    /// "Day 12".
    Numbered,
    FileOrder,
}

pub struct Clock {
    pub column: usize,
    scale: Scale,
    /// Of a column of text, with the time of each.
    labels: Groups,
    times: Vec<f64>,
}

/// The column that the user named, else the likeliest. In rows of users, a number or a label is a
/// time only if its header says no more than that.
pub fn column(table: &Table, is_per_user: bool, desk: &Desk) -> Option<usize> {
    let rank = |&at: &usize| {
        let column = &table.columns()[at];
        let is_plain = column.is_just(TIME) && (!is_per_user || !column.says("time t look"));
        // "Retained on day 7" is an outcome.
        let is_worded = column.says("date day days week look period hour since")
            && (column.says("since") || !column.says(DEEDS))
            && !column.is_setting(true);
        let rank = match scale(column) {
            _ if column.distinct < 2 && !(is_plain && column.is_numeric()) => None,
            _ if is_per_user && column.blank > column.filled / 4 => None,
            Scale::Dates | Scale::WithoutYear(_) if column.says(LIFE) => Some(3),
            Scale::Dates | Scale::WithoutYear(_) => Some(0),
            Scale::Numbers if is_per_user && !(column.is_whole && column.distinct <= 400) => None,
            Scale::FileOrder if is_per_user => None,
            _ if is_plain => Some(1),
            Scale::Numbered if column.values[0].says(TIME) => Some(1),
            Scale::FileOrder if column.values.iter().all(|day| day.is_just(WEEKDAYS)) => Some(2),
            _ => (is_worded && !is_per_user).then_some(2),
        };
        Some((rank?, &column.name, at))
    };
    let guess = || Some(desk.free(table, |_| true).iter().filter_map(rank).min()?.2);
    named(table, &desk.options.date).unwrap_or_else(guess)
}

/// Whether the day decides a column of whole numbers, as it does the week of a test.
pub fn decides<'t>(table: &'t Table, time: usize, column: usize) -> bool {
    let (own, mut days, mut repeats) = (&table.columns()[column], HashMap::new(), 0);
    let agrees = |row: Row<'t>| {
        let text = row.text(time);
        let day = text.split_once(':').and_then(|(start, _)| start.rsplit_once([' ', 'T']));
        let known = days.try_insert(day.map_or(text, |(day, _)| day), row.text(column)).err();
        repeats += usize::from(known.is_some());
        known.is_none_or(|known| *known.entry.get() == row.text(column))
    };
    let could_be = own.is_whole && own.distinct > 1 && !own.is_outcome();
    could_be && table.sample().all(agrees) && days.len() >= 7 && repeats > 10 * days.len()
}

fn scale(column: &Column) -> Scale {
    let days = || column.values.iter().map(|label| date::without_year(label));
    let stem =
        |label: &String| Some(by_label(label)).filter(|key| key.1.is_some()).map(|key| key.0);
    let first = column.values.first().and_then(stem);
    match column.kind {
        Kind::Date => Scale::Dates,
        Kind::Number | Kind::Binary => Scale::Numbers,
        Kind::Text if days().all(|day| day.is_some()) => {
            let has = |from, to| days().flatten().any(|day| (from..to).contains(&of_year(day)));
            Scale::WithoutYear(has(305.0, 366.0) && !has(91.0, 183.0))
        }
        _ if first.is_some() && column.values.iter().all(|l| stem(l) == first) => Scale::Numbered,
        _ => Scale::FileOrder,
    }
}

/// Days since the first of January of the year that stands in for none.
fn of_year(day: f64) -> f64 {
    day - date::without_year("Jan 1").unwrap_or(0.0)
}

impl Clock {
    pub fn new(table: &Table, column: usize) -> Self {
        let (scale, labels) = (scale(&table.columns()[column]), Groups::new("times", MAX_LABELS));
        Self { column, scale, labels, times: Vec::new() }
    }

    pub fn counts_days(&self) -> bool {
        matches!(self.scale, Scale::Dates | Scale::WithoutYear(_))
    }

    /// Whether more than the order of the rows says which time is the earlier.
    pub fn is_ordered(&self) -> bool {
        self.scale != Scale::FileOrder
    }

    pub fn wanted(&self) -> (usize, Form) {
        match self.scale {
            Scale::Dates => (self.column, Form::Date),
            Scale::Numbers => (self.column, Form::Number),
            _ => (self.column, Form::Text),
        }
    }

    /// `None` if the cell cannot be read.
    #[inline(always)]
    pub fn read(&mut self, row: &Row) -> Result<Option<f64>> {
        Ok(match self.scale {
            Scale::Dates => row.date(self.column),
            // 3.0000000000000004 is day 3.
            Scale::Numbers => row.number(self.column).map(|time| match time.fract() {
                0.0 => time + 0.0,
                _ => number::rounded(time, 12),
            }),
            _ => row.labelled(self.column, &mut self.labels)?.and_then(|at| self.of_label(row, at)),
        })
    }

    /// The look that a time of a user's row belongs to.
    #[inline]
    pub fn day(&self, time: f64) -> f64 {
        // Rounds by addition: `floor` is a slow call on x86-64.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let near = time + SHIFT - SHIFT;
        if self.scale == Scale::Dates { near - f64::from(u8::from(near > time)) } else { time }
    }

    fn of_label(&mut self, row: &Row, at: usize) -> Option<f64> {
        if at == self.times.len() {
            let text = row.text(self.column);
            let time = match self.scale {
                Scale::WithoutYear(turns) => date::without_year(text)
                    .map(|day| day + if turns && of_year(day) < 183.0 { 366.0 } else { 0.0 }),
                Scale::Numbered => by_label(text).1.map(|number| number as f64),
                _ => Some(at as f64),
            };
            self.times.push(time.unwrap_or(f64::NAN));
        }
        if self.times[at].is_nan() {
            row.leave_out("a time that is unlike the others");
        }
        Some(self.times[at]).filter(|time| !time.is_nan())
    }

    pub fn label(&self, time: f64) -> String {
        match (self.scale, self.times.iter().position(|known| *known == time)) {
            (_, Some(at)) => self.labels.names()[at].clone(),
            (Scale::Dates, None) => date::write(time),
            _ => number::write(time),
        }
    }
}

/// The distinct finite times, in order.
pub fn distinct(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let (mut seen, mut recent) = (HashSet::new(), Recent::default());
    for bits in times.filter(|time| time.is_finite()).map(f64::to_bits) {
        recent.get(bits.into(), || seen.insert(bits));
    }
    let mut times: Vec<f64> = seen.into_iter().map(f64::from_bits).collect();
    times.sort_unstable_by(f64::total_cmp);
    times
}
