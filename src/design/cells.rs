//! Tables of cells: the share of users with each combination of outcomes.

use super::{MetricSet, contains};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use serde::{Deserialize, Serialize};

/// Each cell costs a draw in every repetition.
pub const MAX_CELLS: usize = 256;

/// Enough for any table whose solution has no cell forced to its limit; the rest go to the
/// linear program.
const SWEEPS: usize = 1_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cells {
    pub patterns: Vec<MetricSet>,
    pub shares: Vec<f64>,
}

/// Limits on the share of users who have all of `with` and none of `without`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Constraint {
    pub with: MetricSet,
    pub without: MetricSet,
    pub low: f64,
    pub high: f64,
}

impl Constraint {
    pub fn rate(metric: usize, rate: f64) -> Self {
        Self { with: 1 << metric, without: 0, low: rate, high: rate }
    }

    fn covers(&self, pattern: MetricSet) -> bool {
        pattern & self.with == self.with && pattern & self.without == 0
    }
}

/// Demands that cannot all hold, though they could without any one of them.
pub struct Conflict {
    /// Positions among the constraints.
    pub constraints: Vec<usize>,
    pub floor: bool,
}

impl Cells {
    pub fn uniform(patterns: Vec<MetricSet>) -> Self {
        Self { shares: vec![1.0 / patterns.len() as f64; patterns.len()], patterns }
    }

    pub fn rate(&self, metric: usize) -> f64 {
        self.iter().filter(|&(pattern, _)| contains(pattern, metric)).map(|(_, share)| share).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = (MetricSet, f64)> {
        self.patterns.iter().copied().zip(self.shares.iter().copied())
    }

    /// The table nearest to this one, in Kullback–Leibler divergence, that meets the constraints
    /// and has no cell below `floor`. From a uniform table, that is the one of maximum entropy.
    pub fn nearest(&self, constraints: &[Constraint], floor: f64) -> Result<Self, Conflict> {
        let mut fitted = self.clone();
        if fitted.fit_proportionally(constraints, floor) {
            return Ok(fitted);
        }
        // Fitting only creeps toward a solution on the boundary, and cannot prove that none exists.
        fitted
            .nearest_by_program(constraints, floor)
            .ok_or_else(|| self.conflict(constraints, floor))
    }

    /// Iterative proportional fitting, with Dykstra's memory so that an inequality lets go again.
    fn fit_proportionally(&mut self, constraints: &[Constraint], floor: f64) -> bool {
        let cells = 0..self.patterns.len();
        let covered = |limit: &Constraint| -> Vec<bool> {
            self.patterns.iter().map(|&pattern| limit.covers(pattern)).collect()
        };
        let mut limits: Vec<_> =
            constraints.iter().map(|limit| (covered(limit), limit.low, limit.high, 1.0)).collect();
        let mut floor_factors = vec![1.0; cells.len()];
        for _ in 0..SWEEPS {
            let mut worst = 0.0_f64;
            for (covered, low, high, applied) in &mut limits {
                let mut sums = [0.0; 2];
                cells.clone().for_each(|at| sums[usize::from(covered[at])] += self.shares[at]);
                let [outside, inside] = sums;
                let released = inside / (inside + outside * *applied);
                let target = released.clamp(*low, *high);
                let scale = |target: f64, sum: f64| if sum > 0.0 { target / sum } else { 1.0 };
                let factors = [scale(1.0 - target, outside), scale(target, inside)];
                cells.clone().for_each(|at| self.shares[at] *= factors[usize::from(covered[at])]);
                if factors[0] > 0.0 && factors[1] > 0.0 {
                    *applied = (*applied * factors[1] / factors[0]).clamp(1e-100, 1e100);
                }
                worst = worst.max((inside - target).abs() / target.max(1e-12));
                worst = worst.max((inside + outside - 1.0).abs());
            }
            for (share, applied) in self.shares.iter_mut().zip(&mut floor_factors) {
                if floor > 0.0 && *share > 0.0 {
                    let target = floor.max(*share / *applied);
                    worst = worst.max((target - *share).abs() / target);
                    (*applied, *share) = (*applied * target / *share, target);
                }
            }
            if worst < 1e-11 {
                return self.shares.iter().all(|&share| share >= floor);
            }
        }
        false
    }

    /// The feasible table that moves the fewest users, if there is one.
    fn nearest_by_program(&self, constraints: &[Constraint], floor: f64) -> Option<Self> {
        // The solver's tolerances are absolute, and rates can be tiny.
        const SCALE: f64 = 1e4;
        let start: Vec<f64> = self.shares.iter().map(|share| share.max(floor)).collect();
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let mut change = |limit: f64| program.add_var(1.0, (0.0, SCALE * limit));
        let moves: Vec<_> =
            start.iter().map(|share| (change(1.0), change(share - floor))).collect();
        let everyone = Constraint { with: 0, without: 0, low: 1.0, high: 1.0 };
        for limit in constraints.iter().chain([&everyone]) {
            let covered = (0..start.len()).filter(|&at| limit.covers(self.patterns[at]));
            let before: f64 = covered.clone().map(|at| start[at]).sum();
            let terms: Vec<_> =
                covered.flat_map(|at| [(moves[at].0, 1.0), (moves[at].1, -1.0)]).collect();
            program.add_constraint(&terms, ComparisonOp::Ge, SCALE * (limit.low - before));
            program.add_constraint(&terms, ComparisonOp::Le, SCALE * (limit.high - before));
        }
        let solution = program.solve().ok()?;
        let moved = |(share, &(up, down))| -> f64 {
            f64::max(share + (solution[up] - solution[down]) / SCALE, floor)
        };
        let shares = start.into_iter().zip(&moves).map(moved).collect();
        Some(Self { patterns: self.patterns.clone(), shares })
    }

    /// Drops each demand in turn, and leaves it out if the rest still conflict.
    fn conflict(&self, constraints: &[Constraint], floor: f64) -> Conflict {
        let needs_floor = floor > 0.0 && self.nearest_by_program(constraints, 0.0).is_some();
        let floor = if needs_floor { floor } else { 0.0 };
        let mut kept: Vec<usize> = (0..constraints.len()).collect();
        for candidate in (0..constraints.len()).rev() {
            let others = kept.iter().filter(|&&at| at != candidate);
            let rest: Vec<Constraint> = others.map(|&at| constraints[at]).collect();
            if self.nearest_by_program(&rest, floor).is_none() {
                kept.retain(|&at| at != candidate);
            }
        }
        Conflict { constraints: kept, floor: needs_floor }
    }
}
