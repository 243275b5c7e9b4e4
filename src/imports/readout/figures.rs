//! The cells of a table of summaries: one metric's figures in one row, and rows of a matrix.

use crate::Result;
use crate::imports::headers::{Figure, Role};
use crate::imports::labels::is_same;
use crate::numerics::correlation::Correlation;
use crate::readout::experiment::Cell;
use crate::tables::{Row, Table};

pub const METRIC: &[&str] = &["metric", "metric name", "kpi", "measure", "hypothesis", "name"];

/// A number in a column that may be absent or empty.
pub fn optional(row: &Row, column: Option<usize>) -> Option<f64> {
    row.number(column.filter(|&column| !row.is_missing(column))?)
}

pub fn whole(row: &Row, column: Option<usize>) -> Result<Option<f64>> {
    match column.filter(|&column| !row.is_missing(column)).and_then(|column| row.count(column)) {
        Some(count) if count < 0.0 || count.fract() != 0.0 => {
            Err(row.error(format!("{count} is not a count.")))
        }
        count => Ok(count),
    }
}

/// The columns with each metric's correlation or covariance: `cov_1`, `corr_1` or its own name.
pub fn matrix_columns(table: &Table, names: &[String]) -> Vec<usize> {
    let numbered = |stem: &str| -> Option<Vec<usize>> {
        (1..=names.len()).map(|place| table.find(&[&format!("{stem}{place}")])).collect()
    };
    let named = || names.iter().map(|name| table.first(|c| is_same(&c.name, name))).collect();
    numbered("cov").or_else(|| numbered("corr")).or_else(named).unwrap_or_default()
}

/// From rows of covariances or correlations, of which one triangle may be empty.
pub fn correlation(rows: &[Vec<Option<f64>>]) -> Option<Correlation> {
    let mut is_complete = true;
    let entry = |i: usize, j: usize| rows[i].get(j).copied().flatten();
    let found = Correlation::from_fn(rows.len(), |i, j| {
        let scale = entry(i, i).unwrap_or(1.0).sqrt() * entry(j, j).unwrap_or(1.0).sqrt();
        let given = entry(i, j).or(entry(j, i));
        is_complete &= given.is_some();
        let value = if scale > 0.0 { given.unwrap_or(0.0) / scale } else { 0.0 };
        // Only rounding is forgiven; a real excess is refused when the link is read.
        if value.abs() < 1.001 { value.clamp(-1.0, 1.0) } else { value }
    });
    is_complete.then_some(found)
}

/// One metric of one variant.
#[derive(Clone, Default)]
pub struct Entry {
    pub cell: Cell,
    pub is_rate: bool,
    pub missing: f64,
    /// Its row of the matrix.
    pub with_others: Vec<Option<f64>>,
}

/// The columns that describe a metric.
#[derive(Default)]
pub struct Figures {
    conversions: Option<usize>,
    rate: Option<usize>,
    mean: Option<usize>,
    sd: Option<usize>,
    variance: Option<usize>,
    counts: Option<usize>,
    missing: Option<usize>,
    is_rate: Option<usize>,
    largest_square: Option<usize>,
    pub matrix: Vec<usize>,
}

impl Figures {
    /// Of a table whose rows are the metrics; `None` if it has no figures.
    pub fn by_row(table: &Table) -> Option<Self> {
        let figures = Self {
            conversions: table.find(&["conversions", "converted", "successes", "events"]),
            rate: table.find(&["rate", "conversion rate", "rate pct", "rate percent"]),
            mean: table.find(&["mean", "average", "avg", "value"]),
            sd: table.find(&["sd", "std", "stdev", "std dev", "standard deviation"]),
            variance: table.find(&["variance", "var"]),
            counts: table.find(&["counts"]),
            missing: table.find(&["missing"]),
            is_rate: table.find(&["is_rate"]),
            largest_square: table.find(&["largest_square"]),
            matrix: Vec::new(),
        };
        figures.conversions.or(figures.rate).or(figures.mean).map(|_| figures)
    }

    pub fn has_means(&self) -> bool {
        self.mean.is_some()
    }

    /// Of a table whose columns are the metrics, each with its name.
    pub fn by_column(columns: &[Figure]) -> Vec<(String, Self)> {
        let mut metrics: Vec<(String, Self)> = Vec::new();
        for Figure { column, role, metric, .. } in columns {
            let at = metrics.iter().position(|known| known.0 == *metric).unwrap_or(metrics.len());
            metrics.resize_with(metrics.len().max(at + 1), || (metric.clone(), Self::default()));
            let figures = &mut metrics[at].1;
            *match role {
                Role::Conversions => &mut figures.conversions,
                Role::Rate => &mut figures.rate,
                Role::Mean => &mut figures.mean,
                Role::Variance => &mut figures.variance,
                Role::Sd => &mut figures.sd,
            } = Some(*column);
        }
        metrics
    }

    /// The metric at `place` in the matrix, in a variant of `all` users.
    pub fn entry(&self, row: &Row, all: f64, place: usize) -> Result<Entry> {
        let with_others: Vec<_> = self.matrix.iter().map(|&at| optional(row, Some(at))).collect();
        let users = whole(row, self.counts)?.unwrap_or(all);
        let counted = whole(row, self.conversions)?.map(|conversions| conversions / users.max(1.0));
        let given = || row.rate(self.rate.filter(|&column| !row.is_missing(column))?);
        if let Some(rate) = counted.or_else(given) {
            if !(0.0..=1.0).contains(&rate) {
                return Err(row.error(
                    "There are more conversions than users, or a rate is not between 0% and 100%. \
                     An average needs columns such as “revenue mean” and “revenue sd”.",
                ));
            }
            let sd = Some(Cell::sd_of_rate(users, rate));
            let cell = Cell { users, mean: (users > 0.0).then_some(rate), sd, outlier: None };
            return Ok(Entry { cell, is_rate: true, missing: 0.0, with_others });
        }
        let (sd, variance) = (optional(row, self.sd), optional(row, self.variance));
        if sd.or(variance).is_some_and(|spread| spread < 0.0) {
            return Err(row.error("A standard deviation or a variance is negative."));
        }
        let (mean, sd) = (optional(row, self.mean), sd.or(variance.map(f64::sqrt)));
        let mut cell = Cell { users, mean, sd, outlier: None };
        // The page's SQL gives the residuals' covariances over all users, and their largest square.
        let own = with_others.get(place).copied().flatten();
        if let Some((largest, own)) = optional(row, self.largest_square).zip(own) {
            let squares = own.max(0.0) * all;
            cell.sd = Some(Cell::sd_of_squares(squares, users, all));
            cell.outlier = (squares > 0.0).then(|| (largest / squares).clamp(0.0, 1.0));
        }
        let (is_rate, missing) =
            (optional(row, self.is_rate) == Some(1.0), whole(row, self.missing)?);
        Ok(Entry { cell, is_rate, missing: missing.unwrap_or(0.0), with_others })
    }
}
