//! What to expect after launch.

use crate::hard_data::{Case, Data};
use crate::support::{answer, assert_near, assert_warns, number, refusal, standard_error};
use liftgauge::experiment::Metric;
use liftgauge::experiment::comparison::{Average, Comparison};
use liftgauge::numerics::normal;
use liftgauge::numerics::random::{Stream, standard_normal, stream, uniform};
use liftgauge::readout::forecast::{COVERAGE, Estimate, Past, Prior};

/// A test whose lift is normal with this standard error.
fn seen(lift: f64, error: f64) -> Comparison {
    let group = |mean, variance| Average::new(1e9, mean, variance, 0.0);
    Comparison::of_averages(group(1.0, 0.0), group(1.0 + lift, 1e9 * error * error)).unwrap()
}

fn forecast(lift: f64, error: f64, prior: Prior) -> Estimate {
    Estimate::of(&seen(lift, error), &Metric::default(), prior).unwrap()
}

/// From a t prior on two degrees of freedom, by the inverse of its distribution function.
fn true_lift(prior: Prior, stream: &mut Stream) -> f64 {
    let u = uniform(stream);
    prior.centre + prior.scale * (2.0 * u - 1.0) / (2.0 * u * (1.0 - u)).sqrt()
}

#[test]
fn a_normal_prior_gives_the_textbook_forecast() {
    let prior = Prior { centre: 0.0, scale: 0.05, tails: 1e6 };
    for (lift, error) in [(1.0, 0.2), (0.04, 0.02), (-0.3, 0.02), (0.001, 0.0005)] {
        let kept = 0.05 * 0.05 / (0.05 * 0.05 + error * error);
        let (found, width) = (forecast(lift, error, prior), 1.959_964 * error * f64::sqrt(kept));
        assert_near(found.lift, lift * kept, 1e-5);
        assert_near(found.interval[0], lift * kept - width, 1e-5);
        assert_near(found.interval[1], lift * kept + width, 1e-5);
    }
    assert_near(forecast(1.0, 0.2, prior).lift, 0.06, 0.005);
}

#[test]
fn the_forecast_matches_a_plain_sum_over_a_fine_grid() {
    for (lift, error) in [(1.0, 0.2), (0.2, 0.1), (0.35, 0.1), (-0.05, 0.01), (0.002, 0.001)] {
        let grid = (0..400_000).map(|step| -1.0 + 1e-5 * (f64::from(step) + 0.5));
        let weight =
            |at: f64| (2.0 + (at / 0.025).powi(2)).powf(-1.5) * normal::pdf((lift - at) / error);
        let weighted: Vec<(f64, f64)> = grid.map(|at| (at, weight(at))).collect();
        let sum = |part: &dyn Fn(f64) -> f64| {
            weighted.iter().map(|(at, own)| own * part(*at)).sum::<f64>()
        };
        let (found, total) = (forecast(lift, error, Prior::DEFAULT), sum(&|_| 1.0));
        assert_near(found.lift, sum(&|at| at) / total, 1e-4 * error);
        assert_near(sum(&|at| f64::from(at < found.interval[0])) / total, 0.025, 5e-4);
        assert_near(sum(&|at| f64::from(at > found.interval[1])) / total, 0.025, 5e-4);
    }
}

#[test]
fn a_marginal_winner_shrinks_and_a_large_clear_one_survives() {
    assert!(forecast(0.2, 0.1, Prior::DEFAULT).lift < 0.06);
    assert!(forecast(1.0, 0.2, Prior::DEFAULT).lift > 0.8);
    assert!(forecast(0.3, 0.02, Prior::DEFAULT).lift > 0.29);
}

#[test]
fn the_default_prior_has_the_stated_quantiles() {
    // Student's t on two degrees of freedom: 0.8165 and 4.3027.
    assert_near(Prior::DEFAULT.within(0.5), 0.025 * 0.8165, 1e-5);
    assert_near(Prior::DEFAULT.within(0.95), 0.025 * 4.3027, 1e-5);
}

/// Gelman and Carlin (2014): the ratios by which a significant result overstates the truth.
#[test]
fn winners_overstate_the_truth_as_gelman_and_carlin_found() {
    let (error, reps) = (0.02, 100_000);
    for (power, ratio) in [(0.8, 1.125), (0.5, 1.41), (0.2, 2.26)] {
        let truth = error * (1.959_964 + normal::quantile(power));
        let mut stream = stream(1, &[]);
        let tests = (0..reps).map(|_| seen(truth + error * standard_normal(&mut stream), error));
        let found = tests.filter(|test| test.z(0.0).abs() > 1.959_964);
        let sizes: Vec<f64> = found.map(|test| test.lift().unwrap().abs()).collect();
        // The ratios are given to three digits, and their standard errors are under 0.003.
        assert_near(sizes.iter().sum::<f64>() / sizes.len() as f64 / truth, ratio, 0.015);
    }
}

