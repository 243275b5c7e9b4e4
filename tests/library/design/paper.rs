//! Hagar and Stevens' example. Unless the paper is named, expected values are direct simulations
//! of over a million repetitions with NumPy 2.4, under Beta(1, 1) priors.

use super::{BASELINES, RULES, recommended};
use crate::support::{answer, assert_near, number};

#[test]
fn designs_match_direct_simulation() {
    for (keys, size, gamma) in [
        (format!("{BASELINES}&{RULES}"), 13_529.0, 0.9430),
        (BASELINES.into(), 14_660.0, 0.9508),
        ("baseline=0.448,0.19&effect=0.03".into(), 28_524.0, 0.9166),
    ] {
        let plan = recommended(&keys).plan;
        assert_near(plan.n_control / size, 1.0, 0.02);
        assert_near(plan.gamma, gamma, 0.002);
    }
}

#[test]
fn the_whole_report_justifies_the_answer() {
    let report = answer(&format!("design?{BASELINES}&{RULES}&reps=60000&traffic=2000&direct=1"));
    assert_eq!(report["warnings"], serde_json::json!([]));
    let size = number(&report["n_control"]);
    assert_eq!(number(&report["days"]), (2.0 * size / 2_000.0).ceil());
    // The paper's Section 5.
    assert_eq!(number(&report["bonferroni_n"]), 27_956.0);
    let of_metrics = |field: &str| -> Vec<f64> {
        report["metrics"].as_array().unwrap().iter().map(|metric| number(&metric[field])).collect()
    };
    assert_eq!(of_metrics("bonferroni_n"), [2_104.0, 6_961.0, 11_311.0, 42_667.0, 63_702.0]);
    // n has a standard error of 0.8% at these repetitions.
    assert_near(number(&report["independent"]["n_control"]) / 14_660.0, 1.0, 0.03);
    assert_near(number(&report["direct"]["n_control"]) / 13_529.0, 1.0, 0.03);
    // By hand: Φ(ln 1.1 · √(13,529 / (30.25 + 27.41)) − Φ⁻¹(0.943)) = 0.452.
    assert_near(of_metrics("power")[4], 0.452, 0.02);
    assert_eq!(report["by_flat"].as_array().unwrap().len(), 4);
}
