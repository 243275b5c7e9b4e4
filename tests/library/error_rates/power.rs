//! The readout's real power at the plan that the size page recommends from a file of history.

use super::verdicts::readout_of;
use crate::hard_data::{Case, Data, History, grid};
use crate::support::{answer, assert_near, assert_warns, number, run_with_file, standard_error};
use liftgauge::numerics::random;
use serde_json::Value;

fn recommended(data: Data, history: &History, keys: &str) -> Option<Value> {
    let result = match data {
        Data::Rate(rate) => liftgauge::run(&format!("size?v=2&baseline={rate}&{keys}"), None),
        _ => {
            let reading = match data {
                Data::Ratio => "&denominator=orders".into(),
                Data::Cuped => "&pre=before".into(),
                _ => format!("&sd_ratio={}", data.spread()),
            };
            run_with_file(&format!("size?v=2&metrics=revenue&{keys}{reading}"), history.file(data))
        }
    };
    Some(result.ok()?["recommended"].clone()).filter(|plan| !plan.is_null())
}

/// On users resampled one by one from the whole history, of which the page has seen only a digest.
fn real_power(data: Data, history: &History, plan: &Value, tests: u32) -> f64 {
    let [control, treatment] = ["n_control", "n_treatment"].map(|key| number(&plan[key]) as usize);
    let (case, lift) = (Case::new(data, control, treatment), number(&plan["effect"]));
    let stream = &mut random::stream(3, &[]);
    let readout = readout_of("readout?v=2", &case.draw(0.0, stream));
    let is_found =
        |_: &u32| readout(&case.resample(history, lift, stream))[usize::from(lift > 0.0)];
    (0..tests).filter(is_found).count() as f64 / f64::from(tests)
}

/// For each case and direction, finds the effect that its users can detect and then the users that
/// this effect needs. Returns the plans that miss 80% by more than two points beyond doubt.
fn study(cases: &[Case], tests: u32) -> Vec<String> {
    let (mut failures, noise) = (Vec::new(), 2.5 * standard_error(0.8, tests.into()));
    let both_ways = cases.iter().flat_map(|&case| [(case, "higher"), (case, "lower")]);
    for (Case { data, users: [control, treatment] }, direction) in both_ways {
        let history = History::of(data, 20_000, &mut random::stream(1, &[]));
        let split = format!("split={control},{treatment}");
        let budget =
            format!("{split}&solve=effect&budget={}&direction={direction}", control + treatment);
        let Some(detectable) = recommended(data, &history, &budget) else {
            println!("| {data:?} | {:?} | no effect can be detected |", [control, treatment]);
            continue;
        };
        let sized =
            recommended(data, &history, &format!("{split}&effect={}", detectable["effect"]));
        let powers = [&detectable, &sized.unwrap()].map(|plan| {
            let power = real_power(data, &history, plan, tests);
            if (power - 0.8).abs() > 0.02 + noise {
                failures.push(format!("{data:?}: {power} at {plan}"));
            }
            100.0 * power
        });
        let effect = 100.0 * number(&detectable["effect"]);
        println!(
            "| {data:?} | {:?} | {effect:+.1}% | {:.1} | {:.1} |",
            [control, treatment],
            powers[0],
            powers[1]
        );
    }
    failures
}

#[test]
fn a_plan_has_its_power_on_rare_events_and_on_a_skewed_rollout() {
    let cases =
        [Case::new(Data::Rate(0.002), 9_500, 500), Case::new(Data::Revenue(0.03), 18_000, 2_000)];
    assert_eq!(study(&cases, 3_000), [""; 0]);
}

#[test]
fn a_plan_has_its_power_with_few_clusters_with_cuped_and_with_unequal_spreads() {
    let cases = [
        Case::new(Data::Ratio, 10, 10),
        Case::new(Data::Cuped, 950, 50),
        Case::new(Data::Normal(1.5), 20, 5),
    ];
    assert_eq!(study(&cases, 3_000), [""; 0]);
}

#[test]
fn a_rise_that_the_approximation_rules_out_is_found_by_simulation() {
    let data = Data::Revenue(0.03);
    let history = History::of(data, 20_000, &mut random::stream(1, &[]));
    let plan = recommended(data, &history, "split=0.1&solve=effect&budget=10000").unwrap();
    let power = real_power(data, &history, &plan, 3_000);
    assert_near(power, 0.8, 0.02 + 2.5 * standard_error(0.8, 3e3));
}

#[test]
fn a_typed_correlation_does_not_count_cuped_twice() {
    let file = History::of(Data::Cuped, 500, &mut random::stream(1, &[])).file(Data::Cuped);
    let [once, twice] = ["", "&correlation=0.7"].map(|more| {
        run_with_file(&format!("size?v=2&metrics=revenue&pre=before&effect=0.01{more}"), &file)
            .unwrap()
    });
    assert_eq!(once["recommended"], twice["recommended"]);
    assert_warns(&twice, "correlation was ignored");
}

#[test]
fn a_large_fall_has_its_power_where_the_papers_test_asks_for_far_fewer() {
    let result = answer("size?baseline=0.022&effect=-0.954545&sides=1");
    let stream = &mut random::stream(1, &[]);
    let mut power = |users: &Value| {
        let case = Case::new(Data::Rate(0.022), number(users) as usize, number(users) as usize);
        let readout = readout_of("readout?v=2&sides=harm", &case.draw(0.0, stream));
        (0..4_000).filter(|_| readout(&case.draw(-0.954_545, stream))[0]).count() as f64 / 4e3
    };
    assert!((power(&result["recommended"]["n_control"]) - 0.8).abs() < 0.025);
    assert!(power(&result["corrected"]["n_control"]) < 0.3);
}

#[test]
#[ignore = "takes minutes"]
fn every_plan_on_the_grid_has_its_power() {
    assert_eq!(study(&grid(), 10_000), [""; 0]);
}
