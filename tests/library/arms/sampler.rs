//! A second, plain implementation of the pooled posterior: Metropolis on the exact likelihood.

use super::{column, joined, numbers};
use crate::support::{answer, number};
use liftgauge::numerics::random::{standard_normal, stream, uniform};
use liftgauge::numerics::{expit, quantile_of_sorted};

const DRAWS: usize = 120_000;

#[derive(Clone)]
struct State {
    mu: f64,
    sigma: f64,
    levels: Vec<f64>,
    /// The second segment's shift.
    gamma: f64,
}

fn ln_posterior(state: &State, users: &[f64], hits: &[f64]) -> f64 {
    let State { mu, sigma, levels, gamma } = state;
    if *sigma > 30.0 {
        return f64::NEG_INFINITY;
    }
    let mut sum = -(1.0 + sigma * sigma).ln() - gamma * gamma / 200.0;
    sum -= levels.len() as f64 * sigma.ln();
    sum -= levels.iter().map(|level| 0.5 * ((level - mu) / sigma).powi(2)).sum::<f64>();
    for (cell, (users, hits)) in users.iter().zip(hits).enumerate() {
        let log_odds = levels[cell % levels.len()] + gamma * (cell / levels.len()) as f64;
        sum += hits * log_odds - users * log_odds.exp().ln_1p();
    }
    sum
}

/// Draws of every arm's rate, for the mix of users in the whole test.
fn draws(arms: usize, users: &[f64], hits: &[f64]) -> Vec<Vec<f64>> {
    let mut random = stream(7, &[]);
    let mut state = State { mu: -3.0, sigma: 0.3, levels: vec![-3.0; arms], gamma: 0.0 };
    let mut height = ln_posterior(&state, users, hits);
    let first_share = users[..arms].iter().sum::<f64>() / users.iter().sum::<f64>();
    let mut kept = Vec::new();
    for sweep in 0..DRAWS + 2_000 {
        for turn in 0..arms + 5 {
            let size = 2.0 * 0.02_f64.powf(uniform(&mut random));
            let (mut next, mut ln_jacobian) = (state.clone(), 0.0);
            let step = size * standard_normal(&mut random);
            match turn {
                0 => next.mu += step * state.sigma.min(1.0) * 3.0,
                1 => {
                    next.mu += step;
                    next.levels.iter_mut().for_each(|level| *level += step);
                }
                2 => (next.sigma, ln_jacobian) = (state.sigma * step.exp(), step),
                3 => {
                    next.sigma *= step.exp();
                    let spread =
                        |level: &mut f64| *level = state.mu + (*level - state.mu) * step.exp();
                    next.levels.iter_mut().for_each(spread);
                    ln_jacobian = step * (arms + 1) as f64;
                }
                4 => next.gamma += step,
                _ => next.levels[turn - 5] += step,
            }
            let next_height = ln_posterior(&next, users, hits);
            if uniform(&mut random).ln() < next_height - height + ln_jacobian {
                (state, height) = (next, next_height);
            }
        }
        let rate = |level: &f64| {
            first_share * expit(*level) + (1.0 - first_share) * expit(level + state.gamma)
        };
        kept.extend((sweep >= 2_000).then(|| state.levels.iter().map(rate).collect()));
    }
    kept
}

/// The chain's chances have a standard error of about 0.003. `allowance` is for our approximation.
#[track_caller]
fn compare(arms: usize, users: &[f64], hits: &[f64], allowance: f64) {
    let segments = if users.len() > arms { "&segments=Desktop,Mobile" } else { "" };
    let link = format!("arms?users={}&conversions={}{segments}", joined(users), joined(hits));
    let (result, draws) = (answer(&link), draws(arms, users, hits));
    let mean = |of: &dyn Fn(&[f64]) -> f64| draws.iter().map(|d| of(d)).sum::<f64>() / DRAWS as f64;
    let mut worst = [0.0_f64; 3];
    for arm in 0..arms {
        let rank = |draw: &[f64]| draw.iter().filter(|rate| **rate > draw[arm]).count();
        let mut chances = vec![
            ("p_best", mean(&|draw| f64::from(rank(draw) == 0))),
            ("p_top_three", mean(&|draw| f64::from(rank(draw) < 3))),
        ];
        let mut intervals = vec![("interval", draws.iter().map(|d| d[arm]).collect::<Vec<_>>())];
        if arm > 0 {
            chances.push(("p_beats_control", mean(&|draw| f64::from(draw[arm] > draw[0]))));
            intervals.push(("lift_interval", draws.iter().map(|d| d[arm] / d[0] - 1.0).collect()));
        }
        for (field, chance) in chances {
            worst[0] = worst[0].max((number(&result["arms"][arm][field]) - chance).abs());
        }
        for (field, mut values) in intervals {
            values.sort_by(f64::total_cmp);
            for (end, tail) in numbers(&result["arms"][arm][field]).into_iter().zip([0.025, 0.975])
            {
                let below = values.partition_point(|value| *value < end) as f64 / DRAWS as f64;
                let expected = quantile_of_sorted(&values, tail);
                assert!((below - tail).abs() < 0.006 + allowance, "{field}: {end}, not {expected}");
                worst[1] = worst[1].max((below - tail).abs());
            }
        }
        let loss = mean(&|draw| draw.iter().copied().fold(0.0, f64::max) - draw[arm]);
        let losses = column(&result, "expected_loss");
        worst[2] =
            worst[2].max((losses[arm] - loss).abs() / losses.iter().fold(0.0, |a, b| b.max(a)));
    }
    println!("{link}: chances, interval tails and losses differ by {worst:.4?}");
    assert!(worst[0] < 0.01 + allowance && worst[2] < 0.04 + 3.0 * allowance, "{worst:?}");
}

#[test]
fn chances_and_intervals_match_the_sampler() {
    compare(5, &[4_000.0; 5], &[200.0, 190.0, 215.0, 240.0, 225.0], 0.0);
}

#[test]
fn identical_arms_match_the_sampler() {
    compare(3, &[2_000.0; 3], &[100.0; 3], 0.0);
}

#[test]
fn unequal_and_empty_arms_match_the_sampler() {
    compare(4, &[9_000.0, 300.0, 2_000.0, 0.0], &[450.0, 24.0, 120.0, 0.0], 0.0);
}

#[test]
fn a_confounded_covariate_matches_the_sampler() {
    let users = [6_000.0, 3_000.0, 1_200.0, 2_000.0, 5_000.0, 6_800.0];
    compare(3, &users, &[480.0, 300.0, 130.0, 60.0, 150.0, 210.0], 0.0);
}

#[test]
fn a_handful_of_conversions_matches_the_sampler() {
    compare(4, &[500.0; 4], &[2.0, 0.0, 5.0, 9.0], 0.015);
}
