//! A group's users as a short series of binomial splits, in place of a draw for each user.

use super::cells::Cells;
use super::{MetricSet, contains, members};
use crate::numerics::binomial::ColumnSampler;
use serde::{Deserialize, Serialize};

/// Split number i divides a pool into pool 2i + 1, with the outcome, and pool 2i + 2, without it.
/// Pool 0 is the whole group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Split {
    pool: usize,
    rate: f64,
    /// Which normal draw decides it. The first ones are the metrics' own, and may be correlated.
    normal: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draws {
    splits: Vec<Split>,
    /// For each metric, the pools whose users have it.
    pools: Vec<Vec<usize>>,
}

impl Draws {
    pub fn new(metrics: usize) -> Self {
        Self { splits: Vec::new(), pools: vec![Vec::new(); metrics] }
    }

    /// Adds a metric that happens at `rate` among its parent's users, or else among all.
    pub fn add_metric(&mut self, metric: usize, parent: Option<usize>, rate: f64) {
        let pool = parent.map_or(0, |parent| self.pools[parent][0]);
        self.pools[metric] = vec![2 * self.splits.len() + 1];
        self.splits.push(Split { pool, rate, normal: metric });
    }

    /// Adds the multinomial of a table, splitting its users by one metric after another.
    pub fn add_table(&mut self, metrics: MetricSet, cells: &Cells) {
        let everyone: Vec<_> = cells.iter().filter(|&(_, share)| share > 0.0).collect();
        let mut parts = vec![(0, everyone)];
        for metric in members(metrics) {
            for (pool, cells) in std::mem::take(&mut parts) {
                let (with, without): (Vec<_>, Vec<_>) =
                    cells.into_iter().partition(|&(pattern, _)| contains(pattern, metric));
                let [hit, missed] =
                    [&with, &without].map(|part| part.iter().map(|cell| cell.1).sum::<f64>());
                let mut pools = [pool, pool];
                if hit > 0.0 && missed > 0.0 {
                    pools = [2 * self.splits.len() + 1, 2 * self.splits.len() + 2];
                    let normal = self.pools.len() + self.splits.len();
                    self.splits.push(Split { pool, rate: hit / (hit + missed), normal });
                }
                if hit > 0.0 {
                    self.pools[metric].push(pools[0]);
                    parts.push((pools[0], with));
                }
                if missed > 0.0 {
                    parts.push((pools[1], without));
                }
            }
        }
    }

    /// How many normal draws a repetition takes.
    pub fn normals(&self) -> usize {
        self.splits.iter().map(|split| split.normal + 1).fold(self.pools.len(), usize::max)
    }

    pub fn samplers(&self) -> Vec<ColumnSampler> {
        self.splits.iter().map(|split| ColumnSampler::new(split.rate)).collect()
    }

    /// Fills each rate's column of `counts`, for as many repetitions as `normals` has rows.
    pub fn count(
        &self,
        users: f64,
        samplers: &mut [ColumnSampler],
        normals: &[Vec<f64>],
        pools: &mut Vec<Vec<f64>>,
        counts: &mut [Vec<f64>],
    ) {
        let reps = normals[0].len();
        pools.resize(pools.len().max(2 * self.splits.len() + 1), Vec::new());
        pools.iter_mut().for_each(|pool| pool.resize(reps, 0.0));
        pools[0].fill(users);
        for (at, (split, sampler)) in self.splits.iter().zip(samplers).enumerate() {
            let (before, after) = pools.split_at_mut(2 * at + 1);
            let [with, without, ..] = after else { continue };
            sampler.fill(&before[split.pool], &normals[split.normal], with);
            for ((without, with), all) in without.iter_mut().zip(&*with).zip(&before[split.pool]) {
                *without = all - with;
            }
        }
        for (count, own) in counts.iter_mut().zip(&self.pools) {
            count.clear();
            count.resize(reps, 0.0);
            for &pool in own {
                count.iter_mut().zip(&pools[pool]).for_each(|(count, users)| *count += users);
            }
        }
    }
}