/// Draws true lifts from the prior and tests from them, and checks that the winners' ranges cover. Returns
/// the mean error of their observed lifts, that of their forecasts, and its standard error.
#[track_caller]
fn errors_of_winners(case: Case, winners: usize) -> [f64; 3] {
    let (mut stream, mut errors, mut covered, mut raw) = (stream(2, &[]), Vec::new(), 0.0, 0.0);
    while errors.len() < winners {
        let truth = true_lift(Prior::DEFAULT, &mut stream);
        // A metric cannot fall below zero, nor a rate of 10% rise above one.
        if !(-1.0..9.0).contains(&truth) {
            continue;
        }
        let experiment = case.draw(truth, &mut stream);
        let winner = Comparison::of(&experiment, 0, 1).ok().filter(|test| test.z(0.0) > 1.96);
        let Some(found) =
            winner.and_then(|test| Estimate::of(&test, &experiment.metrics[0], Prior::DEFAULT))
        else {
            continue;
        };
        errors.push(found.lift - truth);
        raw += found.observed - truth;
        covered += f64::from((found.interval[0]..=found.interval[1]).contains(&truth));
    }
    let count = winners as f64;
    let bias = errors.iter().sum::<f64>() / count;
    let error = errors.iter().map(|error| error * error).sum::<f64>().sqrt() / count;
    println!(
        "{case:?}: observed {:.4}, forecast {bias:.4} ± {error:.4}, covered {:.3}",
        raw / count,
        covered / count
    );
    assert!(raw / count > 6.0 * error, "the observed lifts should be biased");
    assert_near(covered / count, COVERAGE, 3.0 * standard_error(COVERAGE, count));
    [raw / count, bias, error]
}

#[track_caller]
fn assert_calibrated(case: Case, winners: usize) {
    let [_, bias, error] = errors_of_winners(case, winners);
    assert!(bias.abs() < 3.0 * error, "{bias} ± {error}");
}

#[test]
fn among_winners_the_forecast_is_unbiased_and_its_range_covers() {
    assert_calibrated(Case::new(Data::Rate(0.1), 10_000, 10_000), 1_500);
    assert_calibrated(Case::new(Data::Rate(0.01), 18_000, 2_000), 500);
    assert_calibrated(Case::new(Data::Revenue(0.03), 3_000, 3_000), 300);
}

#[test]
#[ignore = "the table of docs/methods/segments.md"]
fn the_forecast_is_calibrated_at_length() {
    assert_calibrated(Case::new(Data::Rate(0.1), 10_000, 10_000), 10_000);
    assert_calibrated(Case::new(Data::Rate(0.1), 100_000, 100_000), 10_000);
    assert_calibrated(Case::new(Data::Rate(0.01), 18_000, 2_000), 10_000);
    assert_calibrated(Case::new(Data::Revenue(0.03), 20_000, 20_000), 4_000);
    assert_calibrated(Case::new(Data::Revenue(0.03), 18_000, 2_000), 4_000);
    assert_calibrated(Case::new(Data::Normal(1.5), 180, 20), 4_000);
}

/// Three moments of so few values do not fix the likelihood. docs/methods/segments.md states the limit.
#[test]
#[ignore = "the table of docs/methods/segments.md"]
fn a_small_group_with_a_long_tail_leaves_under_a_twentieth_of_the_overstatement_at_length() {
    let sixty_buyers = Case::new(Data::Revenue(0.03), 2_000, 18_000);
    for case in [sixty_buyers, Case::new(Data::Lognormal(1.0, 1.0), 900, 100)] {
        let [raw, bias, _] = errors_of_winners(case, 4_000);
        assert!(bias.abs() < raw / 20.0, "{bias} of {raw}");
    }
}

#[test]
fn the_fit_recovers_the_prior_behind_noisy_results() {
    let (truth, mut stream) = (Prior { centre: 0.01, scale: 0.008, tails: 2.0 }, stream(3, &[]));
    let result = |at: usize| {
        let error = [0.005, 0.01, 0.04][at % 3];
        Past { lift: true_lift(truth, &mut stream) + error * standard_normal(&mut stream), error }
    };
    let past: Vec<Past> = (0..500).map(result).collect();
    let found = Prior::fitted(&past, 2.0);
    // Three standard errors, of about 0.014 / √330 and of a tenth of the scale.
    assert_near(found.centre, truth.centre, 0.0024);
    assert_near(found.scale, truth.scale, 0.0024);
}

#[test]
fn a_few_flat_results_do_not_collapse_the_prior() {
    let found = Prior::fitted(&[Past { lift: 0.0, error: 0.03 }; 3], 2.0);
    assert!((0.008..0.025).contains(&found.scale) && found.centre == 0.0, "{found:?}");
}

