//! How many users a test has enrolled by each day.

use crate::numerics::{ln, pow};
use serde::{Deserialize, Serialize};

/// Beyond ten years, a duration is no plan.
const LONGEST_DAYS: u32 = 3_654;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrivals {
    /// The same number of users each day who have not been seen before.
    Daily(f64),
    /// Distinct users after each week. Users return, so these grow more slowly than the days.
    Weekly(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
    pub arrivals: Arrivals,
    /// The share of users who enter the test.
    pub enrolled: f64,
}

impl Traffic {
    /// Users in the test after `days`.
    pub fn users_by(&self, days: f64) -> f64 {
        self.enrolled
            * match &self.arrivals {
                Arrivals::Daily(daily) => daily * days,
                Arrivals::Weekly(distinct) => distinct_after(distinct, days / 7.0),
            }
    }

    /// The first whole day by which `users` are in the test.
    pub fn days_for(&self, users: f64) -> Option<f64> {
        let users = users * (1.0 - 1e-12);
        (1..=LONGEST_DAYS).map(f64::from).find(|&days| self.users_by(days) >= users)
    }

    /// Whether `days` goes beyond the weeks that were counted.
    pub fn is_projected(&self, days: f64) -> bool {
        matches!(&self.arrivals, Arrivals::Weekly(distinct) if days > 7.0 * distinct.len() as f64)
    }
}

/// A straight line within each week, which understates a curve that flattens. Past the last week,
/// the power of time that fits the last two, and never faster than time itself.
fn distinct_after(distinct: &[f64], weeks: f64) -> f64 {
    let after = |week: usize| week.checked_sub(1).map_or(0.0, |at| distinct[at]);
    let last = distinct.len();
    if weeks < last as f64 {
        let (before, next) = (after(weeks as usize), after(weeks as usize + 1));
        return before + weeks.fract() * (next - before);
    }
    let exponent = match last {
        1 => 1.0,
        _ => ln(after(last) / after(last - 1)) / ln(last as f64 / (last - 1) as f64),
    };
    after(last) * pow(weeks / last as f64, exponent.min(1.0))
}
