//! What the user has said about how to read their files. All that is left unsaid is guessed.

use super::totals::Totals;
use serde::{Deserialize, Serialize};

/// Each field has the name of its key. `None` leaves a choice to the reader, and an empty name or
/// list means that there is no such column.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Options {
    pub variant: Option<String>,
    pub unit: Option<String>,
    pub date: Option<String>,
    /// The column that counts the users of each row.
    pub visitors: Option<String>,
    /// The column whose values name events, outcomes or metrics.
    pub event: Option<String>,
    /// Columns, or values of the `event` column, in the order to show them.
    pub metrics: Option<Vec<String>>,
    /// The columns to split by, each on its own.
    pub by: Option<Vec<String>>,
    /// The columns whose combinations a comparison adjusts for.
    pub covariates: Option<Vec<String>>,
    pub ignore: Vec<String>,
    pub experiment_column: Option<String>,
    /// The one to read in a file of several.
    pub experiment: Option<String>,
    pub control: Option<String>,
    /// The planned variants, control first. Those that the file lacks count as empty.
    pub variants: Vec<String>,
    /// The number of planned shares. Variants that the file lacks count as empty.
    pub shares: usize,
    /// The planned metrics. The file's are put in their order, and take their names.
    pub names: Vec<String>,
    /// One for each metric, or one for all, or none.
    pub recipes: Vec<Recipe>,
    /// The quantile, among values that are not zero, at which each user's value is capped.
    pub cap: Option<f64>,
    pub totals: Option<Totals>,
    /// Only `history`, for rows of users, and `daily`, for counts of them, overrule the guess.
    pub layout: Option<String>,
    pub sheet: Option<String>,
    pub decimal: Option<String>,
    pub date_order: Option<String>,
    pub rate_unit: Option<String>,
    /// The user has described the metric, so a day’s visitors are to give only the traffic.
    pub has_baseline: bool,
    pub expects: Expects,
    /// A name that the files do not have is an error. Otherwise it was meant for earlier files,
    /// and the choice is guessed again.
    pub is_strict: bool,
}

/// What the files were asked for, which decides how sure a column of variants must be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Expects {
    /// The likeliest column is read, or asked about.
    #[default]
    Results,
    /// Variants are read if there is no doubt about their column.
    Either,
    /// Variants are read only if one of them is plainly the control.
    History,
}

/// How one metric is made from a user's rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// The metric that it belongs to, wherever that now stands; `None` goes by position.
    pub metric: Option<String>,
    pub per: Option<Per>,
    /// The column to divide by, in place of `per`.
    pub denominator: Option<String>,
    /// The column with the value before the test, for CUPED.
    pub pre: Option<String>,
    /// A percentile, such as 0.9, in place of the mean.
    pub quantile: Option<f64>,
}

/// What a metric makes of a user's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Per {
    /// The total over the number of rows.
    Row,
    /// The total over the number of users.
    User,
    /// The share of users with any value above zero.
    Any,
    /// `Any` for a column of yes and no, else `User`.
    Total,
}

impl Per {
    pub const CHOICES: &[(&str, Self)] =
        &[("row", Self::Row), ("user", Self::User), ("any", Self::Any), ("total", Self::Total)];
}
