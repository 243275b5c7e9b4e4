//! Algorithm 2 as the paper writes it, sharing no code with the engine: independent samples at two
//! sizes, rand_distr's binomials, logits, lines in n through paired order statistics, bisection.

use super::recommended;
use crate::support::assert_near;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256StarStar as Rng;
use statrs::distribution::{ContinuousCDF, Normal};

/// Metric 2 only happens with metric 1.
pub const KEYS: &str = "baseline=0.4,0.2,0.1&effect=0.1&requires=2:1";
const BASELINES: [f64; 3] = [0.4, 0.2, 0.1];
pub const ANCHORS: [f64; 2] = [4_500.0, 5_800.0];

/// For each of the six scenarios, each repetition's three logits.
pub type Sample = Vec<Vec<[f64; 3]>>;

fn is_flat(scenario: usize, metric: usize) -> bool {
    (scenario + 1) >> metric & 1 == 1
}

pub fn simulate(users: f64, reps: usize, rng: &mut Rng) -> Sample {
    let mut group = |rates: [f64; 3]| {
        let mut draw = |n: f64, rate| Binomial::new(n as u64, rate).unwrap().sample(rng) as f64;
        let first = draw(users, rates[0]);
        [first, draw(first, rates[1] / rates[0]), draw(users, rates[2])].map(|hits| hits + 1.0)
    };
    let mut logits = |scenario| {
        let lift = |metric| if is_flat(scenario, metric) { 1.0 } else { 1.1 };
        let (a, b) = (group(BASELINES), group([0, 1, 2].map(|k| BASELINES[k] * lift(k))));
        [0, 1, 2].map(|k| {
            let z = (b[k] / a[k]).ln() / (1.0 / a[k] + 1.0 / b[k] - 2.0 / (users + 2.0)).sqrt();
            Normal::standard().cdf(z).ln() - Normal::standard().cdf(-z).ln()
        })
    };
    (0..6).map(|scenario| (0..reps).map(|_| logits(scenario)).collect()).collect()
}

pub fn resample(sample: &Sample, rng: &mut Rng) -> Sample {
    let redraw =
        |reps: &Vec<_>| reps.iter().map(|_| reps[rng.random_range(0..reps.len())]).collect();
    sample.iter().map(redraw).collect()
}

fn bisect(mut low: f64, mut high: f64, mut is_enough: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..12 {
        let middle = (low + high) / 2.0;
        *(if is_enough(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// Lines 8 to 13.
pub fn design(first: &Sample, second: &Sample) -> (f64, f64) {
    let mut paired = second.clone();
    for (scenario, metric) in (0..6).flat_map(|s| (0..3).map(move |k| (s, k))) {
        let mut sorted: Vec<f64> = first[scenario].iter().map(|rep| rep[metric]).collect();
        sorted.sort_by(f64::total_cmp);
        let mut order: Vec<usize> = (0..sorted.len()).collect();
        order.sort_by(|&a, &b| second[scenario][a][metric].total_cmp(&second[scenario][b][metric]));
        for (rep, logit) in order.into_iter().zip(sorted) {
            paired[scenario][rep][metric] = logit;
        }
    }
    let rates = |users: f64, cut: f64| {
        let along = (users - ANCHORS[0]) / (ANCHORS[1] - ANCHORS[0]);
        let (mut fdr, mut power) = (0.0, 0.0);
        for scenario in 0..6 {
            let moving = (0..3).filter(|&k| !is_flat(scenario, k)).count() as f64;
            for (from, to) in paired[scenario].iter().zip(&second[scenario]) {
                let mut wins = [0.0_f64; 2];
                for k in 0..3 {
                    let logit = from[k] + along * (to[k] - from[k]);
                    wins[usize::from(is_flat(scenario, k))] += f64::from(logit >= cut);
                }
                fdr += wins[1] / (wins[0] + wins[1]).max(1.0);
                power += wins[0] / moving;
            }
        }
        [fdr, power].map(|sum| sum / (6 * first[0].len()) as f64)
    };
    let cut = |users| bisect(1.5, 3.5, |cut| rates(users, cut)[0] <= 0.05);
    let users = bisect(4_000.0, 8_000.0, |users| rates(users, cut(users))[1] >= 0.8);
    (users, 1.0 / (1.0 + (-cut(users)).exp()))
}

#[test]
fn the_engine_agrees_with_the_papers_algorithm_written_plainly() {
    let mut rng = Rng::seed_from_u64(1);
    let [first, second] = ANCHORS.map(|users| simulate(users, 20_000, &mut rng));
    let (users, gamma) = design(&first, &second);
    let plan = recommended(KEYS).plan;
    // Between seeds, n varies by 0.57% at 200,000 repetitions and so by at most 0.73% at 120,000.
    // These are three standard errors of the difference.
    assert_near(plan.n_control / users, 1.0, 3.0 * 0.0057_f64.hypot(0.0073));
    assert_near(plan.gamma, gamma, 0.0024);
}
