//! The trust checks that look at segments, at days and at values from before the test.

use crate::hard_data::{Case, Data};
use crate::segmented::{self, Values};
use crate::support::{experiment_of, standard_error};
use liftgauge::experiment::checks::{self, Check, Level};
use liftgauge::experiment::{Cell, Experiment};
use liftgauge::numerics::random::stream;
use rand_distr::{Binomial, Distribution};

fn of(experiment: &Experiment, name: &str) -> Option<Check> {
    checks::run(experiment).into_iter().find(|check| check.check == name)
}

fn fails(experiment: &Experiment, name: &str) -> bool {
    of(experiment, name).unwrap().has_failed()
}

#[track_caller]
fn assert_says(experiment: &Experiment, name: &str, level: Level, words: &str) {
    let check = of(experiment, name).unwrap();
    assert!(check.level == level && check.message.contains(words), "{check:?}");
}

fn list(numbers: impl Iterator<Item = u32>) -> String {
    numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(",")
}

/// Each browser's users in control and in the treatment, a tenth of whom convert.
fn by_browser(users: [[u32; 2]; 4]) -> Experiment {
    let all = || users.into_iter().flatten();
    experiment_of(&format!(
        "readout?v=2&covariates=browser&segments=Chrome,Edge,Firefox,Safari&users={}&conversions={}",
        list(all()),
        list(all().map(|users| users / 10)),
    ))
}

/// Each day's own users and conversions, in control and in the treatment.
fn by_day(days: &[[u32; 4]]) -> Experiment {
    experiment_of(&format!(
        "readout?v=2&totals=daily&time={}&users={}&conversions={}",
        (1..=days.len()).map(|day| format!("2026-03-{day:02}")).collect::<Vec<_>>().join(","),
        list(days.iter().flat_map(|day| [day[0], day[1]])),
        list(days.iter().flat_map(|day| [day[2], day[3]])),
    ))
}

#[test]
fn a_mismatch_names_the_segments_where_it_arises() {
    let one = by_browser([[9000, 9050], [2000, 1980], [2000, 2010], [4000, 3000]]);
    let words =
        "“browser” is “Safari”: there users are split 57.1% / 42.9%, and otherwise 49.9% / 50.1%";
    assert_says(&one, "mismatch_source", Level::Warning, words);
    assert_eq!(checks::named_columns(&one), ["browser"]);
    let two = by_browser([[9000, 9050], [2000, 1400], [2000, 2010], [4000, 3000]]);
    assert_says(&two, "mismatch_source", Level::Warning, "is “Safari” or “Edge”");
}

#[test]
fn a_mismatch_names_the_days_when_it_arises() {
    let (even, lossy) = ([5000, 5000, 500, 500], [5000, 4200, 500, 420]);
    let one = by_day(&[even, even, lossy, even, even]);
    assert_says(&one, "mismatch_source", Level::Warning, "arises on 2026-03-03");
    assert!(checks::names_days(&one));
    let since = by_day(&[even, even, even, lossy, lossy]);
    assert_says(&since, "mismatch_source", Level::Warning, "from 2026-03-04 to 2026-03-05");
}

#[test]
fn a_mismatch_that_is_everywhere_blames_no_place() {
    let segments = by_browser([[9000, 8400], [2000, 1900], [2000, 1840], [4000, 3700]]);
    assert_says(&segments, "mismatch_source", Level::Note, "No one segment accounts");
    assert!(!fails(&segments, "segment_balance"));
    assert_says(
        &by_day(&[[5000, 4700, 500, 470]; 5]),
        "mismatch_source",
        Level::Note,
        "stretch of days",
    );
    assert_eq!(of(&by_day(&[[5000, 4990, 500, 470]; 5]), "mismatch_source"), None);
}

#[test]
fn a_loss_that_is_even_is_seldom_blamed_on_a_segment_or_a_day() {
    let (tests, stream) = (2_000, &mut stream(4, &[]));
    let mut split = |users: u32| {
        let treated = Binomial::new(users.into(), 0.485).unwrap().sample(stream) as u32;
        [users - treated, treated]
    };
    // So slight a mismatch that the rest would pass once any large part is taken out.
    let mut blamed = [0.0; 2];
    for _ in 0..tests {
        let segments = by_browser([9_000, 2_000, 2_000, 4_000].map(&mut split));
        let days = by_day(&[2_500; 7].map(&mut split).map(|[a, b]| [a, b, a / 10, b / 10]));
        for (count, experiment) in blamed.iter_mut().zip([segments, days]) {
            let check = of(&experiment, "mismatch_source");
            *count += f64::from(check.is_some_and(|check| check.level == Level::Warning));
        }
    }
    println!("blamed of {tests}: {blamed:?}");
    let most = 0.005 + 3.0 * standard_error(0.005, tests.into());
    assert!(blamed.iter().all(|count| count / f64::from(tests) < most), "{blamed:?}");
}

#[test]
fn a_column_that_the_treatment_changes_is_unfit_but_raises_no_alarm() {
    let moved = by_browser([[6000, 5600], [1000, 1400], [1000, 1000], [2000, 2000]]);
    let words = "“browser” is unfit to split by: “Edge” holds 10.0% of “Control” but 14.0%";
    assert_says(&moved, "segment_balance", Level::Warning, words);
    assert_eq!(checks::alarm(&checks::run(&moved)), None);
}

