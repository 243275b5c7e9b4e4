//! The distribution of one arm's level, as a table.
//!
//! The family is a binomial likelihood in the log-odds times a normal density. It holds a Beta
//! rate, a normal average, and a pooled rate with its skew, at any count.

use crate::numerics::{exp, expit, expm1, ln, ln_1p};

/// The table's spacing in local standard deviations. Cubic interpolation is then good to 5e-5.
const STEP: f64 = 0.4;
/// The table ends where the log density has fallen this far.
const DEPTH: f64 = 21.0;

/// How far ln(1 + eˣ) at `from + step` lies above its tangent at `from`. A binomial
/// log-likelihood falls by this much for each user, and here it keeps its digits at 10¹¹ users.
pub fn bend(from: f64, step: f64) -> f64 {
    let (from, step) = if from > 0.0 { (-from, -step) } else { (from, step) };
    let rate = expit(from);
    let rise = if step < 500.0 { ln_1p(rate * expm1(step)) } else { step + ln(rate) };
    rise - rate * step
}

/// p(1 − p) at these log-odds.
pub fn unit_information(log_odds: f64) -> f64 {
    let odds = exp(-log_odds.abs());
    odds / ((1.0 + odds) * (1.0 + odds))
}

#[derive(Clone, Copy)]
struct Knot {
    level: f64,
    density: f64,
    slope: f64,
    below: f64,
}

pub struct Curve {
    knots: Vec<Knot>,
    pub mode: f64,
    /// Of the normal distribution with the same curvature at the mode.
    pub sd: f64,
    /// The area under the curve over that normal's, when both peak at the same height.
    pub area_ratio: f64,
}

impl Curve {
    /// `precision` is the curvature at `mode`, and `binomial` the part of it that comes from counts.
    pub fn new(mode: f64, precision: f64, binomial: f64) -> Self {
        let binomial = binomial.clamp(0.0, precision);
        let users = if binomial > 0.0 { binomial / unit_information(mode) } else { 0.0 };
        let shape = Shape { mode, users, normal: precision - binomial };
        let mut knots = shape.side(-1.0);
        knots.reverse();
        knots.extend(&shape.side(1.0)[1..]);

        for at in 1..knots.len() {
            let (left, right) = (knots[at - 1], knots[at]);
            let width = right.level - left.level;
            let height =
                0.5 * (left.density + right.density) + width * (left.slope - right.slope) / 12.0;
            knots[at].below = left.below + width * height;
        }
        let area = knots[knots.len() - 1].below;
        for knot in &mut knots {
            (knot.density, knot.slope) = (knot.density / area, knot.slope / area);
            knot.below /= area;
        }
        let sd = 1.0 / precision.sqrt();
        Self { knots, mode, sd, area_ratio: area / (sd * std::f64::consts::TAU.sqrt()) }
    }

    /// The levels between which all but about 1e-9 of the distribution lies.
    pub fn support(&self) -> (f64, f64) {
        (self.knots[0].level, self.knots[self.knots.len() - 1].level)
    }

    /// The density at `level`, and the probability of lying below it.
    pub fn at(&self, level: f64) -> (f64, f64) {
        let above = self.knots.partition_point(|knot| knot.level <= level);
        if above == 0 || above == self.knots.len() {
            return (0.0, if above == 0 { 0.0 } else { 1.0 });
        }
        let (left, right) = (&self.knots[above - 1], &self.knots[above]);
        let width = right.level - left.level;
        let t = (level - left.level) / width;
        let hermite = |from: f64, to: f64, leaving: f64, arriving: f64| {
            let ends = (1.0 - t) * leaving - t * arriving;
            from + (to - from) * t * t * (3.0 - 2.0 * t) + width * t * (1.0 - t) * ends
        };
        let density = hermite(left.density, right.density, left.slope, right.slope);
        let below = hermite(left.below, right.below, left.density, right.density);
        (density.max(0.0), below.clamp(0.0, 1.0))
    }

    /// The level `steps` entries further on, or the table's end; `None` from its end onwards.
    pub fn ahead(&self, level: f64, steps: usize) -> Option<f64> {
        let above = self.knots.partition_point(|knot| knot.level <= level);
        let last = self.knots.len() - 1;
        (above <= last).then(|| self.knots[(above + steps).min(last)].level)
    }

    /// Levels and their probabilities, for the expectation of a smooth function.
    pub fn points(&self) -> Vec<(f64, f64)> {
        let point =
            |three: &[Knot]| (three[1].level, three[1].density * (three[2].level - three[0].level));
        let points: Vec<(f64, f64)> = self.knots.windows(3).map(point).collect();
        let total: f64 = points.iter().map(|point| point.1).sum();
        points.into_iter().map(|(level, mass)| (level, mass / total)).collect()
    }
}

struct Shape {
    mode: f64,
    users: f64,
    normal: f64,
}

impl Shape {
    /// Knots from the mode outwards, in the direction of `sign`.
    fn side(&self, sign: f64) -> Vec<Knot> {
        let mut knots = Vec::with_capacity(48);
        let mut offset = 0.0;
        // A log-concave density needs some 25 steps; the cap only guards against a runaway.
        while knots.len() < 200 {
            let (fall, pull) = self.fall(offset);
            let density = exp(-fall);
            knots.push(Knot {
                level: self.mode + offset,
                density,
                slope: -pull * density,
                below: 0.0,
            });
            if fall > DEPTH {
                break;
            }
            let mut step = STEP / (self.curvature(offset, offset) + pull * pull / 25.0).sqrt();
            // Where counts are few, the likelihood's wall can rise within one step.
            while step * step * self.curvature(offset, offset + sign * step) > 2.0 * STEP * STEP {
                step *= 0.8;
            }
            offset += sign * step;
        }
        knots
    }

    /// Minus the log density, from 0 at the mode, and its derivative.
    fn fall(&self, offset: f64) -> (f64, f64) {
        let (fall, pull) = (0.5 * self.normal * offset * offset, self.normal * offset);
        if self.users == 0.0 {
            return (fall, pull);
        }
        let side = if self.mode > 0.0 { -1.0 } else { 1.0 };
        let gain = side * (expit(side * (self.mode + offset)) - expit(side * self.mode));
        (fall + self.users * bend(self.mode, offset), pull + self.users * gain)
    }

    /// The greatest curvature between two offsets.
    fn curvature(&self, from: f64, to: f64) -> f64 {
        if self.users == 0.0 {
            return self.normal;
        }
        let nearest_even_odds = 0.0_f64.max(self.mode + from.min(to)).min(self.mode + from.max(to));
        self.normal + self.users * unit_information(nearest_even_odds)
    }
}
