//! Reasons to doubt a test, checked before any verdict is read.

mod balance;
mod check;
mod direction;
mod figures;
mod plan;
mod rows;
mod source;
mod split;
mod trend;

pub use balance::{columns, follows_strata, unfit};
pub use check::{Check, Level, alarm, warnings};
pub use plan::{departures, planned_size};
pub use source::{named_columns, names_days};
pub use split::sample_ratio;

use super::model::Experiment;

/// The checks that the experiment's figures allow; none until it has results.
pub fn run(experiment: &Experiment) -> Vec<Check> {
    let checks = [
        split::against_plan,
        source::mismatch,
        split::changed,
        balance::segments,
        balance::before,
        rows::crossed,
        rows::repeated,
        figures::constant,
        rows::missing,
        figures::outlier,
        rows::capped,
        rows::cuped,
        figures::few_data,
        trend::lift,
        direction::unwanted,
    ];
    match experiment.totals() {
        [] => Vec::new(),
        _ => checks.iter().filter_map(|check| check(experiment)).collect(),
    }
}
