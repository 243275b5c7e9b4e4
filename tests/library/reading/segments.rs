//! Segments, third moments, values from before the test, and percentiles, against plain sums.

use super::{Person, experiment, people, reading};
use crate::support::{
    assert_near, assert_warns, experiment_of, real_file, run_with_file, standard_error,
};
use liftgauge::experiment::{Cell, Experiment, Segment, percentile};
use liftgauge::numerics::random::{stream, uniform};

fn segments<'a>(experiment: &'a Experiment, by: &str) -> &'a [Segment] {
    &experiment.splits.iter().find(|split| split.by == [by]).unwrap().segments
}

fn names(segments: &[Segment]) -> Vec<String> {
    segments.iter().map(Segment::name).collect()
}

#[track_caller]
fn assert_moments(cell: &Cell, values: &[f64]) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let moment = |power| values.iter().map(|value| (value - mean).powi(power)).sum::<f64>() / count;
    assert_eq!(cell.users, count);
    assert_near(cell.mean.unwrap(), mean, 1e-9);
    assert_near(cell.sd.unwrap(), (moment(2) * count / (count - 1.0)).sqrt(), 1e-9);
    assert_near(cell.skew.unwrap(), moment(3) / moment(2).powf(1.5), 1e-9);
}

fn plan(p: Person) -> &'static str {
    if p.id < 6 { ["trial", "staff"][p.id % 2] } else { p.pick(1, &["free", "pro", ""]) }
}

fn minutes(p: Person) -> f64 {
    (p.noise(2, 40) * p.noise(3, 40)) as f64 / 10.0
}

#[test]
fn every_column_that_splits_the_users_has_its_segments() {
    let file = people("user_id,variant,plan,age,minutes,minutes_before", |p| {
        format!(
            "{},{},{},{},{},{}",
            p.id,
            p.arm("A", "B"),
            plan(p),
            20 + p.id % 40,
            minutes(p),
            p.noise(2, 40)
        )
    });
    let found = experiment("readout", &file);
    assert_eq!(names(segments(&found, "plan")), ["free", "pro", "(empty)", "Other"]);
    assert_eq!(
        names(segments(&found, "age")),
        ["Under 30", "30 to under 40", "40 to under 50", "50 and over"]
    );
    let treated = || Person::all().filter(|p| p.is_treated);
    let of = |fits: fn(&Person) -> bool| treated().filter(fits).map(minutes).collect::<Vec<_>>();
    assert_moments(&found.totals()[1].cells[0], &of(|_| true));
    assert_moments(&segments(&found, "plan")[2].totals()[1].cells[0], &of(|p| plan(*p).is_empty()));
    assert_moments(&segments(&found, "age")[0].totals()[1].cells[0], &of(|p| p.id % 40 < 10));
    let before: Vec<f64> = treated().map(|p| p.noise(2, 40) as f64).collect();
    assert_moments(&found.record.before[0].1[1], &before);

    assert_eq!(experiment("readout?by=age", &file).splits.len(), 1);
    let adjusted = experiment("readout?pre=minutes_before", &file);
    let (cell, plain) = (adjusted.totals()[1].cells[0], found.totals()[1].cells[0]);
    assert_eq!(cell.unadjusted.map(|own| (own.mean, own.sd)), plain.mean.zip(plain.sd));
    let parts = segments(&adjusted, "age").iter().map(|segment| segment.totals()[1].cells[0]);
    let whole = parts.reduce(|sum, part| sum.plus(&part, found.metrics[0].kind)).unwrap();
    for (whole, own) in [(whole.mean, cell.mean), (whole.sd, cell.sd), (whole.skew, cell.skew)] {
        assert_near(whole.unwrap(), own.unwrap(), 1e-9);
    }
}

#[test]
fn the_limits_on_splitting_are_named() {
    let columns: Vec<String> = (0..13).map(|at| format!("s{at}")).collect();
    let file = people(&format!("user_id,variant,converted,{}", columns.join(",")), |p| {
        let labels: Vec<&str> = (0..13).map(|at| p.pick(at, &["x", "y"])).collect();
        format!("{},{},{},{}", p.id, p.arm("A", "B"), p.converted, labels.join(","))
    });
    let found = reading("readout", &[("test.csv", &file)]);
    assert!(
        found.warnings.concat().contains("The limit is 12 columns to split by. Not used: “s9”")
    );
    let named = reading(&format!("readout?by={}", columns.join(",")), &[("test.csv", &file)]);
    assert_eq!(named.experiment.unwrap_err().key(), Some("by"));

    let towns = people("user_id,variant,converted,town", |p| {
        format!("{},{},{},t{}", p.id, p.arm("A", "B"), p.converted, p.id % 20)
    });
    assert_eq!(names(segments(&experiment("readout", &towns), "town")).last().unwrap(), "Other");
}

