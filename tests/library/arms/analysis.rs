//! The analysis of data, against other tools.

use super::{assert_all_near, column, numbers};
use crate::support::{answer, assert_near, assert_warns, number};
use liftgauge::numerics::{logit, normal};

const FIVE_ARMS: &str = "arms?users=10000,10000,10000,10000,10000&conversions=500,430,510,560,640";
const BY_DEVICE: &str = "arms?covariates=Device&segments=Desktop,Mobile\
    &users=6000,3000,1200,2000,5000,6800&conversions=480,300,130,60,150,210";

#[test]
fn pooled_rates_match_glmer_of_lme4_1_1_31() {
    let result = answer(FIVE_ARMS);
    assert_near(number(&result["fit"]["mu"]), -2.89474, 5e-5);
    assert_near(number(&result["fit"]["sigma"]), 0.13143, 5e-5);
    let rates = [0.050257, 0.044057, 0.051149, 0.055635, 0.062882];
    assert_all_near(&column(&result, "rate"), &rates, 2e-6);
    assert_eq!((&result["decision"], &result["leader"]), (&"ship".into(), &"E".into()));
}

#[test]
fn a_covariate_reverses_the_raw_order_as_in_glmer_of_lme4_1_1_31() {
    let result = answer(BY_DEVICE);
    assert_near(number(&result["fit"]["covariates"][0]["effect"]), -1.21778, 2e-4);
    assert_near(number(&result["fit"]["sigma"]), 0.09380, 1e-4);
    assert_all_near(&numbers(&result["fit"]["arm_effects"]), &[-0.11584, 0.04827, 0.06953], 1e-4);
    assert!(column(&result, "raw_rate").is_sorted_by(|a, b| a > b));
    assert!(column(&result, "rate").is_sorted_by(|a, b| a < b));
    assert_warns(&answer(&format!("{BY_DEVICE}&model=flat")), "adds the segments up");
}

#[test]
fn sparse_counts_match_glmer_of_lme4_1_1_31() {
    let users = "415,366,372,371,374,409,417,374,389,404,428";
    let fit = &answer(&format!("arms?users={users}&conversions=2,4,0,4,0,0,0,6,0,0,3"))["fit"];
    assert_all_near(&[number(&fit["mu"]), number(&fit["sigma"])], &[-6.2081, 1.4255], 1e-3);
    assert_all_near(&numbers(&fit["arm_effects"])[..3], &[0.6907, 1.4971, -0.7315], 1e-3);
}

#[test]
fn the_bayes_factor_is_the_savage_dickey_ratio_at_glmers_fit() {
    let (sigma, rates) = (0.13143_f64, [0.050257, 0.044057, 0.051149, 0.055635, 0.062882]);
    let variances = rates.map(|rate| 1.0 / (10_000.0 * rate * (1.0 - rate)));
    let shrinkage = variances.map(|variance| variance / (variance + sigma * sigma));
    let of_mu = 1.0 / variances.iter().map(|v| 1.0 / (v + sigma * sigma)).sum::<f64>();
    for (arm, found) in (1..5).zip(column(&answer(FIVE_ARMS), "bayes_factor")) {
        let d = logit(rates[arm]) - logit(rates[0]);
        let s2 = sigma * sigma * (shrinkage[arm] + shrinkage[0])
            + (shrinkage[arm] - shrinkage[0]).powi(2) * of_mu;
        let expected = (s2 / (2.0 * sigma * sigma)).sqrt() * (d * d / (2.0 * s2)).exp();
        assert_near(found / expected, 1.0, 0.005);
    }
}

#[test]
fn flat_chances_match_scipy_1_17() {
    let flat = |data: &str| answer(&format!("arms?model=flat&{data}"));
    let five = flat("users=1000,1000,1000,1000,1000&conversions=100,110,120,105,95");
    assert_all_near(&column(&five, "p_best"), &[0.0370, 0.1970, 0.6617, 0.0914, 0.0128], 3e-4);

    let twins = flat("users=1000,1000,1000&conversions=100,120,120");
    assert_all_near(&column(&twins, "p_best")[1..], &[0.4885; 2], 3e-4);
    assert_all_near(&column(&twins, "p_beats_control"), &[0.9232; 2], 3e-4);
    assert_near(number(&twins["pairs"][2]["p_beats"]), 0.5, 1e-12);

    let sparse = flat("users=1172,222,1363,1052,1&conversions=461,27,63,0,0");
    assert_near(column(&sparse, "p_best")[0], 0.6320, 3e-4);
    assert_warns(&sparse, "E has only one user. The figures shown are nearly all the prior");
}

#[test]
fn flat_results_match_their_closed_forms() {
    // Control is Beta(1, 2) and B is Beta(2, 1), whose distribution function is x².
    let result = answer("arms?model=flat&users=1,1&conversions=0,1");
    let variant = &result["arms"][1];
    assert_near(number(&variant["rate"]), 2.0 / 3.0, 1e-12);
    assert_all_near(&numbers(&variant["interval"]), &[0.025_f64.sqrt(), 0.975_f64.sqrt()], 3e-4);
    assert_near(number(&variant["p_beats_control"]), 5.0 / 6.0, 2e-4);
    assert_near(number(&variant["expected_loss"]), 1.0 / 30.0, 1e-4);
    assert_near(number(&variant["bayes_factor"]), 1.5, 1e-12);
    // P(B < r · control) is r²/6 up to r = 1.
    assert_near(number(&variant["lift_interval"][0]), 0.15_f64.sqrt() - 1.0, 2e-3);
}

