//! A threshold for each metric.
//!
//! With the other thresholds held, each metric's threshold buys power at a cost in FDR. The best
//! set pays the same price at the margin on every metric, unless the bound on their spread stops it.

use super::batch::Batch;
use super::contains;
use super::tally::{Grid, false_share};
use crate::numerics::{exp, normal, roots};

const GRID: Grid = Grid { low: 0.0, step: 1.0 / 64.0, edges: 321 };

/// The batch's part of what each metric adds to the FDR and to the power, at each edge in turn.
pub fn margins(batch: &Batch, size: f64, thresholds: &[f64]) -> Vec<[f32; 2]> {
    let mut histograms = vec![[0.0; 2]; thresholds.len() * (GRID.edges + 1)];
    batch.simulate(&[size], &mut |block, scores| {
        let flat = block.scenario.flat;
        let power_step = block.weight / (thresholds.len() - block.scenario.flat_count()) as f64;
        for score in (0..scores[0][0].len()).map(|rep| move |metric: usize| scores[0][metric][rep])
        {
            let won = super::set_of((0..thresholds.len()).filter(|&m| score(m) >= thresholds[m]));
            let share = |won: u32| {
                false_share((won & flat).count_ones() as usize, won.count_ones() as usize)
            };
            for (metric, histogram) in histograms.chunks_mut(GRID.edges + 1).enumerate() {
                let bin = &mut histogram[GRID.reached(score(metric)) as usize];
                bin[0] += block.weight * (share(won | 1 << metric) - share(won & !(1 << metric)));
                bin[1] += if contains(flat, metric) { 0.0 } else { power_step };
            }
        }
    });
    GRID.totals(&histograms)
}

/// The thresholds with the most power at the FDR of `current`, whose probabilities differ by at
/// most `spread`. They come as offsets from the strictest.
pub fn best_offsets(margins: &[[f64; 2]], current: &[f64], spread: f64) -> Vec<f64> {
    let metrics: Vec<&[[f64; 2]]> = margins.chunks(GRID.edges).collect();
    let edges: Vec<usize> =
        current.iter().map(|&score| GRID.edge(score).round() as usize).collect();
    let allowance: f64 = metrics.iter().zip(&edges).map(|(metric, &edge)| metric[edge][0]).sum();
    let probability = |edge: usize| normal::cdf(GRID.score(edge as f64));

    let choose = |metric: &[[f64; 2]], (first, last): (usize, usize), price: f64| {
        let worth = (first..=last).map(|edge| (edge, metric[edge][1] - price * metric[edge][0]));
        worth.fold(
            (first, f64::NEG_INFINITY),
            |best, next| if next.1 > best.1 { next } else { best },
        )
    };
    let strictest = edges.iter().copied().max().unwrap_or(0);
    let mut best = (f64::NEG_INFINITY, edges);
    for first in 0..=strictest {
        let within = |&edge: &usize| probability(edge) - probability(first) <= spread;
        let window = (first, (first..GRID.edges).take_while(within).last().unwrap_or(first));
        // Lagrange's dual, whose least value over the price is the most power in this window.
        let dual = |log_price: f64| {
            let price = exp(log_price);
            price * allowance + metrics.iter().map(|m| choose(m, window, price).1).sum::<f64>()
        };
        let log_price = roots::minimum(dual, -6.0, 10.0, 0.01);
        if dual(log_price) > best.0 {
            let chosen = metrics.iter().map(|metric| choose(metric, window, exp(log_price)).0);
            best = (dual(log_price), chosen.collect());
        }
    }
    let strictest = best.1.iter().copied().max().unwrap_or(0);
    best.1.iter().map(|&edge| GRID.step * (edge as f64 - strictest as f64)).collect()
}
