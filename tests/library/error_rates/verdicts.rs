//! False verdicts with no true effect, on every page that gives verdicts.

use crate::hard_data::{Case, Data, grid};
use crate::support::standard_error;
use liftgauge::experiment::ship::{self, Occasion};
use liftgauge::experiment::{Experiment, Lift, Role};
use liftgauge::link::{Keys, Link};
use liftgauge::numerics::random;
use liftgauge::{arms, methods, monitor, readout};

/// What a side that is promised 2.5% may come to.
const MOST: f64 = 0.033;
const LOOKS: usize = 10;

/// Whether a test was called a loser, and whether a winner.
type Judge = Box<dyn Fn(&Experiment) -> [bool; 2]>;

const PAGES: [&str; 8] = [
    "Readout",
    "Bayesian rule",
    "Ship rule",
    "Monitor",
    "Planned looks",
    "Always-valid rule",
    "Arms",
    "Arms, flat",
];

fn settings<S>(
    link: &str,
    experiment: &Experiment,
    read: fn(&Keys, &Experiment) -> liftgauge::Result<S>,
) -> S {
    let link = methods::open(Link::parse(link).unwrap(), false).unwrap();
    read(&Keys::new(&link).unwrap(), experiment).unwrap()
}

/// The readout's verdict on the one metric.
pub fn readout_of(link: &str, like: &Experiment) -> Judge {
    use readout::row::Verdict::{Loser, Winner};
    let settings = settings(link, like, readout::keys::settings);
    Box::new(move |test| {
        let verdict = readout::verdicts::of(test, &settings).unwrap()[0];
        [verdict == Loser, verdict == Winner]
    })
}

/// With the metric as its goal, and each side promised 2.5%.
fn ship_rule(occasion: Occasion, has_planned_looks: bool) -> Judge {
    Box::new(move |test| {
        let mut test = test.clone();
        test.metrics[0].role = Some(Role::Goal);
        (test.plan.false_ship, test.plan.false_harm) = (0.025, 0.025);
        if has_planned_looks {
            // Three, since each look's boundary costs more than all the other verdicts together.
            let (count, users) = (test.looks.len(), test.totals()[0].users);
            test.looks =
                [4, 7, 10].map(|tenths| test.looks[count * tenths / 10 - 1].clone()).into();
            test.plan.looks = test.looks.iter().map(|look| look.groups[0].users / users).collect();
            test.plan.planned = Some(users);
        }
        let judgement = match occasion {
            Occasion::Running => monitor::progress::judge(&test, &[]),
            Occasion::Ended => readout::verdicts::by_ship_rule(&test),
        };
        let verdict = judgement.unwrap().treatments[0].metrics[0].verdict;
        [verdict == ship::Verdict::Harmed, verdict == ship::Verdict::Improved]
    })
}

/// For a user who stops at the first verdict.
fn arms_of(model: &str, like: &Experiment) -> Judge {
    use arms::analysis::Verdict::{Loser, Winner};
    let rule = settings(&format!("arms?v=2&model={model}"), like, arms::keys::settings).rule;
    Box::new(move |test| {
        let verdict = arms::verdicts::first(test, 0, &rule).unwrap()[0];
        [verdict == Loser, verdict == Winner]
    })
}

/// In the order of [`PAGES`]. All but the first three see every look.
fn judges(like: &Experiment) -> [Judge; 8] {
    let [falls, rises] = ["lower", "higher"].map(|direction| {
        let mut like = like.clone();
        like.plan.gamma = vec![Some(0.975)];
        readout_of(&format!("readout?v=2&method=bayes&gamma=0.975&direction={direction}"), &like)
    });
    let watching = settings("monitor?v=2", like, monitor::keys::settings);
    [
        readout_of("readout?v=2", like),
        Box::new(move |test| [falls(test)[1], rises(test)[1]]),
        ship_rule(Occasion::Ended, false),
        Box::new(move |test| {
            use monitor::track::Verdict::{Loser, Winner};
            let verdict = monitor::watch::verdicts(test, &watching.terms)[0];
            [verdict == Loser, verdict == Winner]
        }),
        ship_rule(Occasion::Running, true),
        ship_rule(Occasion::Running, false),
        arms_of("pooled", like),
        arms_of("flat", like),
    ]
}

/// The plain z-test on the groups' own standard errors.
fn plain_z(test: &Experiment) -> f64 {
    let [a, b] = [0, 1].map(|group| test.totals()[group].cells[0]);
    (b.mean.unwrap() - a.mean.unwrap()) / a.standard_error().hypot(b.standard_error())
}