#[test]
fn the_priors_centre_points_the_way_that_is_better() {
    let (prior, unsure) = (Prior { centre: 0.02, ..Prior::DEFAULT }, seen(0.0, 0.1));
    let lift = |lower_is_better| {
        Estimate::of(&unsure, &Metric { lower_is_better, ..Metric::default() }, prior).unwrap().lift
    };
    assert!(lift(false) > 0.015);
    assert_near(lift(true), -lift(false), 1e-6);
}

const MARGINAL: &str = "readout?v=2&names=Orders&users=10000,10000&conversions=1000,1100";

#[test]
fn the_readout_forecasts_each_lift_and_no_prior_changes_a_verdict() {
    let plain = answer(MARGINAL);
    let expected = number(&plain["tests"][0]["forecast"]["lift"]);
    assert!((0.03..0.07).contains(&expected), "{expected}");
    for prior in [
        "forecast_scale=0.001",
        "forecast_centre=-0.05&forecast_tails=30",
        "past_lift=0,0.01&past_se=0.01,0.01",
    ] {
        let mut other = answer(&format!("{MARGINAL}&{prior}"));
        assert!(number(&other["tests"][0]["forecast"]["lift"]) < expected);
        other["tests"][0]["forecast"] = plain["tests"][0]["forecast"].clone();
        assert_eq!((&other["tests"], &other["decisions"]), (&plain["tests"], &plain["decisions"]));
    }
}

#[test]
fn a_test_without_a_relative_lift_has_no_forecast() {
    for figures in
        ["z=2.5", "users=900,900&conversions=0,12", "users=90,90&metric=mean&mean=-0.1,3&sd=9,9"]
    {
        assert!(
            answer(&format!("readout?v=2&{figures}"))["tests"][0]["forecast"].is_null(),
            "{figures}"
        );
    }
    for figures in [
        "users=100,100&conversions=10,0",
        "users=1e9,1e9&conversions=1e8,2e8",
        "users=900,900&metric=mean&mean=-5,-4&sd=2,2",
    ] {
        let test = &answer(&format!("readout?v=2&{figures}"))["tests"][0];
        let (lift, (low, high)) =
            (number(&test["forecast"]["lift"]), super::ends(&test["forecast"]["interval"]));
        assert!(-1.0 <= low && low < lift && lift < high && high.is_finite(), "{test}");
        assert!((0.0..=1.0).contains(&(lift / number(&test["lift"]["estimate"]))), "{test}");
    }
}

#[test]
fn the_yearly_effect_is_traffic_times_baseline_times_lift_times_value() {
    let report = answer(&format!("{MARGINAL}&traffic=2000&unit_value=-40"));
    let forecast = &report["tests"][0]["forecast"];
    let units = 365.0 * 2000.0 * 0.1 * number(&forecast["lift"]);
    assert_near(number(&forecast["yearly"]["units"]), units, 1e-6);
    assert_near(number(&forecast["yearly"]["value"]), -40.0 * units, 1e-6);
    let most = -40.0 * 73_000.0 * number(&forecast["interval"][1]);
    assert_near(number(&forecast["yearly"]["interval"][0]), most, 1e-6);

    assert_warns(&answer(&format!("{MARGINAL}&unit_value=40")), "needs the number of new users");
    let ratio = "readout?v=2&metric=ratio&users=900,900&mean=5,6&sd=2,2&traffic=100&unit_value=1";
    assert_warns(&answer(ratio), "no yearly effect");
}

#[test]
fn past_results_are_read_with_a_range_or_an_error_and_doubted_where_they_mislead() {
    let prior = |past: &str| answer(&format!("{MARGINAL}&{past}"))["forecast_prior"].clone();
    let ranges = prior("past_lift=0.02,,-0.01&past_low=0.0004,,-0.0492&past_high=0.0396,,0.0292");
    assert_eq!(ranges["past_results"], 2);
    assert_near(
        number(&ranges["scale"]),
        number(&prior("past_lift=2%25,-1%25&past_se=0.01,0.02")["scale"]),
        1e-4,
    );

    assert_warns(&answer(&format!("{MARGINAL}&past_lift=0.02,-0.01")), "Taken as exact");
    let wins = "past_lift=0.1,0.2,0.1,0.3,0.1&past_se=0.01,0.01,0.01,0.01,0.01";
    assert_warns(&answer(&format!("{MARGINAL}&{wins}")), "Nearly all the past results are wins");
    let faults = [
        ("past_lift=0.1&past_low=0.05", "past_high"),
        ("past_se=0.1", "past_lift"),
        ("past_lift=0.1&past_low=0.2&past_high=0.3", "past_lift"),
        ("past_lift=0.1&past_se=-1", "past_se"),
        ("forecast_scale=0", "forecast_scale"),
    ];
    for (keys, key) in faults {
        assert_eq!(refusal(&format!("{MARGINAL}&{keys}")).key(), Some(key));
    }
}
