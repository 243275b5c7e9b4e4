//! Designs tried on simulated individual users, with no code of the engine.

use super::{BASELINES, RULES, checked, mean_and_sd, recommended};
use crate::support::assert_near;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256StarStar as Rng;
use statrs::distribution::{ContinuousCDF, Normal};

/// Clicks; purchases, which need a click; minutes, correlated with clicks; and complaints, which
/// may not rise by more than half.
const SCORECARD: &str = "metric=rate,rate,mean,rate&baseline=0.4,0.15,10,0.2&sd=,,8,\
    &effect=0.25,0.5,0.15,0&test=better,better,better,noninferior&margin=,,,0.5\
    &direction=higher,higher,higher,lower&requires=2:1&corr=,0.6,,,,";

/// Each metric's mean and the variance of that mean.
fn group(users: usize, truth: [f64; 4], rng: &mut Rng) -> [(f64, f64); 4] {
    let mut sums = [(0.0, 0.0); 4];
    for _ in 0..users {
        let clicked = rng.random_bool(truth[0]);
        let bought = clicked && rng.random_bool(truth[1] / truth[0]);
        let click_score = (f64::from(clicked) - truth[0]) / (truth[0] * (1.0 - truth[0])).sqrt();
        let noise: f64 = StandardNormal.sample(rng);
        let minutes = truth[2] + 8.0 * (0.6 * click_score + 0.8 * noise);
        let user =
            [f64::from(clicked), f64::from(bought), minutes, f64::from(rng.random_bool(truth[3]))];
        for (sum, value) in sums.iter_mut().zip(user) {
            *sum = (sum.0 + value, sum.1 + value * value);
        }
    }
    let users = users as f64;
    sums.map(|(sum, squares)| {
        (sum / users, (squares / users - (sum / users).powi(2)) / (users - 1.0))
    })
}

#[test]
fn a_mixed_scorecard_with_a_guardrail_holds_on_individual_users() {
    const REPS: usize = 14 * 1_000;
    let plan = recommended(SCORECARD).plan;
    let mut rng = Rng::seed_from_u64(4);
    let (mut false_shares, mut found_shares) = (Vec::new(), Vec::new());
    for rep in 0..REPS {
        let is_flat = |metric: usize| (rep % 14 + 1) >> metric & 1 == 1;
        let (flat, moved) = ([0.4, 0.15, 10.0, 0.3], [0.5, 0.225, 11.5, 0.2]);
        let truth = [0, 1, 2, 3].map(|k| if is_flat(k) { flat[k] } else { moved[k] });
        let a = group(plan.n_control as usize, [0.4, 0.15, 10.0, 0.2], &mut rng);
        let b = group(plan.n_treatment as usize, truth, &mut rng);
        let wins = |k: &usize| {
            let (sign, ratio) = if *k == 3 { (-1.0, 1.5) } else { (1.0, 1.0) };
            let z = sign * (b[*k].0 - ratio * a[*k].0) / (b[*k].1 + ratio * ratio * a[*k].1).sqrt();
            Normal::standard().cdf(z) >= plan.gamma
        };
        let count = |flat: bool| (0..4).filter(|&k| is_flat(k) == flat).filter(wins).count() as f64;
        false_shares.push(count(true) / (count(true) + count(false)).max(1.0));
        found_shares.push(count(false) / (0..4).filter(|&k| !is_flat(k)).count() as f64);
    }
    for (shares, goal) in [(false_shares, 0.05), (found_shares, 0.8)] {
        let (mean, sd) = mean_and_sd(&shares);
        assert_near(mean, goal, 3.0 * sd / (REPS as f64).sqrt());
    }
}

/// For two like metrics, α = 1/12 again. Equivalence at no effect has power 2Φ(margin/se − z) − 1.
#[test]
fn margins_match_the_closed_forms() {
    let size = |more: &str| {
        recommended(&format!("metric=mean&baseline=100,100&sd=50&{more}")).plan.n_control
    };
    let z_test = |ratio: f64, gap: f64, z: f64| {
        (1.0 + ratio * ratio) * (50.0 * (1.382994 + z) / gap).powi(2)
    };
    assert_near(
        size("test=superior&margin=0.02&effect=0.05") / z_test(1.02, 3.0, 0.841621),
        1.0,
        0.02,
    );
    assert_near(
        size("test=noninferior&margin=0.02&effect=0") / z_test(0.98, 2.0, 0.841621),
        1.0,
        0.02,
    );
    // The far end takes a little from the posterior too, which the closed form leaves out.
    assert_near(
        size("test=equivalent&margin=0.02&effect=0") / z_test(1.0, 2.0, 1.281552),
        1.0,
        0.025,
    );
}

/// A prior shared by both groups shrinks every score by √(n/(n + prior)), flat or not. So the same
/// users are needed, at a threshold shrunk by as much.
#[test]
fn a_shared_prior_lowers_the_threshold_and_not_the_size() {
    let keys = "baseline=0.2,0.2&effect=0.05";
    let (without, with) = (
        recommended(keys).plan,
        recommended(&format!("{keys}&prior_users=20000&prior_mean=0.2")).plan,
    );
    assert_near(with.n_control / without.n_control, 1.0, 0.01);
    let shrunk = 1.382994 * (with.n_control / (with.n_control + 20_000.0)).sqrt();
    assert_near(with.gamma, Normal::standard().cdf(shrunk), 0.002);
}

#[test]
fn the_dirichlet_prior_counts_the_papers_thirteen_cells() {
    let report = recommended(&format!("{BASELINES}&{RULES}&dirichlet=1&reps=10000"));
    // The paper's Figure 1: the cells in which each outcome happens.
    for (metric, cells) in report.context.metrics.iter().zip([12.0, 6.0, 6.0, 8.0, 4.0]) {
        assert_near(metric.prior.beta().hits, cells, 1e-12);
        assert_eq!(metric.prior.beta().total, 13.0);
    }
}

#[test]
fn separate_thresholds_save_users_within_their_bound_on_fresh_draws() {
    for spread in [0.02, 0.1] {
        let report = checked(&format!("{BASELINES}&{RULES}&reps=60000&spread={spread}"));
        let gammas = report.metrics.iter().map(|metric| metric.gamma);
        let loosest = gammas.clone().fold(1.0, f64::min);
        assert_eq!(gammas.fold(0.0, f64::max), report.plan.gamma);
        assert!(report.plan.gamma - loosest <= spread && loosest < report.plan.gamma);
        assert!(report.plan.n_control < 0.98 * report.common.unwrap().n_control);
        assert_eq!(report.misses(), Some([false, false]));
    }
}