#[test]
fn a_ratio_has_the_moments_of_its_residuals() {
    let sessions = |p: Person| 1 + p.noise(4, 5);
    let file = people("user_id,variant,minutes,sessions", |p| {
        format!("{},{},{},{}", p.id, p.arm("A", "B"), minutes(p), sessions(p))
    });
    let control = || Person::all().filter(|p| !p.is_treated);
    let weight = control().map(sessions).sum::<usize>() as f64 / 1e3;
    let ratio = control().map(minutes).sum::<f64>() / 1e3 / weight;
    let linear: Vec<f64> =
        control().map(|p| ratio + (minutes(p) - ratio * sessions(p) as f64) / weight).collect();
    assert_moments(
        &experiment("readout?denominator=sessions", &file).totals()[0].cells[0],
        &linear,
    );
}

#[test]
fn a_percentile_is_of_all_rows_with_users_as_clusters() {
    let loads = |p: Person| {
        (0..1 + p.id % 4).map(move |at| (p.day + at, minutes(p) + p.noise(at as u64, 9) as f64))
    };
    let file = people("user_id,date,variant,device,load", |p| {
        loads(p)
            .map(|(day, load)| {
                format!(
                    "{},2026-03-{day:02},{},{},{load}\n",
                    p.id,
                    p.arm("A", "B"),
                    ["pc", "tv"][p.id % 2]
                )
            })
            .collect()
    });
    let found = experiment("readout?v=2&quantile=0.9", &file);
    let expected = |fits: &dyn Fn(Person, usize) -> bool| {
        let rows =
            Person::all().filter(|p| p.is_treated).flat_map(|p| loads(p).map(move |row| (p, row)));
        let rows = rows.filter(|(p, row)| fits(*p, row.0)).map(|(p, row)| (row.1, p.id as u32));
        percentile::cell(&mut rows.collect::<Vec<_>>(), 0.9)
    };
    for (cell, expected) in [
        (found.totals()[1].cells[0], expected(&|_, _| true)),
        (found.looks[6].groups[1].cells[0], expected(&|_, day| day <= 7)),
        (segments(&found, "device")[1].totals()[1].cells[0], expected(&|p, _| p.id % 2 == 1)),
    ] {
        assert_eq!((cell.users, cell.mean), (expected.users, expected.mean));
        assert_near(cell.sd.unwrap(), expected.sd.unwrap(), 1e-9);
    }
    assert_eq!(found.sample.unwrap().metrics[0].rows.len(), 5_000);
}

#[test]
fn past_three_million_rows_a_percentile_is_of_half_the_users_and_says_so() {
    use std::fmt::Write;
    let (users, stream) = (302_000, &mut stream(5, &[]));
    let (mut file, mut treated) = (String::from("user_id,variant,load\n"), Vec::new());
    for user in 0..users {
        let (own, start) = (9_000.0 * uniform(stream), format!("{user},{},", ["A", "B"][user % 2]));
        for _ in 0..10 {
            let load = (own + 1_000.0 * uniform(stream)) as u32;
            writeln!(file, "{start}{load}").unwrap();
            treated.extend((user % 2 == 1).then_some(load));
        }
    }
    let report = run_with_file("readout?v=2&quantile=0.9", &file).unwrap();
    assert_warns(&report, "a random 50% of the users");
    let found = experiment_of(report["link"].as_str().unwrap());
    let (group, rank) = (&found.totals()[1], treated.len() * 9 / 10);
    assert_eq!(group.users, 151_000.0);
    // A user's rows lie close together, so the error is nearly that of one value each: √(p(1 − p)/n)
    // over the density of 1 in 9,000. Rows that are apart by up to 1,000 take a tenth off it.
    let (cell, error) = (group.cells[0], 0.9 * 9_000.0 * standard_error(0.9, 75_500.0));
    assert_near(cell.standard_error(), error, 0.15 * error);
    assert_near(cell.mean.unwrap(), f64::from(*treated.select_nth_unstable(rank).1), 3.0 * error);
}

#[test]
fn the_percentiles_of_cookie_cats_tie_and_keep_a_range() {
    let Some(path) = real_file("cookie-cats.csv") else { return };
    let file = std::fs::read_to_string(path).unwrap();
    // NumPy's quantile.
    for (quantile, expected) in [(0.5, [17.0, 16.0]), (0.9, [135.0, 134.0])] {
        let found =
            experiment(&format!("readout?v=2&metrics=sum_gamerounds&quantile={quantile}"), &file);
        for (group, expected) in found.totals().iter().zip(expected) {
            assert_eq!(group.cells[0].mean, Some(expected));
            assert!(group.cells[0].standard_error() > 0.2);
        }
    }
}
