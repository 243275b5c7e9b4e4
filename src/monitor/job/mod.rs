//! The job of the monitor page: the verdict first, then whichever studies the link asks for.

mod claims;
mod notices;
pub mod studies;
mod tasks;

pub use tasks::TASKS;

use super::history::{History, Test};
use super::keys::Settings;
use super::report::{FalseAlarms, Report};
use super::scenario::Scenario;
use super::track::Verdict;
use super::watch::Terms;
use crate::experiment::reassign::{NEEDS_ROWS, Trial};
use crate::experiment::ship::{self, Decision};
use crate::experiment::totals::Totals;
use crate::experiment::{Cell, Experiment, Group, Lift, Look, Metric, checks, strata};
use crate::jobs::{Publish, Runner};
use crate::{Error, Result};
use std::sync::Arc;
use tasks::{DrawTest, Reassign, Watch};

const HEADLINE: &str = "recommendation";

pub async fn run(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Report>,
) -> Result<Report> {
    let mut report = judge(experiment, &settings.terms, runner).await?;
    let is_simulated = settings.simulate.is_some();
    let is_waiting = experiment.looks.is_empty() && !is_simulated;
    let has_baseline = experiment.metrics[settings.focus.0].expected.baseline.is_some();
    if is_waiting && report.planned_users.is_none() && !has_baseline {
        return Err(Error::at(
            "users",
            "There are no results yet. Enter a row of users and conversions, give a file, or give \
             a baseline to see when a verdict is likely.",
        ));
    }
    let needs_forecast = is_waiting && report.planned_users.is_none();
    if !needs_forecast && !is_simulated {
        publish(HEADLINE, &report);
    }
    // With roles, the planned looks belong to the ship rule.
    let compares_looks = !experiment.plan.looks.is_empty() && !ship::applies(experiment);
    let needs_plan = settings.wants_plan || compares_looks || needs_forecast;

    if needs_plan || is_simulated || settings.aa_tests.is_some() {
        let scenario = studies::scenario(experiment, settings, &report.history)?;
        if let Some(lift) = settings.simulate {
            report = simulate(experiment, settings, &scenario, lift, runner).await?;
            publish(HEADLINE, &report);
        }
        report.scenario = Some(scenario);
        if needs_plan {
            report.plan = Some(studies::plan(&scenario, settings.seed, runner).await?);
            if compares_looks {
                let history = &report.history;
                let looks =
                    studies::planned_looks(experiment, settings, &scenario, history, runner);
                report.planned_looks = Some(looks.await?);
            }
            publish(if needs_forecast { HEADLINE } else { "plan" }, &report);
        }
        if let Some(tests) = settings.aa_tests {
            let show = |alarms: &FalseAlarms| {
                let stage = if alarms.tests < tests { "aa-batch" } else { "aa" };
                publish(stage, &Report { false_alarms: Some(alarms.clone()), ..report.clone() });
            };
            let alarms = studies::false_alarms(settings, &scenario, tests, runner, &show).await?;
            report.false_alarms = Some(alarms);
        }
    }
    match (settings.reassignments, &experiment.sample) {
        (None, _) => {}
        (Some(_), None) => report.warnings.push(NEEDS_ROWS.into()),
        (_, _) => {
            report.reassigned = Some(reassign(experiment, settings, runner, &|_, _| ()).await?)
        }
    }
    Ok(report)
}

/// As [`run`], for a study beside a verdict that is already on the page.
pub async fn study(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Report>,
) -> Result<Report> {
    let publish_studies = |stage, report: &Report| {
        if stage != HEADLINE {
            publish(stage, report);
        }
    };
    run(experiment, settings, runner, &publish_studies).await
}

/// How often each verdict comes up when the user's own rows are dealt to the variants at random.
pub async fn reassign(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Trial>,
) -> Result<Trial> {
    let (terms, reps) = (&settings.terms, settings.reassignments.unwrap_or(0));
    let claims = claims::promised(experiment, terms);
    let (trial, batches) = Trial::begin(experiment, claims, reps, settings.seed)?;
    let tasks = batches.into_iter().map(|batch| Reassign(batch, terms.clone()));
    trial.follow(runner.stream(tasks.collect()), publish).await
}