#[test]
fn a_ramp_up_with_a_drifting_audience_makes_no_column_unfit() {
    let keys = "totals=daily&time=1,2&covariates=user&segments=new,old\
                &users=1800,200,7200,800,4000,4000,1000,1000&conversions=180,20,720,80,400,400,100,100";
    let mut experiment = experiment_of(&format!("readout?v=2&{keys}"));
    assert!(!fails(&experiment, "segment_balance"));
    // The totals alone have 41% new users in control and 70% in the treatment.
    experiment.splits[0].segments.iter_mut().for_each(|segment| _ = segment.looks.remove(0));
    assert_eq!(of(&experiment, "segment_balance"), None);
}

#[test]
fn a_difference_from_before_the_test_is_a_warning() {
    let mut experiment = experiment_of("readout?v=2&users=5000,5000&conversions=500,520");
    assert_eq!(of(&experiment, "before_test"), None);
    let spent = |mean| vec![Cell::of_mean(5000.0, 20.0, 10.0), Cell::of_mean(5000.0, mean, 10.0)];
    experiment.record.before = vec![("pre_spend".into(), spent(20.3))];
    assert_says(&experiment, "before_test", Level::Passed, "“pre_spend”");
    // z = 1 / (10 · √(2 / 5000)) = 5.
    experiment.record.before[0].1 = spent(21.0);
    assert_says(
        &experiment,
        "before_test",
        Level::Warning,
        "averages 20.00 in “Control” and 21.00",
    );
}

#[test]
fn a_lift_that_fades_grows_or_turns_is_pointed_out() {
    let with = |treated: [u32; 8]| by_day(&treated.map(|own| [10_000, 10_000, 1000, own]));
    let fading = with([1300, 1300, 1000, 1000, 1000, 1000, 1000, 1000]);
    assert_says(&fading, "trend", Level::Warning, "fades: +30.0% up to 2026-03-02, and 0.0% since");
    let growing = with([1000, 1000, 1000, 1000, 1200, 1200, 1200, 1200]);
    assert_says(
        &growing,
        "trend",
        Level::Warning,
        "grows: 0.0% up to 2026-03-04, and +20.0% since",
    );
    assert_says(
        &with([1100, 1100, 1100, 1100, 900, 900, 900, 900]),
        "trend",
        Level::Warning,
        "turns round",
    );
    assert!(!fails(&with([1200; 8]), "trend"));

    let mut returning = fading.clone();
    returning.record.was_daily = false;
    assert_says(&returning, "trend", Level::Warning, "+7.5% over the whole test");
}

#[test]
fn a_ramp_up_on_changing_baselines_is_no_trend() {
    let (slow, busy) = ([90_000, 10_000, 1800, 240], [50_000, 50_000, 5000, 6000]);
    assert!(!fails(&by_day(&[slow, slow, slow, slow, slow, busy, busy, busy]), "trend"));
}

#[track_caller]
fn assert_rare(what: &str, level: f64, reps: u64, mut fails: impl FnMut(u64) -> bool) {
    let share = (0..reps).filter(|&rep| fails(rep)).count() as f64 / reps as f64;
    println!("{what}: {share}");
    assert!(share <= level + 3.0 * standard_error(level, reps as f64), "{what}: {share}");
}

fn false_alarms(reps: u64) {
    let cases = [
        Case::new(Data::Rate(0.1), 5000, 5000),
        Case::new(Data::Rate(0.003), 18_000, 2000),
        Case::new(Data::Revenue(0.03), 1800, 200),
        Case::new(Data::Revenue(0.03), 2000, 2000),
    ];
    for (at, case) in (0..).zip(cases) {
        let flags = |experiment: &Experiment, name| {
            of(experiment, name).is_some_and(|check| check.has_failed())
        };
        assert_rare(&format!("trend, {case:?}"), 0.005, reps, |rep| {
            let mut experiment = case.draw_looks(8, 0.2, &mut stream(1, &[at, rep]));
            experiment.record.was_daily = true;
            flags(&experiment, "trend")
        });
        assert_rare(&format!("before, {case:?}"), 0.005, reps, |rep| {
            let mut experiment = case.draw(0.0, &mut stream(2, &[at, rep]));
            let cells = experiment.totals().iter().map(|group| group.cells[0]).collect();
            experiment.record.before.push(("earlier".into(), cells));
            flags(&experiment, "before_test")
        });
    }
    for users in [[300, 300], [570, 30]] {
        assert_rare(&format!("five columns, {users:?}"), 0.001, reps, |rep| {
            let experiment =
                segmented::draw(&[Values::Rate(0.1)], users, |_| 0.2, &mut stream(3, &[rep]));
            fails(&experiment, "segment_balance")
        });
    }
}

#[test]
fn false_alarms_are_rare() {
    false_alarms(1_500);
}

#[test]
#[ignore = "the figures of docs/methods/segments.md"]
fn false_alarms_at_length() {
    false_alarms(20_000);
}