/// Each page's false losers and false winners, and then the plain z-test's. The pages that look
/// repeatedly are slow, and get one test in `thinning`.
fn false_verdicts(case: Case, tests: u32, thinning: u32) -> Vec<([f64; 2], u32)> {
    let stream = &mut random::stream(1, &[case.users[0] as u64, case.users[1] as u64]);
    let mut judges = Vec::from(judges(&case.draw(0.0, stream)));
    judges.push(Box::new(|test| [plain_z(test) < -1.96, plain_z(test) > 1.96]));
    let mut counts = vec![([0.0; 2], 0); judges.len()];
    for test in 0..tests {
        let is_watched = test % thinning == 0;
        let looks = if is_watched { LOOKS.min(case.users[1]) } else { 1 };
        let mut running = case.draw_looks(looks, 0.0, stream);
        // Expecting a large lift lets an always-valid test stop while its groups are small.
        running.metrics[0].expected.effect = Some(Lift { size: 0.5, is_relative: true });
        let ended = Experiment { looks: running.looks[looks - 1..].to_vec(), ..running.clone() };
        for (page, (judge, (wrong, tests))) in judges.iter().zip(&mut counts).enumerate() {
            let is_sequential = (3..PAGES.len()).contains(&page);
            if is_watched || !is_sequential {
                let verdicts = judge(if is_sequential { &running } else { &ended });
                (0..2).for_each(|side| wrong[side] += f64::from(verdicts[side]));
                *tests += 1;
            }
        }
    }
    counts.into_iter().map(|(wrong, tests)| (wrong.map(|n| n / f64::from(tests)), tests)).collect()
}

/// Prints a row for each case, and returns the cells that are over the limit beyond doubt.
fn study(cases: &[Case], tests: u32, thinning: u32) -> Vec<String> {
    println!("| Data | Users | {} | Plain z-test |", PAGES.join(" | "));
    let mut failures = Vec::new();
    for &case in cases {
        let found = false_verdicts(case, tests, thinning);
        let cell = |([harm, win], _): &([f64; 2], u32)| {
            format!("{:.1} / {:.1}", 100.0 * harm, 100.0 * win)
        };
        let cells: Vec<String> = found.iter().map(cell).collect();
        println!("| {:?} | {:?} | {} |", case.data, case.users, cells.join(" | "));
        for (page, (sides, tests)) in PAGES.iter().zip(found) {
            if sides[0].max(sides[1]) > MOST + 2.5 * standard_error(MOST, tests.into()) {
                failures.push(format!("{page}, {case:?}: {sides:?}"));
            }
        }
    }
    failures
}

#[test]
fn no_page_errs_on_the_hardest_cases() {
    let cases = [
        Case::new(Data::Rate(0.002), 9_500, 500),
        Case::new(Data::Revenue(0.03), 9_000, 1_000),
        Case::new(Data::Lognormal(1.5, 1.0), 900, 100),
        Case::new(Data::Normal(1.5), 450, 50),
        Case::new(Data::Normal(1.0), 5, 5),
        Case::new(Data::Ratio, 20, 5),
    ];
    assert_eq!(study(&cases, 1_200, 6), [""; 0]);
}

#[test]
#[ignore = "takes minutes"]
fn no_page_errs_on_the_grid() {
    let cases: Vec<Case> = grid().into_iter().filter(|case| case.users[0] > 100).collect();
    assert_eq!(study(&cases, 10_000, 5), [""; 0]);
}

#[test]
#[ignore = "takes half a minute"]
fn no_page_errs_with_few_clusters() {
    let cases: Vec<Case> = grid().into_iter().filter(|case| case.users[0] <= 100).collect();
    assert_eq!(study(&cases, 10_000, 5), [""; 0]);
}

#[test]
#[ignore = "takes half a minute"]
fn the_worst_cell_of_the_grid_holds_over_many_more_tests() {
    let case = Case::new(Data::Lognormal(1.0, 1.5), 3_500, 1_500);
    assert_eq!(study(&[case], 40_000, 1), [""; 0]);
}

/// The readout's power less the plain z-test's, on the same tests, for a lift that has about 80%.
fn power_lost(case: Case, tests: u32) -> [f64; 2] {
    let stream = &mut random::stream(2, &[]);
    let like = Case::new(case.data, 200_000, 2).draw(0.0, stream);
    let (control, readout) = (like.totals()[0].cells[0], readout_of("readout?v=2", &like));
    let error = control.sd.unwrap() / control.mean.unwrap() * (2.0 / case.users[0] as f64).sqrt();
    [-1.0, 1.0].map(|sign: f64| {
        let lost = |_| {
            let test = case.draw((2.8 * sign * error).exp_m1(), stream);
            f64::from(sign * plain_z(&test) > 1.96)
                - f64::from(readout(&test)[usize::from(sign > 0.0)])
        };
        (0..tests).map(lost).sum::<f64>() / f64::from(tests)
    })
}

#[test]
fn an_even_split_keeps_the_power_of_the_plain_test() {
    for case in
        [Case::new(Data::Rate(0.01), 5_000, 5_000), Case::new(Data::Revenue(0.03), 5_000, 5_000)]
    {
        assert!(power_lost(case, 2_000).iter().all(|&lost| lost <= 0.01), "{case:?}");
    }
}

/// With few clusters the plain test's power comes from its false verdicts, so those are left out.
#[test]
#[ignore = "takes minutes"]
fn every_even_split_keeps_the_power_of_the_plain_test() {
    let is_even = |case: &Case| case.users[0] == case.users[1] && case.users[0] > 100;
    let lost = |case: Case| {
        let lost = power_lost(case, 3_000);
        println!("| {:?} | {:.2} / {:.2} |", case.data, 100.0 * lost[0], 100.0 * lost[1]);
        lost[0].max(lost[1])
    };
    let most = grid().into_iter().filter(is_even).map(lost).fold(0.0, f64::max);
    assert!(most <= 0.01 + 2.5 * standard_error(0.01, 3_000.0), "{most}");
}
