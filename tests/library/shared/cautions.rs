//! Input that has an answer, but is probably not what was meant.

use crate::support::{answer, assert_warns, run_with_file};

#[test]
fn a_key_that_has_no_effect_gets_a_warning() {
    let design = "design?baseline=0.2,0.1&effect=0.1&reps=10000&bootstrap=0";
    let readout = "readout?users=1000,1000&conversions=100,97";
    for (link, key, value) in [
        (design, "margin", "0.05"),
        (design, "sd", "3"),
        (design, "prior_mean", "0.3"),
        (readout, "test", "noninferior&margin=0.3"),
        (readout, "side", "left&method=bayes"),
    ] {
        let result = answer(&format!("{link}&{key}={value}"));
        assert_warns(&result, &format!("The key {key} was ignored"));
    }
    let rows = "user_id,variant,converted\n1,A,0\n2,A,1\n3,B,1\n4,B,0\n";
    let summaries = "variant,users,conversions\nA,1000,100\nB,1000,110\n";
    for (link, file, key) in [
        ("size?effect=0.05&baseline=0.2", rows, "baseline"),
        ("monitor?metric=ratio", rows, "metric"),
        ("readout?pre=before", summaries, "pre"),
    ] {
        assert_warns(&run_with_file(link, file).unwrap(), &format!("The key {key} was ignored"));
    }
}

#[test]
fn a_doubtful_plan_or_split_gets_a_warning() {
    for (link, words) in [
        ("size?baseline=0.001&effect=0.05&traffic=10000", "over a year"),
        ("design?baseline=0.2,0.1&effect=0.1&reps=10000&traffic=5", "over a year"),
        ("size?metric=ratio&baseline=6&h=0.025&effect=0.05", "write 6% as 0.06"),
        (
            "arms?users=10000,5000,10000&conversions=500,330,510",
            "“B” has 5,000 where 8,333 were due",
        ),
        ("readout?z=2.6,2.2,0.4&corr=0.7,,", "dBH"),
    ] {
        assert_warns(&answer(link), words);
    }
}

#[test]
fn a_rise_in_what_nobody_wants_is_not_called_a_gain_in_silence() {
    for page in ["readout", "monitor", "arms"] {
        let is_warned = |keys: &str| {
            let found = answer(&format!("{page}?v=2&users=9000,9000&conversions=100,200&{keys}"));
            found["warnings"].to_string().contains("counts as an improvement")
        };
        assert!(is_warned("names=Refunded") && is_warned("names=page_load_time"), "{page}");
        let fine = ["names=Refunded&direction=lower", "names=crash_free", "names=Downloads"];
        assert!(!fine.into_iter().any(is_warned), "{page}");
    }
}
