//! What each column of a summary holds.

use super::audience::{Side, counts_people};
use crate::Result;
use crate::reading::desk::Desk;
use crate::reading::roles::control;
use crate::reading::roles::segments::describes_users;
use crate::reading::words::{AMOUNTS, AVERAGED, CONVERSIONS, FILLERS, MONEY, Wording};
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

impl Holds {
    pub fn is_spread(self) -> bool {
        !matches!(self, Self::Count | Self::Rate | Self::Mean)
    }
}

pub const RATE: &str = "rate cr cvr ctr taxa tasa taux 率";
const NAMES: [(Holds, &str); 6] = [
    (Holds::Squares, "squar* sq sumsq"),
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

/// Some tools head a standard error "std". Shares give that away, as their spread is known.
pub fn find_standard_errors(table: &Table, users: usize, figures: &mut [Figure], desk: &mut Desk) {
    let is_error = |spread: &Figure| {
        let is_own = |f: &&Figure| f.holds == Holds::Mean && f.subject == spread.subject;
        let Some(mean) = figures.iter().find(is_own) else { return false };
        let of_error = |row: Row| {
            let share = row.number(mean.column).filter(|share| 0.0 < *share && *share < 1.0)?;
            let users = row.count(users).filter(|users| *users >= 100.0)?;
            Some(row.number(spread.column)? / (share * (1.0 - share) / users).sqrt())
        };
        let ratios: Vec<f64> = table.sample().filter_map(of_error).collect();
        let matches = ratios.iter().filter(|ratio| (0.97..1.03).contains(*ratio)).count();
        let column = &table.columns()[spread.column];
        let is_plain = !(column.says("deviation") || column.says(AMOUNTS) || column.says("score"));
        is_plain && 2 * matches > ratios.len()
    };
    let errors: Vec<usize> = (0..figures.len())
        .filter(|&at| figures[at].holds == Holds::Sd && is_error(&figures[at]))
        .collect();
    errors.iter().for_each(|&at| figures[at].holds = Holds::StandardError);
    let names = errors.iter().map(|&at| &table.columns()[figures[at].column].name);
    let remedy = "If it is a standard deviation, give its square as “variance”.";
    desk.warn_of(names, "Read as a standard error, being just that of a rate:", remedy);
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

/// “Median”, “75%” or “p95”, as in a table of descriptive statistics.
fn is_quantile(column: &Column) -> bool {
    let percent = column.name.strip_suffix('%').filter(|number| number.parse::<u8>().is_ok());
    let is_percentile =
        |word: &String| word.len() == 3 && word.starts_with('p') && word[1..].parse::<u8>().is_ok();
    percent.is_some()
        || (column.words().iter().any(is_percentile)
            && (column.words().len() == 1
                || column.says(AVERAGED)
                || column.says(AMOUNTS)
                || column.says(MONEY)))
        || column.is_just("min minimum max maximum median")
}

fn figure(at: usize, column: &Column, mark: &str) -> Figure {
    let is_error = column.has_phrase("standard std", "error err");
    let named = NAMES.iter().find(|(_, list)| column.says(list));
    let (holds, list) = named.copied().unwrap_or((Holds::Count, ""));
    let is_share = column.is_named_as_percent()
        || column.has_percent_signs()
        || (!column.is_whole
            && column.min >= 0.0
            && column.max < 1.0
            && (!column.is_amount() || is_share_of_users(column)));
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

/// “Conversion per user”, which is a share where “orders per user” is an average.
pub fn is_share_of_users(column: &Column) -> bool {
    column.has_phrase("conversion", "per") && column.has_phrase("per", "user visitor")
}

/// Rates such as 5.0 and 6.5, which can only be in percent though nothing says so.
pub fn is_bare_percent(column: &Column) -> bool {
    let has_sign = column.is_named_as_percent() || column.has_percent_signs();
    !has_sign && column.max > 1.0 && column.max <= 100.0
}

pub fn whole(row: &Row, count: f64, noun: &str) -> Result<f64> {
    match count >= 0.0 && count.fract() == 0.0 {
        true => Ok(count),
        false => Err(row.error(format!("{count} is out of range for a whole number of {noun}."))),
    }
}

/// As a fraction or in percent, to the rate's last digit.
pub fn agrees(row: &Row, rate: usize, quotient: f64) -> Option<bool> {
    let (text, value) = (row.text(rate), row.number(rate)?);
    let decimals = text.rsplit_once(['.', ',']).map_or("", |(_, decimals)| decimals);
    let digits = decimals.bytes().take_while(u8::is_ascii_digit).count().min(9);
    let step = 0.1_f64.powi(digits as i32) * if text.contains('%') { 0.01 } else { 1.0 };
    // A spreadsheet writes 10.00% as 0.1, which is not 0.14 rounded.
    let is_near = |exact: f64| (exact - value).abs() <= (0.51 * step).min(0.1 * exact.abs());
    Some(is_near(quotient) || is_near(100.0 * quotient))
}
