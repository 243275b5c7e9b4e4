//! What each column of a summary holds, and which of them make up a metric.

use super::audience::{Side, counts_people};
use crate::Result;
use crate::experiment::Cell;
use crate::format::{count, quoted};
use crate::reading::desk::Desk;
use crate::reading::roles::control;
use crate::reading::roles::segments::describes_users;
use crate::reading::words::{CONVERSIONS, FILLERS, Wording};
use crate::tables::{Column, Kind, Row, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Count,
    Rate,
    Mean,
    Sd,
    Variance,
    StandardError,
    /// Their sum. The average beside it is then a sum too.
    Squares,
}

const RATE: &str = "rate cr cvr ctr taxa tasa taux 率";
const NAMES: [(Holds, &str); 6] = [
    (Holds::Squares, "squares sumsq"),
    (Holds::Variance, "variance var varianz varianza variância дисперсия"),
    (Holds::StandardError, "se sem stderr"),
    (
        Holds::Sd,
        "sd std stdev stddev standard deviation dev standardabweichung stdabw desviación desvio \
         padrão estándar écart отклонение 标准差",
    ),
    (Holds::Mean, "mean average avg mittelwert durchschnitt média promedio moyenne средн* 平均"),
    (Holds::Rate, RATE),
];

#[derive(Clone, Debug)]
pub struct Figure {
    pub column: usize,
    pub holds: Holds,
    /// What remains of the header; empty for a bare `mean`.
    pub metric: String,
    /// The header's words, less those of its side and of what it holds, and fillers such as "total".
    pub subject: Vec<String>,
    /// A rate that only repeats a count, rounded.
    pub is_repeat: bool,
}

/// The figures of one of the `sides`.
pub fn of_side(table: &Table, side: &Side, sides: &[Side], desk: &Desk) -> Vec<Figure> {
    let is_figure = |column: &Column| {
        let is_named = NAMES.iter().any(|(_, list)| column.says(list));
        // A variance may be missing from every row.
        (column.is_measure()
            && (is_named || !column.is_trait() || !describes_users(column) || column.distinct > 21))
            || (is_named && column.kind == Kind::Empty)
            || (column.is_numeric() && (is_named || column.says(CONVERSIONS)))
    };
    // "Variant B mean" has the words of the side "variant" too.
    let is_own = |&at: &usize| {
        let column = &table.columns()[at];
        let is_rivals =
            |other: &Side| other.mark.len() > side.mark.len() && other.is_marked_in(column);
        let is_worded = |value: &String| value.chars().all(char::is_alphabetic);
        let is_label = column.kind == Kind::Binary && column.values.iter().all(is_worded);
        let is_other =
            counts_people(column) || control::is_flag(column) || is_label || is_quantile(column);
        side.is_marked_in(column) && !sides.iter().any(is_rivals) && !is_other
    };
    let columns = desk.measures(table, is_figure).into_iter().filter(is_own);
    let mut figures: Vec<Figure> =
        columns.map(|at| figure(at, &table.columns()[at], &side.mark.join(" "))).collect();
    pair_sums(&mut figures);
    figures
}

/// A sum beside its sum of squares gives an average. Squares without their sum are just a total.
fn pair_sums(figures: &mut [Figure]) {
    let subject = |figure: &Figure| figure.subject.without(&["sum"]);
    for at in 0..figures.len() {
        let is_sum =
            |own: &Figure| own.holds == Holds::Count && subject(own) == subject(&figures[at]);
        let sum = (figures[at].holds == Holds::Squares).then(|| figures.iter().position(is_sum));
        match sum {
            Some(Some(sum)) => {
                figures[sum].holds = Holds::Mean;
                for own in [at, sum] {
                    figures[own].subject = subject(&figures[own]);
                    figures[own].metric = figures[own].subject.join(" ");
                }
            }
            Some(None) => figures[at].holds = Holds::Count,
            None => {}
        }
    }
}

/// “Median” or “75%”, as in a table of descriptive statistics.
fn is_quantile(column: &Column) -> bool {
    let percent = column.name.strip_suffix('%').filter(|number| number.parse::<u8>().is_ok());
    percent.is_some() || column.is_just("min minimum max maximum median")
}

fn figure(at: usize, column: &Column, mark: &str) -> Figure {
    let is_error = column.has_phrase("standard std", "error err");
    let named = NAMES.iter().find(|(_, list)| column.says(list));
    let (holds, list) = named.copied().unwrap_or((Holds::Count, ""));
    let is_share = column.is_named_as_percent()
        || column.values.iter().any(|value| value.contains('%'))
        || (!column.is_whole && column.min >= 0.0 && column.max < 1.0 && !column.is_amount());
    let subject = column.without(&[mark, list, FILLERS, if is_error { "error err" } else { "" }]);
    let metric = match holds {
        Holds::Count | Holds::Rate if mark.is_empty() => column.name.clone(),
        Holds::Count | Holds::Rate => column.without(&[mark]).join(" "),
        _ => subject.join(" "),
    };
    let holds = match holds {
        _ if is_error => Holds::StandardError,
        Holds::Count if is_share => Holds::Rate,
        holds => holds,
    };
    Figure { column: at, holds, metric, subject, is_repeat: false }
}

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
    let is_spread = |f: &Figure| !matches!(f.holds, Holds::Count | Holds::Rate | Holds::Mean);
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

/// Rates such as 5.0 and 6.5, which can only be in percent though nothing says so.
pub fn is_bare_percent(column: &Column) -> bool {
    let has_sign = column.is_named_as_percent() || column.values.iter().any(|v| v.contains('%'));
    !has_sign && column.max > 1.0 && column.max <= 100.0
}

pub fn whole(row: &Row, count: f64, noun: &str) -> Result<f64> {
    match count >= 0.0 && count.fract() == 0.0 {
        true => Ok(count),
        false => Err(row.error(format!("{count} is out of range for a whole number of {noun}."))),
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
