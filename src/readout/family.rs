//! The hypotheses that are judged together.

use super::Side;
use super::experiment::{Cell, Metric};
use crate::numerics::correlation::Correlation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Untestable {
    TooFewUsers,
    NoValue,
    NoSpread,
    Constant,
}

impl Untestable {
    pub fn reason(self) -> &'static str {
        match self {
            Self::TooFewUsers => "A variant has fewer than two users with a value.",
            Self::NoValue => "A value is missing.",
            Self::NoSpread => "A standard deviation is missing.",
            Self::Constant => "It does not vary from user to user.",
        }
    }
}

/// One metric of one treatment against control.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub metric: Metric,
    /// The metric's place among the metrics.
    pub position: usize,
    pub variant: Option<String>,
    /// Control's and the treatment's; unknown if only z-values were given.
    pub cells: Option<[Cell; 2]>,
    pub z: Result<f64, Untestable>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Family {
    pub comparisons: Vec<Comparison>,
    /// Between the comparisons' z-values.
    pub correlation: Option<Correlation>,
}

/// The comparisons that can be tested, turned so that a one-sided test looks at the upper tail.
pub struct Tested {
    /// Places in the family.
    pub places: Vec<usize>,
    pub z: Vec<f64>,
    pub p: Vec<f64>,
    pub correlation: Option<Correlation>,
}

impl Family {
    pub fn tested(&self, side: Side) -> Tested {
        let (mut places, mut signs, mut z) = (Vec::new(), Vec::new(), Vec::new());
        for (place, comparison) in self.comparisons.iter().enumerate() {
            if let Ok(value) = comparison.z {
                let sign = side.orientation(comparison.metric.lower_is_better);
                places.push(place);
                signs.push(sign);
                z.push(sign * value);
            }
        }
        let correlation = self.correlation.as_ref().map(|all| {
            let entry = |i: usize, j: usize| signs[i] * signs[j] * all.row(places[i])[places[j]];
            Correlation::from_fn(places.len(), entry)
        });
        Tested { p: z.iter().map(|&z| side.p_value(z)).collect(), places, z, correlation }
    }
}
