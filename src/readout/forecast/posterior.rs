//! The true lift, given the prior and a test.
//!
//! A posterior mean is right on average among tests picked for their results, winners included,
//! which the observed lift is not.

use super::prior::Prior;
use crate::experiment::Metric;
use crate::experiment::comparison::Comparison;
use crate::numerics::{exp, quadrature, roots};
use serde::{Deserialize, Serialize};

pub const COVERAGE: f64 = 0.95;
/// How far past the observed lift the integral goes. The default prior has 3e-8 of its mass beyond.
const REACH: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub control: f64,
    pub observed: f64,
    pub lift: f64,
    pub interval: [f64; 2],
}

impl Estimate {
    /// `None` where control is too near zero for a relative lift.
    pub fn of(comparison: &Comparison, metric: &Metric, prior: Prior) -> Option<Self> {
        let (observed, [control, treatment]) = (comparison.lift()?, comparison.means());
        let has_floor = metric.has_negatives != Some(true) && control.min(treatment) >= 0.0;
        if !has_floor {
            comparison.lift_range(2.0)?;
        }
        let prior = Prior { centre: metric.sign() * prior.centre, ..prior };
        let by_test = |lift: f64| prior.ln_density(lift) - 0.5 * comparison.z(lift).powi(2);
        let reach = REACH + 10.0 * observed.abs();
        let limits = [if has_floor { -1.0 } else { -reach }, reach];
        let error = comparison.standard_error() / control.abs();
        let [low, high] = [prior.centre.min(observed), prior.centre.max(observed)];
        let narrow = error.min(prior.scale);
        // The mass lies at the prior's centre, at the observed lift, or at a compromise between.
        let between = roots::minimum(|lift| -by_test(lift), low, high, 0.1 * narrow);
        let peaks = [(prior.centre, prior.scale), (observed, error), (between, narrow)];
        let edges = edges(&peaks, limits);
        let (mut mean, mut interval) = summarise(&by_test, &edges)?;
        let with_tail =
            |lift: f64| prior.ln_density(lift) + comparison.ln_likelihood_with_tail(lift);
        if comparison.has_tail()
            && let Some((own, [from, to])) = summarise(&with_tail, &edges)
        {
            // Alone, its range is a little short where a small group has the long tail.
            (mean, interval) = (own, [from.min(interval[0]), to.max(interval[1])]);
        }
        // A lopsided likelihood can carry the mean a hair past either end, which would read as a fault.
        Some(Self { control, observed, lift: mean.clamp(low, high), interval })
    }
}

/// Panels that double in width away from each peak, given as its place and its width.
fn edges(peaks: &[(f64, f64)], [least, most]: [f64; 2]) -> Vec<f64> {
    let mut edges = vec![least, most];
    for &(place, width) in peaks {
        let mut step = width.max(1e-12);
        while step < most - least {
            edges.extend([place - step, place + step]);
            step *= 2.0;
        }
        edges.push(place);
    }
    edges.retain(|edge| (least..=most).contains(edge));
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    edges
}

/// The mean, and the central range.
fn summarise(ln_density: &dyn Fn(f64) -> f64, edges: &[f64]) -> Option<(f64, [f64; 2])> {
    let top = edges.iter().map(|&edge| ln_density(edge)).fold(f64::NEG_INFINITY, f64::max);
    let density = |lift: f64| exp(ln_density(lift) - top);
    let (mut masses, mut moment) = (vec![0.0], 0.0);
    for panel in edges.windows(2) {
        let mut mass = masses[masses.len() - 1];
        for (lift, weight) in quadrature::nodes(panel[0], panel[1], 1) {
            let part = weight * density(lift);
            mass += part;
            moment += part * lift;
        }
        masses.push(mass);
    }
    let total = masses.last().copied().filter(|total| *total > 0.0 && total.is_finite())?;
    let quantile = |share: f64| {
        let at = masses.partition_point(|&mass| mass < share * total) - 1;
        let (from, to) = (edges[at], edges[at + 1]);
        let excess =
            |end| masses[at] + quadrature::integrate(density, from, end, 1) - share * total;
        roots::root(excess, from, to, 1e-7 * (to - from)).unwrap_or(to)
    };
    Some((moment / total, [0.5 * (1.0 - COVERAGE), 0.5 * (1.0 + COVERAGE)].map(quantile)))
}
