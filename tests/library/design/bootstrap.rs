use super::{BASELINES, RULES, mean_and_sd, plain, report_after};
use crate::support::{assert_near, standard_error};
use rand::SeedableRng;

#[test]
fn intervals_are_as_wide_as_the_papers_and_cover_the_long_run_answer() {
    const SEEDS: usize = 100;
    let (mut sizes, mut widths, mut covered) = (Vec::new(), Vec::new(), [0.0; 2]);
    for seed in 0..SEEDS {
        let keys = format!("{BASELINES}&{RULES}&reps=30000&bootstrap=400&seed={seed}");
        let report = report_after("bootstrap", &keys);
        let ([low, high], gammas) = (report.n_interval.unwrap(), report.gamma_interval.unwrap());
        sizes.push(report.plan.n_control);
        widths.push(high - low);
        // Direct simulation of over a million repetitions with NumPy 2.4.
        covered[0] += f64::from((low..=high).contains(&13_529.0));
        covered[1] += f64::from((gammas[0]..=gammas[1]).contains(&0.9430));
    }
    for covered in covered {
        assert_near(covered / SEEDS as f64, 0.95, 3.0 * standard_error(0.95, SEEDS as f64));
    }
    // Hagar and Stevens' interval is [13,108, 13,624]. Their two samples are independent and ours
    // share their draws, which can double the variance but not more.
    let width = mean_and_sd(&widths).0 / 516.0;
    assert!((1.0..2f64.sqrt()).contains(&width), "{width}");
    let (mean, sd) = mean_and_sd(&sizes);
    let at_default_reps = sd / mean * (30_000.0_f64 / 200_000.0).sqrt();
    assert!(at_default_reps < 0.007, "{at_default_reps}");
}

#[test]
fn shifting_the_surface_spreads_designs_as_solving_each_resample_does() {
    const REPLICATES: usize = 80;
    let mut rng = SeedableRng::seed_from_u64(2);
    let [first, second] = plain::ANCHORS.map(|users| plain::simulate(users, 1_000, &mut rng));
    let replicate = |_| {
        plain::design(&plain::resample(&first, &mut rng), &plain::resample(&second, &mut rng)).0
    };
    let (_, plain_sd) = mean_and_sd(&(0..REPLICATES).map(replicate).collect::<Vec<_>>());
    let [low, high] =
        report_after("bootstrap", &format!("{}&reps=6000", plain::KEYS)).n_interval.unwrap();
    // Two independent samples average out some noise that one shared sample keeps: at most half
    // its variance. A standard deviation from 80 values is good to 8%.
    let ratio = (high - low) / 3.92 / plain_sd;
    assert!((1.0 - 0.24..2f64.sqrt() * 1.24).contains(&ratio), "{ratio}");
}
