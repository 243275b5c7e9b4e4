//! A design's own rule.

use super::{assert_field, check, ends, tests};
use crate::support::{answer, cases, number};
use proptest::prelude::*;

#[test]
fn probabilities_are_held_against_each_threshold() {
    // Exact values under Beta(1, 1), by SciPy 1.17's quadrature.
    let report = answer(
        "readout?method=bayes&users=12000,12000&conversions=384,430,384,430,384,380,384,430\
         &test=better,superior,equivalent,better&margin=,0.05,0.1,\
         &direction=higher,higher,higher,lower&gamma=0.943,0.943,0.8,0.943",
    );
    assert_field(&report, "probability", &[0.949461, 0.824110, 0.840359, 0.050539], 0.002);
    let verdicts: Vec<_> = tests(&report).iter().map(|test| &test["verdict"]).collect();
    assert_eq!(verdicts, ["winner", "undecided", "winner", "undecided"]);
}

#[test]
fn an_average_has_a_normal_posterior_that_a_prior_shrinks() {
    let link = "readout?method=bayes&users=200,200&mean=50,52&sd=10,10";
    // Φ(2), and Φ(√2) once a prior of 200 users halves both the difference and its variance.
    assert_field(&answer(link), "probability", &[0.977250], 1e-6);
    let with_prior = answer(&format!("{link}&prior_users=200&prior_mean=50"));
    assert_field(&with_prior, "probability", &[0.921350], 1e-6);
}

#[test]
fn a_test_short_of_its_plan_says_so() {
    let link = "readout?method=bayes&users=12000,12000&conversions=384,430&planned=";
    let short = answer(&format!("{link}13530,13530"));
    let (level, message) = check(&short, "planned_size");
    assert_eq!(level, "warning");
    assert!(message.contains("fewer users than planned") && message.contains("12,000 of 13,530"));
    assert!(short["warnings"].as_array().unwrap().contains(&message.into()));
    assert_eq!(check(&answer(&format!("{link}12000,12000")), "planned_size").0, "passed");
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_interval_lies_within_the_hypothesis_exactly_when_it_wins(
        control in 1..900,
        change in -60..90,
        gamma in 0.5..0.995,
        test in 0..4_usize,
    ) {
        let (name, low, high) = [
            ("better", 0.0, f64::INFINITY),
            ("superior", 0.1, f64::INFINITY),
            ("noninferior", -0.1, f64::INFINITY),
            ("equivalent", -0.1, 0.1),
        ][test];
        let report = answer(&format!(
            "readout?method=bayes&users=5000,5000&conversions={control},{}&test={name}&margin=0.1\
             &gamma={gamma}",
            i32::max(control + change, 0),
        ));
        let row = &tests(&report)[0];
        let (from, to) = ends(&row["lift"]["interval"]);
        prop_assert_eq!(row["discovered"] == true, number(&row["probability"]) >= gamma);
        prop_assert_eq!(row["discovered"] == true, from >= low && to <= high, "{}", row);
        prop_assert!(from < to, "{}", row);
    }
}
