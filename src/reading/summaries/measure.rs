//! The figures that make up a metric, and what they give in one row.

use super::figures::{Figure, Holds, RATE, is_bare_percent, whole};
use crate::Result;
use crate::experiment::Cell;
use crate::format::{count, quoted};
use crate::reading::words::{CONVERSIONS, Wording};
use crate::tables::{Row, Table};

/// The columns of one metric.
#[derive(Clone, Default)]
pub struct Measure {
    pub name: String,
    pub is_likely: bool,
    pub figures: Vec<Figure>,
}

/// One metric of one row.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Entry {
    pub cell: Cell,
    pub is_rate: bool,
    /// Its count was left empty, and has been taken as zero.
    pub was_empty: bool,
}

/// Where a column names each row's metric, `is_long`, all the figures describe that one.
pub fn measures(mut figures: Vec<Figure>, is_long: bool, table: &Table) -> Vec<Measure> {
    let is_spread = |f: &Figure| f.holds.is_spread();
    // A bare `value`, or `revenue` beside `revenue sd`, is the average.
    for at in 0..figures.len() {
        let is_partner = |other: &Figure| {
            let own = &figures[at].subject;
            is_spread(other)
                && (other.subject == *own || (other.subject.is_empty() && own[..] == ["value"]))
        };
        let has_mean = |partner: &Figure| {
            figures.iter().any(|f| f.holds == Holds::Mean && f.subject == partner.subject)
        };
        if let Some(partner) = figures.iter().find(|f| is_partner(f) && !has_mean(f)).cloned()
            && figures[at].holds == Holds::Count
        {
            (figures[at].holds, figures[at].metric) = (Holds::Mean, partner.metric);
        }
    }
    if is_long {
        figures.sort_by_key(|figure| !table.columns()[figure.column].says(CONVERSIONS));
        let stands_alone = figures.iter().all(|figure| figure.holds != Holds::Mean);
        // Beside an average, a count or a fraction must say what it is.
        let is_named = |f: &Figure| {
            let column = &table.columns()[f.column];
            column.says(CONVERSIONS) || column.says(RATE) || f.subject == ["events"]
        };
        figures.retain(|f| {
            !matches!(f.holds, Holds::Count | Holds::Rate) || stands_alone || is_named(f)
        });
        return vec![Measure { name: String::new(), is_likely: true, figures }];
    }
    let means = figures.iter().filter(|figure| figure.holds == Holds::Mean).count();
    let measure = |value: &Figure| {
        let is_own = |spread: &&Figure| {
            let is_named =
                spread.metric == value.metric || (spread.metric.is_empty() && means == 1);
            value.holds == Holds::Mean && is_spread(spread) && is_named
        };
        let name = if value.metric.is_empty() { "Metric 1" } else { &value.metric };
        let figures =
            std::iter::once(value).chain(figures.iter().filter(is_own)).cloned().collect();
        Measure { name: name.into(), is_likely: !value.is_repeat, figures }
    };
    figures.iter().filter(|figure| !is_spread(figure)).map(measure).collect()
}

impl Measure {
    fn column(&self, holds: Holds) -> Option<usize> {
        self.figures.iter().find(|figure| figure.holds == holds).map(|figure| figure.column)
    }

    pub fn read(&self, table: &Table, row: &Row, users: f64) -> Result<Entry> {
        let filled = |holds: Holds| self.column(holds).filter(|&at| !row.is_missing(at));
        let rate = |conversions: f64, was_empty: bool| {
            Ok(Entry { cell: Cell::of_rate(users, conversions), is_rate: true, was_empty })
        };
        if let Some(conversions) = filled(Holds::Count).and_then(|at| row.count(at)) {
            return match whole(row, conversions, "conversions")? {
                more if more > users => Err(row.error(format!(
                    "There are more conversions than users: {} conversions but only {} users. An \
                     average needs columns such as “revenue mean” and “revenue sd”.",
                    count(more),
                    count(users)
                ))),
                conversions => rate(conversions, false),
            };
        }
        if let Some((at, share)) = filled(Holds::Rate).and_then(|at| Some((at, row.rate(at)?))) {
            let share = if is_bare_percent(&table.columns()[at]) { share / 100.0 } else { share };
            if !(0.0..=1.0).contains(&share) {
                let text = quoted(row.text(at));
                return Err(row.error(format!("The rate {text} is not from 0 to 1 or 0% to 100%.")));
            }
            return rate(share * users, false);
        }
        let is_empty = |at: usize| matches!(row.text(at), "" | "-" | "–" | "—");
        if self.column(Holds::Mean).is_none() && self.column(Holds::Count).is_some_and(is_empty) {
            return rate(0.0, true);
        }
        let number = |holds: Holds| row.number(filled(holds)?);
        if self.column(Holds::Squares).is_some() {
            let mean = number(Holds::Mean).map(|sum| if users > 0.0 { sum / users } else { 0.0 });
            let excess = |(squares, mean): (f64, f64)| squares - users * mean * mean;
            let excess = number(Holds::Squares).zip(mean).map(excess);
            if excess.zip(mean).is_some_and(|(excess, mean)| excess < -1e-9 * users * mean * mean) {
                return Err(row.error("A sum of squares is too small for its sum."));
            }
            let sd = excess.map(|excess| (excess.max(0.0) / (users - 1.0).max(1.0)).sqrt());
            return Ok(Entry {
                cell: Cell { users, mean, sd, ..Cell::default() },
                ..Entry::default()
            });
        }
        let [sd, variance, error] = [Holds::Sd, Holds::Variance, Holds::StandardError].map(number);
        if sd.or(variance).or(error).is_some_and(|spread| spread < 0.0) {
            return Err(row.error("A standard deviation or a variance is negative."));
        }
        let sd = sd.or(variance.map(f64::sqrt)).or(error.map(|error| error * users.sqrt()));
        let mean = self.column(Holds::Mean).or(self.figures.first().map(|figure| figure.column));
        let cell = Cell { users, mean: mean.and_then(|at| row.number(at)), sd, ..Cell::default() };
        Ok(Entry { cell, ..Entry::default() })
    }
}

impl Entry {
    /// An average of whole conversions, with a rate's variance, as that rate.
    pub fn as_rate(self) -> Option<Self> {
        let Cell { users, mean: Some(mean), sd, .. } = self.cell else { return Some(self) };
        let (conversions, of_rate) = (users * mean, mean * (1.0 - mean));
        let is_binomial =
            |sd: f64| (sd * sd - of_rate).abs() <= 1e-6 * of_rate + 1e-9 * mean.ceil();
        let is_rate = (0.0..=1.0).contains(&mean)
            && (conversions - conversions.round()).abs() <= 1e-9 * users
            && (sd.is_some_and(is_binomial) || self.cell.is_binomial());
        let cell = Cell::of_rate(users, conversions.round());
        if self.is_rate { Some(self) } else { is_rate.then_some(Self { cell, is_rate, ..self }) }
    }
}