/// The verdict on one test drawn from `scenario` with a true lift of the user's choosing.
async fn simulate(
    experiment: &Experiment,
    settings: &Settings,
    scenario: &Scenario,
    lift: Lift,
    runner: &Runner,
) -> Result<Report> {
    let (difference, (metric, variant)) = (lift.absolute(scenario.baseline), settings.focus);
    studies::check_rate(scenario, difference, "true_effect")?;
    let draw =
        DrawTest { scenario: *scenario, difference, days: settings.horizon, seed: settings.seed };
    let look = |(cells, day): ([Cell; 2], usize)| Look {
        label: day.to_string(),
        groups: cells.map(|cell| Group::new(cell.users, vec![cell])).into(),
    };
    let mut drawn = Experiment {
        variants: [0, variant].map(|at| experiment.variants[at].clone()).into(),
        metrics: vec![Metric { role: None, ..experiment.metrics[metric].clone() }],
        looks: runner.one(draw).await?.into_iter().zip(1..).map(look).collect(),
        ..Experiment::default()
    };
    drawn.plan.split = Some(vec![1.0 - scenario.share, scenario.share]);
    let terms = Terms { taus: vec![Some(scenario.tau)], ..settings.terms.clone() };
    let report = judge(&drawn, &terms, runner).await?;
    Ok(Report {
        true_difference: Some(difference),
        scenario: Some(*scenario),
        srm_p: None,
        ..report
    })
}

async fn judge(experiment: &Experiment, terms: &Terms, runner: &Runner) -> Result<Report> {
    let (mut history, plan) = (History::new(experiment, terms.alpha), &experiment.plan);
    // A lone row may hold the totals of any number of days.
    let pace = history.pace().filter(|_| history.times.len() > 1).or(plan.traffic);
    let mut at_pace = Experiment { sample: None, ..experiment.clone() };
    at_pace.plan.traffic = pace;
    let (tracks, ruling) = runner.one(Watch(at_pace, terms.clone())).await?;
    history.add(experiment, tracks);
    let (tests, checks) = (history.tests(history.last()), checks::run(experiment));

    let alarm = checks::alarm(&checks).cloned();
    let mut notices = checks::warnings(&checks);
    notices.retain(|notice| alarm.as_ref().is_none_or(|alarm| alarm.message != *notice));
    notices.extend(notices::gaps(&history));
    notices.extend(notices::of_plan(experiment));
    let doubts = if ruling.is_some() { Vec::new() } else { notices::doubts(&tests) };
    let first = alarm.iter().map(|alarm| &alarm.message);

    let weights = plan.weights(experiment.variants.len());
    let planned = plan.planned.filter(|_| ship::applies(experiment));
    Ok(Report {
        decisions: match &ruling {
            Some(ruling) => ruling.judgement.decisions.clone(),
            None => without_roles(experiment, &tests, &checks),
        },
        schedule: ruling.as_ref().map(|ruling| ruling.judgement.schedule),
        progress: ruling
            .map(|ruling| ruling.progress(experiment, &history, pace))
            .unwrap_or_default(),
        tests,
        totals: if experiment.record.was_daily { Totals::Daily } else { Totals::Cumulative },
        srm_p: checks::sample_ratio(experiment).map(|ratio| ratio.p),
        split_changes: strata::starts(&experiment.looks)
            .into_iter()
            .map(|at| history.time(at))
            .collect(),
        true_difference: None,
        plan: None,
        planned_looks: None,
        false_alarms: None,
        reassigned: None,
        warnings: first.chain(&notices).chain(&doubts).cloned().collect(),
        notices,
        doubts,
        alarm,
        pace,
        planned_users: planned.map(|control| control * weights.iter().sum::<f64>() / weights[0]),
        history: Arc::new(history),
        scenario: None,
    })
}

/// A verdict that the latest results no longer bear out decides nothing.
fn without_roles(
    experiment: &Experiment,
    tests: &[Test],
    checks: &[checks::Check],
) -> Vec<Decision> {
    let of_variant = |variant: &String| {
        let own = tests.iter().filter(|test| test.variant == *variant);
        let [better, worse] = [Verdict::Winner, Verdict::Loser].map(|verdict| {
            let standing = own.clone().filter(|test| test.verdict == verdict && !test.faded);
            standing.map(|test| test.metric.clone()).collect::<Vec<_>>()
        });
        let mut decision = ship::without_roles(variant, &better, &worse, false, checks);
        decision.reasons.extend(notices::doubts(&own.cloned().collect::<Vec<_>>()));
        decision
    };
    experiment.variants[1..]
        .iter()
        .filter(|_| !experiment.looks.is_empty())
        .map(of_variant)
        .collect()
}
