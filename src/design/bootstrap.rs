//! How far the design would move under other random numbers.
//!
//! A replicate resamples whole repetitions within each scenario, as the paper does. Its FDR and
//! power at the design differ a little from the original's; the surface is shifted by as much and
//! solved again. The surface's change of shape is left out, being of smaller order than its shift.

use super::check::Stratum;
use super::study::Goal;
use super::surface::{Point, Surface};
use crate::numerics::binomial::Binomial;
use crate::numerics::quantile_of_sorted;
use crate::numerics::random::Stream;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bootstrap {
    pub surface: Surface,
    pub strata: Vec<Stratum>,
    pub goal: Goal,
    /// Set when only the threshold is being chosen.
    pub fixed_size: Option<f64>,
}

impl Bootstrap {
    /// Each replicate's design; `None` for one that leaves the surface.
    pub fn replicates(&self, count: usize, stream: &mut Stream) -> Vec<Option<Point>> {
        let means: Vec<[f64; 2]> = self.strata.iter().map(Stratum::means).collect();
        let mut shift = || {
            self.strata.iter().zip(&means).fold([0.0; 2], |sum, (stratum, means)| {
                // A resample of m repetitions has only (m − 1)/m of their variance.
                let scale = stratum.weight * (stratum.reps / (stratum.reps - 1.0)).sqrt();
                let resampled = resampled_means(stratum, stream);
                [0, 1].map(|at| sum[at] + scale * (resampled[at] - means[at]))
            })
        };
        (0..count).map(|_| self.solve(shift())).collect()
    }

    fn solve(&self, [fdr, power]: [f64; 2]) -> Option<Point> {
        let goal = Goal { fdr: self.goal.fdr - fdr, power: self.goal.power - power };
        match self.fixed_size {
            Some(size) => self.surface.slice(size).best(goal.fdr),
            None => self.surface.smallest(goal).ok(),
        }
    }

    /// The 95% percentile interval of `value`, centred on `design` where that was refined after
    /// the surface was solved. `None` if so many replicates left the surface that it has no end.
    pub fn interval(
        &self,
        replicates: &[Option<Point>],
        design: Point,
        value: fn(Point) -> f64,
    ) -> Option<[f64; 2]> {
        let refinement = value(design) - value(self.solve([0.0; 2])?);
        let mut values: Vec<f64> = replicates.iter().flatten().copied().map(value).collect();
        values.sort_unstable_by(f64::total_cmp);
        let enough = values.len() as f64 > 0.995 * replicates.len() as f64;
        enough.then(|| [0.025, 0.975].map(|tail| quantile_of_sorted(&values, tail) + refinement))
    }
}

/// Drawing repetitions with replacement is a multinomial draw over the ways that they ended.
fn resampled_means(stratum: &Stratum, stream: &mut Stream) -> [f64; 2] {
    let (mut to_draw, mut to_draw_from, mut sums) = (stratum.reps, stratum.reps, [0.0; 2]);
    for (count, rates) in &stratum.endings {
        let drawn = Binomial::new(count / to_draw_from).sample(to_draw, stream);
        sums = [0, 1].map(|at| sums[at] + drawn * rates[at]);
        (to_draw, to_draw_from) = (to_draw - drawn, to_draw_from - count);
    }
    sums.map(|sum| sum / stratum.reps)
}