#[test]
fn flat_averages_match_the_normal_distribution() {
    let result = answer("arms?model=flat&metric=mean&users=400,400&means=-10,-9.7&sds=2,2");
    let (variant, gap, sd) = (&result["arms"][1], 0.3, 0.02_f64.sqrt());
    assert_near(number(&variant["p_beats_control"]), normal::cdf(gap / sd), 1e-4);
    assert_all_near(&numbers(&variant["interval"]), &[-9.896, -9.504], 2e-4);
    let loss = sd * normal::pdf(gap / sd) - gap * normal::sf(gap / sd);
    assert_near(number(&variant["expected_loss"]), loss, 1e-5);
    assert_near(number(&variant["lift"]), 0.03, 1e-12);
    // Fieller's interval: each end is 1.96 standard errors from the estimate.
    for (lift, z) in numbers(&variant["lift_interval"]).into_iter().zip([1.96, -1.96]) {
        assert_near((gap - 10.0 * lift) / (0.1 * (1.0 - lift).hypot(1.0)), z, 3e-3);
    }
}

#[test]
fn pooled_averages_match_the_balanced_closed_form() {
    // With equal standard errors of 0.2, σ² is the means' variance less 0.04.
    let result =
        answer("arms?metric=mean&users=100,100,100,100&means=10,10.4,9.6,11.2&sds=2,2,2,2");
    let (mu, spread) = (10.3, 0.35);
    assert_near(number(&result["fit"]["mu"]), mu, 1e-9);
    assert_near(number(&result["fit"]["sigma"]), f64::sqrt(spread - 0.04), 1e-4);
    let pooled = [10.0, 10.4, 9.6, 11.2].map(|mean| mu + (mean - mu) * (1.0 - 0.04 / spread));
    assert_all_near(&column(&result, "rate"), &pooled, 1e-4);
}

#[test]
fn two_covariates_are_recovered_from_averages_without_noise() {
    let result = answer(
        "arms?metric=mean&covariates=Device,Country&segments=PC:UK,Phone:UK,PC:US,Phone:US\
         &users=9e5,1e5,2e5,8e5,5e5,5e5,1e5,7e5&means=10,11,7,8,15,16,12,13&sds=1,1,1,1,1,1,1,1",
    );
    assert_near(number(&result["fit"]["covariates"][0]["effect"]), -3.0, 1e-4);
    assert_near(number(&result["fit"]["covariates"][1]["effect"]), 5.0, 1e-4);
    assert_near(number(&result["fit"]["mu"]), 10.5, 1e-4);
    let rates = column(&result, "rate");
    assert_near(rates[1] - rates[0], 1.0, 1e-4);
}

#[test]
fn lower_is_better_mirrors_the_outcome() {
    let users = "users=10000,10000,10000,10000";
    let lower = answer(&format!("arms?{users}&conversions=500,400,510,610&direction=lower"));
    let mirrored = answer(&format!("arms?{users}&conversions=9500,9600,9490,9390"));
    for field in ["p_best", "p_top_three", "p_beats_control", "expected_loss"] {
        assert_all_near(&column(&lower, field), &column(&mirrored, field), 1e-4);
    }
    assert_eq!(lower["arms"][1]["verdict"], "winner");
    assert_eq!(lower["arms"][3]["verdict"], "loser");
}

#[test]
fn being_best_and_beating_control_are_separate_findings() {
    let decision = |conversions: &str| {
        answer(&format!("arms?users=2e4,2e4,2e4&conversions={conversions}"))["decision"].clone()
    };
    assert_eq!(decision("1000,1200,1205"), "beats_control");
    assert_eq!(decision("1000,1000,1200"), "ship");
    assert_eq!(decision("1000,950,1090"), "undecided");
    assert_eq!(decision("1200,1000,990"), "keep_control");
}

#[test]
fn each_look_is_analysed_as_if_it_were_the_last() {
    let result = answer(
        "arms?looks=Mon,Tue,Wed,Thu&users=10,10,10,5e3,5e3,5e3,1e4,1e4,1e4,2e4,2e4,2e4\
         &conversions=0,0,0,250,350,260,500,680,600,1100,1400,1150",
    );
    assert!(result["looks"][0]["p_best"].is_null());
    let alone = answer("arms?users=5e3,5e3,5e3&conversions=250,350,260");
    assert_eq!(numbers(&result["looks"][1]["p_best"]), column(&alone, "p_best"));
    assert_eq!(numbers(&result["looks"][3]["p_best"]), column(&result, "p_best"));
    assert_eq!(result["arms"][1]["decided_at"], "Tue");

    let lapsed = answer("arms?looks=1,2&users=5e3,5e3,2e4,2e4&conversions=250,380,1200,1250");
    assert_eq!(lapsed["decision"], "undecided");
    assert_warns(&lapsed, "fallen back");
}

#[test]
fn the_next_split_follows_equation_14() {
    let split = |keys: &str| answer(&format!("{FIVE_ARMS}&{keys}"));
    let p_best = column(&split(""), "p_best");
    let powered = |chances: &[f64], h: f64, whole: f64| -> Vec<f64> {
        let total: f64 = chances.iter().map(|p| p.powf(h)).sum();
        chances.iter().map(|p| whole * p.powf(h) / total).collect()
    };
    let shares = |keys: &str| column(&split(keys), "next_share");
    assert_all_near(&shares("h=0"), &[0.2; 5], 1e-12);
    assert_all_near(&shares("h=1"), &p_best, 1e-6);
    assert_all_near(&shares(""), &powered(&p_best, 0.5, 1.0), 1e-4);
    assert_all_near(&shares("h=growing&max=20000"), &powered(&p_best, 0.25, 1.0), 1e-2);
    let control_out = [vec![0.2], powered(&p_best[1..], 0.5, 0.8)].concat();
    assert_all_near(&shares("control_share=even"), &control_out, 1e-4);
}
