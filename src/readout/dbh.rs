//! The dependence-adjusted Benjamini–Hochberg procedure of Fithian and Lei (2022).
//!
//! Every z-value here has been turned by [`Side::orientation`], and its correlations with it.

use super::Side;
use super::knots::{Line, rejections_along};
use crate::multiplicity::Correction;
use crate::numerics::correlation::Correlation;
use crate::numerics::normal;
use crate::numerics::random::{Stream, uniform};
use serde::{Deserialize, Serialize};

/// As in the authors' package, a q-value of this many times α or more is never rejected. A lower
/// threshold cannot raise the false discovery rate, and it spares most of the integrals.
const Q_CAP: f64 = 2.0;

/// A q-value puts some z-value exactly on a cut-off, where rounding must not drop it.
const CUT_SLACK: f64 = 1e-12;

/// Knots are followed until this share of the smallest rejection region is left.
const FAR_TAIL: f64 = 1e-9;

/// Below this q-value the cut-offs underflow, and m·g, which is at most m·q, is as good as zero.
const LEAST_Q: f64 = 1e-280;

/// γ is 1 where that provably needs no pruning: one side, and no negative correlation.
pub fn default_gamma(side: Side, correlation: &Correlation) -> f64 {
    let is_positive = |i| correlation.row(i).iter().all(|&entry| entry >= 0.0);
    if side != Side::Two && (0..correlation.size()).all(is_positive) { 1.0 } else { 0.95 }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dbh {
    pub side: Side,
    pub alpha: f64,
    pub gamma: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub rejected: Vec<bool>,
    /// Whether the random last step ran.
    pub pruned: bool,
}

impl Dbh {
    /// Whether a hypothesis with this BH-adjusted p-value needs its calibration.
    pub fn is_candidate(&self, q: f64) -> bool {
        q < Q_CAP * self.alpha
    }

    pub fn calibrator<'a>(&self, z: &'a [f64]) -> Calibrator<'a> {
        let estimate_cuts = cuts(self.side, self.gamma * self.alpha, z.len());
        Calibrator { side: self.side, z, estimate_cuts }
    }

    /// Rejects where m·g ≤ α, then prunes if some rejection counted on more company than it got.
    pub fn decide(&self, q: &[f64], calibrations: &[Option<f64>], stream: &mut Stream) -> Decision {
        let mut rejected: Vec<bool> =
            calibrations.iter().map(|found| found.is_some_and(|mg| mg <= self.alpha)).collect();
        let chosen: Vec<usize> = (0..q.len()).filter(|&i| rejected[i]).collect();
        let in_estimate = |i: usize| q[i] <= self.gamma * self.alpha;
        let estimate = (0..q.len()).filter(|&i| in_estimate(i)).count();
        let company = |i: usize| estimate + usize::from(!in_estimate(i));

        let pruned = chosen.iter().any(|&i| company(i) > chosen.len());
        if pruned {
            let draw = |&i: &usize| uniform(stream) * company(i) as f64 / chosen.len() as f64;
            // BH at level 1 on the draws; halved, because adjusted p-values stop at 1.
            let halves: Vec<f64> = chosen.iter().map(draw).map(|draw| 0.5 * draw).collect();
            for (&i, adjusted) in chosen.iter().zip(Correction::Bh.adjust(&halves)) {
                rejected[i] = adjusted <= 0.5;
            }
        }
        Decision { rejected, pruned }
    }
}

/// BH's cut-offs at `level` as z-values, for one rejection up to `count`.
fn cuts(side: Side, level: f64, count: usize) -> Vec<f64> {
    (1..=count).map(|rank| side.critical(level * rank as f64 / count as f64) - CUT_SLACK).collect()
}

pub struct Calibrator<'a> {
    side: Side,
    z: &'a [f64],
    /// Those of BH(γα), whose count estimates the number of rejections.
    estimate_cuts: Vec<f64>,
}

impl Calibrator<'_> {
    /// m·g for hypothesis `i`, whose q-value is below 1 and whose correlations are `row`:
    ///
    /// g = ∫ φ(t) · 1{BH(q) rejects i on z(t)} / Rᵢ(t) dt, with z(t) = z + (t − zᵢ)·row,
    ///
    /// where Rᵢ(t) counts the rejections of BH(γα) on z(t), with i among them.
    pub fn calibration(&self, i: usize, q: f64, row: &[f64]) -> f64 {
        if q < LEAST_Q {
            return 0.0;
        }
        let count = self.z.len() as f64;
        let own_cuts = cuts(self.side, q, self.z.len());
        let far = self.side.critical(FAR_TAIL * q / count);
        let signs: &[f64] = if self.side == Side::Two { &[1.0, -1.0] } else { &[1.0] };
        let of_tail = |tail: &f64| {
            // A two-sided test is a line and its mirror image, of which at most one is rejected.
            let mut lines = Vec::with_capacity(signs.len() * row.len());
            for mirror in signs {
                lines.extend(self.z.iter().zip(row).map(|(z, rho)| Line {
                    intercept: mirror * (z - rho * self.z[i]),
                    slope: mirror * tail * rho,
                }));
            }
            self.integral(&lines, &rejected_spans(&lines, &own_cuts), far)
        };
        count * signs.iter().map(of_tail).sum::<f64>()
    }

    /// The integral of φ(t) / Rᵢ(t) over `spans`, which ascend.
    fn integral(&self, lines: &[Line], spans: &[(f64, f64)], far: f64) -> f64 {
        let mut start = spans[0].0;
        let mut steps = rejections_along(lines, &self.estimate_cuts, start, far);
        if let Some(last) = steps.last_mut() {
            last.end = f64::INFINITY;
        }
        let mut total = 0.0;
        for step in steps {
            // Below its cut-off, the hypothesis is not among the rejections and is added to them.
            let joins = own_cut(&self.estimate_cuts, step.rejections).clamp(start, step.end);
            total += mass(spans, start, joins) / (step.rejections + 1) as f64;
            total += mass(spans, joins, step.end) / step.rejections.max(1) as f64;
            start = step.end;
        }
        total
    }
}

fn own_cut(cuts: &[f64], rejections: usize) -> f64 {
    rejections.checked_sub(1).map_or(f64::INFINITY, |last| cuts[last])
}

/// The stretches of t on which BH rejects the hypothesis whose z-value is t. The last has no end.
fn rejected_spans(lines: &[Line], cuts: &[f64]) -> Vec<(f64, f64)> {
    let mut spans: Vec<(f64, f64)> = Vec::new();
    let mut add = |from: f64, to: f64| match spans.last_mut() {
        Some(last) if last.1 == from => last.1 = to,
        _ if from < to => spans.push((from, to)),
        _ => (),
    };
    let (mut start, always) = (cuts[cuts.len() - 1], cuts[0]);
    for step in rejections_along(lines, cuts, start, always) {
        add(own_cut(cuts, step.rejections).max(start), step.end);
        start = step.end;
    }
    add(always, f64::INFINITY);
    spans
}

/// The normal probability of the part of `spans` between `from` and `to`.
fn mass(spans: &[(f64, f64)], from: f64, to: f64) -> f64 {
    let overlaps = spans.iter().map(|span| (span.0.max(from), span.1.min(to)));
    overlaps
        .filter(|(low, high)| low < high)
        .map(|(low, high)| normal::sf(low) - normal::sf(high))
        .sum()
}
