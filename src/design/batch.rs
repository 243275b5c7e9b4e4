//! Algorithm 1, lines 2 to 7: simulated experiments and their posterior scores.

use super::model::{Model, Scenario, Setting};
use super::scorer::Scorer;
use super::study::group_sizes;
use crate::numerics::random::{self, Stream};
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// Repetitions worked on at once: their columns stay in the processor's cache.
const CHUNK: usize = 256;

/// Draws in a batch: enough to outweigh its message, few enough to cancel within a frame or two.
const FEWEST_DRAWS: usize = 38_000;
const MOST_DRAWS: usize = 150_000;
const PREFERRED_BATCHES: usize = 24;

/// Repetitions of one scenario.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Block {
    pub scenario: Rc<Scenario>,
    /// The scenario's position in the model.
    pub position: usize,
    pub reps: usize,
    /// Of each repetition.
    pub weight: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Batch {
    pub setting: Rc<Setting>,
    blocks: Vec<Block>,
    seed: u64,
    path: [u64; 2],
}

/// A column of scores for each metric.
pub type Scores = Vec<Vec<f64>>;

/// A scenario's share of `reps`. A bootstrap needs two.
pub fn reps_of(weight: f64, reps: usize) -> usize {
    ((weight * reps as f64).round() as usize).max(2)
}

/// Splits `reps` repetitions into batches. The same `stage` gives the same random numbers.
pub fn batches(model: &Model, reps: usize, seed: u64, stage: u64) -> Vec<Batch> {
    let draws = model.draws_per_group();
    let capacity = (reps * draws / PREFERRED_BATCHES).clamp(FEWEST_DRAWS, MOST_DRAWS) / draws;
    let mut batches: Vec<Batch> = Vec::new();
    let mut room = 0;
    for (position, (weight, scenario)) in model.scenarios.iter().enumerate() {
        let mut left = reps_of(*weight, reps);
        let weight = weight / left as f64;
        while left > 0 {
            if room == 0 {
                let (setting, path) = (model.setting.clone(), [stage, batches.len() as u64]);
                batches.push(Batch { setting, blocks: Vec::new(), seed, path });
                room = capacity;
            }
            let (reps, last) = (left.min(room), batches.len() - 1);
            batches[last].blocks.push(Block { scenario: scenario.clone(), position, reps, weight });
            (left, room) = (left - reps, room - reps);
        }
    }
    batches
}

impl Batch {
    /// Simulates every repetition at each of `sizes` from the same random numbers, as the paper's
    /// Theorem 1 holds its point u fixed. `visit` gets the scores at each size, a chunk at a time.
    pub fn simulate(&self, sizes: &[f64], visit: &mut dyn FnMut(&Block, &[Scores])) {
        let Setting { metrics, share, factor } = &*self.setting;
        let users: Vec<[f64; 2]> = sizes.iter().map(|&size| group_sizes(size, *share)).collect();
        let scorers_at = |&users| metrics.iter().map(|m| Scorer::new(m, users)).collect::<Vec<_>>();
        let mut scorers: Vec<_> = users.iter().map(scorers_at).collect();
        let mut stream = random::stream(self.seed, &self.path);

        let columns = vec![Vec::new(); metrics.len()];
        let mut scores = vec![columns.clone(); sizes.len()];
        let mut counts = [columns.clone(), columns];
        let (mut normals, mut pools) = ([Vec::new(), Vec::new()], Vec::new());
        for block in &self.blocks {
            let Scenario { values, draws, .. } = &*block.scenario;
            let mut samplers: Vec<_> =
                sizes.iter().map(|_| draws.each_ref().map(|draws| draws.samplers())).collect();
            for done in (0..block.reps).step_by(CHUNK) {
                let reps = CHUNK.min(block.reps - done);
                for (normals, draws) in normals.iter_mut().zip(draws) {
                    normals.resize(draws.normals(), Vec::new());
                    draw_normals(normals, reps, factor, &mut stream);
                }
                for (size, scores) in scores.iter_mut().enumerate() {
                    for (group, counts) in counts.iter_mut().enumerate() {
                        let (users, samplers) = (users[size][group], &mut samplers[size][group]);
                        draws[group].count(users, samplers, &normals[group], &mut pools, counts);
                    }
                    for (at, (scores, scorer)) in
                        scores.iter_mut().zip(&mut scorers[size]).enumerate()
                    {
                        scores.resize(reps, 0.0);
                        if metrics[at].is_rate() {
                            scorer.rates([&counts[0][at], &counts[1][at]], scores);
                        } else {
                            let means = [values[0][at], values[1][at]];
                            scorer.means(means, [&normals[0][at], &normals[1][at]], scores);
                        }
                    }
                }
                visit(block, &scores);
            }
        }
    }
}

fn draw_normals(columns: &mut [Vec<f64>], reps: usize, factor: &[Vec<f64>], stream: &mut Stream) {
    for column in columns.iter_mut() {
        column.clear();
        column.extend((0..reps).map(|_| random::standard_normal(stream)));
    }
    for (metric, weights) in factor.iter().enumerate().rev() {
        let (earlier, own) = columns.split_at_mut(metric);
        own[0].iter_mut().for_each(|draw| *draw *= weights[metric]);
        for (other, weight) in earlier.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            own[0].iter_mut().zip(other).for_each(|(draw, other)| *draw += weight * other);
        }
    }
}
