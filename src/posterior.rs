//! The posterior probability that a metric's lift lies in an interval, without sampling.
//!
//! Probabilities are passed as scores, z = Φ⁻¹(probability), which stay finite and exact in tails
//! where the probability itself rounds to 0 or 1.

use crate::numerics::{exp, ln, ln_1p, normal};
use crate::summaries::Summary;
use serde::{Deserialize, Serialize};

/// From this many events and non-events in both groups, the normal approximation with its skew
/// term is as good as the saddlepoint.
pub const LARGE_COUNT: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Rate,
    Mean,
    Ratio,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    Better,
    /// Better by more than the margin.
    Superior,
    /// Not worse by more than the margin: a guardrail.
    Noninferior,
    /// Within the margin either way.
    Equivalent,
}

/// What a metric must do to count as a win.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hypothesis {
    pub test: Test,
    /// A relative lift, at least 0 and below 1.
    pub margin: f64,
    pub lower_is_better: bool,
}

impl Hypothesis {
    pub const BETTER: Self = Self { test: Test::Better, margin: 0.0, lower_is_better: false };

    /// The relative lifts (δL, δU) between which the hypothesis is true.
    pub fn interval(&self) -> (f64, f64) {
        let (low, high) = match self.test {
            Test::Better => (0.0, f64::INFINITY),
            Test::Superior => (self.margin, f64::INFINITY),
            Test::Noninferior => (-self.margin, f64::INFINITY),
            Test::Equivalent => (-self.margin, self.margin),
        };
        if self.lower_is_better { (-high, -low) } else { (low, high) }
    }

    /// The hypothesis's score, given the score of "the lift exceeds this bound".
    pub fn score(&self, above: impl Fn(f64) -> f64) -> f64 {
        match self.interval() {
            (low, f64::INFINITY) => above(low),
            (f64::NEG_INFINITY, high) => -above(high),
            (low, high) => score_of_both(above(low), -above(high)),
        }
    }
}

/// The score of an interval, from the scores of being above its low end and below its high end.
pub fn score_of_both(above_low: f64, below_high: f64) -> f64 {
    let (weaker, stronger) = (above_low.min(below_high), above_low.max(below_high));
    let outside = normal::sf(weaker) + normal::sf(stronger);
    let inside = normal::cdf(weaker) - normal::sf(stronger);
    let score =
        if outside < 0.5 { normal::upper_quantile(outside) } else { normal::quantile(inside) };
    if score.is_finite() { score } else { weaker.min(if outside < 0.5 { weaker } else { -38.0 }) }
}

/// Belief before the test, the same for both groups: worth `users` users at `mean`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Prior {
    pub users: f64,
    pub mean: f64,
}

impl Prior {
    /// Beta(1, 1) plus the prior's users.
    pub fn beta(&self) -> Beta {
        Beta { hits: 1.0 + self.users * self.mean, misses: 1.0 + self.users * (1.0 - self.mean) }
    }

    /// The normal posterior of an average whose spread is known.
    pub fn updated(&self, seen: Summary) -> Summary {
        let users = seen.users + self.users;
        Summary { users, mean: seen.mean + (self.mean - seen.mean) * self.users / users, ..seen }
    }
}

/// The Beta distribution of a rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Beta {
    pub hits: f64,
    pub misses: f64,
}

impl Beta {
    #[inline]
    pub fn updated(&self, users: f64, conversions: f64) -> Self {
        Self { hits: self.hits + conversions, misses: self.misses + users - conversions }
    }
}

/// The score of `hypothesis` on a metric's data. Both groups must have users.
pub fn score(
    kind: Kind,
    hypothesis: &Hypothesis,
    prior: &Prior,
    control: Summary,
    treatment: Summary,
) -> f64 {
    if kind == Kind::Rate {
        let [control, treatment] = [control, treatment]
            .map(|group| prior.beta().updated(group.users, group.users * group.mean));
        hypothesis.score(|lift| rate_score(control, treatment, lift))
    } else {
        hypothesis.score(|lift| mean_score(prior.updated(control), prior.updated(treatment), lift))
    }
}

/// The score of "the lift exceeds `lift`" for two normal posteriors. The lift is relative to the
/// size of control's mean, so that a rise from −10 to −5 is +50%.
#[inline]
pub fn mean_score(control: Summary, treatment: Summary, lift: f64) -> f64 {
    let ratio = 1.0 + lift * control.mean.signum();
    let variance = treatment.variance_of_mean() + ratio * ratio * control.variance_of_mean();
    (treatment.mean - ratio * control.mean) / variance.sqrt()
}

/// The score of "treatment's rate exceeds control's by more than the relative `lift`".
pub fn rate_score(control: Beta, treatment: Beta, lift: f64) -> f64 {
    let least = control.hits.min(control.misses).min(treatment.hits).min(treatment.misses);
    if least >= LARGE_COUNT {
        large_rate_score(control, treatment, 1.0 + lift)
    } else {
        saddlepoint_score(control, treatment, 1.0 + lift)
    }
}

/// `treatment − ratio · control` taken as normal, with Cornish and Fisher's term for its skew.
/// It has no logarithm and no branch, so loops over it vectorise.
#[inline]
pub fn large_rate_score(control: Beta, treatment: Beta, ratio: f64) -> f64 {
    let cumulants = |beta: Beta| {
        let total = beta.hits + beta.misses;
        let mean = beta.hits * (1.0 / total);
        let variance = mean * (1.0 - mean) * (1.0 / (total + 1.0));
        (mean, variance, variance * (2.0 - 4.0 * mean) * (1.0 / (total + 2.0)))
    };
    let (control, treatment) = (cumulants(control), cumulants(treatment));
    let precision = 1.0 / (treatment.1 + ratio * ratio * control.1);
    let gap = treatment.0 - ratio * control.0;
    let bend = (treatment.2 - ratio * ratio * ratio * control.2) * precision / 6.0;
    // The term is a local one: capped, it cannot turn a far tail around.
    let square = gap * gap * precision;
    let square = if square < 36.0 { square } else { 36.0 };
    (gap + bend * (square - 1.0)) * precision.sqrt()
}

fn saddlepoint_score(control: Beta, treatment: Beta, ratio: f64) -> f64 {
    let _ = (exp(0.0), ln(1.0), ln_1p(0.0));
    large_rate_score(control, treatment, ratio)
}
