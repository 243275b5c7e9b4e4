//! From an experiment to its report, by way of the workers.

use super::dbh::Dbh;
use super::decide;
use super::family::{Family, Tested};
use super::method::Method;
use super::report::{Report, Variant};
use super::row::Row;
use super::scorecard::{Calibrated, Scoring, apply_ship_rule};
use super::settings::Settings;
use super::study::{PAPER_RHO, PAPER_SIZE, Setting, Study, within_limits};
use super::tasks::{ApplyBayes, ApplyShipRule, Calibrate, FindContradiction, Reassign, Simulate};
use super::verdicts::{Flukes, PRUNING_STREAM};
use super::{forecast, segments};
use crate::experiment::reassign::{NEEDS_ROWS, Trial};
use crate::experiment::ship::{Judgement, Status};
use crate::experiment::{Experiment, checks};
use crate::format::{counted, quoted, some_of};
use crate::jobs::{Publish, Runner};
use crate::numerics::ascending;
use crate::numerics::multiplicity::Correction;
use crate::numerics::random::stream;
use crate::{Error, Result};
use futures::StreamExt;
use std::rc::Rc;

/// A batch's hypotheses times the family's.
const CALIBRATION_BATCH: usize = 8_000;
/// A batch's repetitions times the square of the family's size.
const STUDY_BATCH: usize = 25_000;
const STUDY_UPDATES: usize = 10;

/// The decision and the scorecard, then whatever simulations the settings ask for.
pub async fn run(
    experiment: &Experiment,
    settings: &Settings,
    sql: Option<String>,
    runner: &Runner,
) -> Result<Report> {
    let mut report = Report { sql, ..read_out(experiment, settings, runner, &|_, _| ()).await? };
    if report.tests.is_empty() && settings.study.is_none() && report.sql.is_none() {
        return Err(Error::general(
            "There are no results yet. Give a file, each variant’s users and results, or z-values.",
        ));
    }
    if settings.study.is_some() {
        report.study = Some(study(experiment, settings, runner, &|_, _| ()).await?);
    }
    match (settings.reassign, &experiment.sample) {
        (None, _) => (),
        (_, None) => report.warnings.push(NEEDS_ROWS.into()),
        _ => report.reassigned = Some(reassign(experiment, settings, runner, &|_, _| ()).await?),
    }
    Ok(report)
}

/// Only the decision and the scorecard, which are empty while there are no results.
pub async fn read_out(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Report>,
) -> Result<Report> {
    refuse_contradictions(experiment, settings, runner).await?;
    let Settings { side, alpha, .. } = *settings;
    let family = Family::of(experiment);
    let tested = family.tested(side);
    let dbh = tested.correlation.as_ref().map(|correlation| settings.dbh(correlation));
    let calibrated = match dbh {
        Some(dbh) => Some(calibrate(dbh, &tested, settings.seed, runner).await?),
        None => None,
    };
    let method = settings.method_given(dbh.is_some());
    let scoring = Scoring { method, side, alpha, tested: &tested, dbh: calibrated.as_ref() };
    let mut tests = scoring.rows(experiment, &family);
    let judgement = apply_rule(experiment, settings, &family, &mut tests, runner).await?;
    let scan = segments::scan(experiment, &settings.segments, runner).await?;
    let outlook = forecast::run(experiment, &settings.forecast, runner).await?;
    tests.iter_mut().zip(&outlook.forecasts).for_each(|(row, &own)| row.forecast = own);

    let mut checks = checks::run(experiment);
    // A sequential plan provides for stopping early, once its rule says so.
    let has_stopped = experiment.plan.looks.len() > 1
        && judgement
            .iter()
            .flat_map(|found| &found.treatments)
            .any(|course| matches!(course.status, Status::Ship | Status::Harmed));
    let size = checks::planned_size(experiment).filter(|_| !has_stopped && !checks.is_empty());
    let mut departures = checks::warnings(size.as_slice());
    departures.extend(checks::departures(experiment));
    if let Some(size) = size {
        checks.insert(1.min(checks.len()), size);
    }

    let mut notices = notices(settings, &scoring, !tests.is_empty());
    notices.extend_from_slice(&scan.warnings);
    notices.extend_from_slice(&settings.forecast.warnings);
    let variant = |(name, group): (&String, &crate::experiment::Group)| Variant {
        name: name.clone(),
        users: group.users,
    };
    let report = Report {
        schedule: judgement.as_ref().map(|judgement| judgement.schedule),
        decisions: match judgement {
            Some(judgement) => judgement.decisions,
            None => decide::without_roles(experiment, &tests, &checks),
        },
        warnings: [notices.clone(), checks::warnings(&checks), Vec::from_iter(untested(&tests))]
            .concat(),
        variants: experiment.variants.iter().zip(experiment.totals()).map(variant).collect(),
        srm_p: checks::sample_ratio(experiment).map(|test| test.p),
        dbh_gamma: dbh.map(|dbh| dbh.gamma),
        pruned: calibrated.as_ref().is_some_and(|found| found.decision.pruned),
        period: match &experiment.looks[..] {
            [first, .., last] if !first.label.is_empty() => {
                Some([first, last].map(|look| look.label.clone()))
            }
            _ => None,
        },
        plan: experiment.plan.clone(),
        correlation: family.correlation,
        sql: None,
        study: None,
        reassigned: None,
        departures,
        method,
        tests,
        scan,
        outlook,
        checks,
        notices,
        alpha,
        side,
    };
    publish("recommendation", &report);
    Ok(report)
}

fn notices(settings: &Settings, scoring: &Scoring, has_tests: bool) -> Vec<String> {
    let mut notices = settings.warnings.clone();
    if scoring.method != settings.method && has_tests {
        let notice = "dBH is unavailable without the correlations between the metrics, so the \
                      verdicts are those of BH (Benjamini–Hochberg).";
        notices.push(notice.into());
    }
    if let Some(dbh) =
        scoring.dbh.filter(|dbh| dbh.decision.pruned && scoring.method == Method::Dbh)
    {
        let chosen = dbh.calibrations.iter().flatten().filter(|&&mg| mg <= settings.alpha).count();
        notices.push(format!(
            "dBH needed its last step, which is rare: to keep its guarantee, it drew lots over \
             pruning its {}. The seed fixes the draw.",
            counted(chosen as f64, "candidate")
        ));
    }
    notices
}

fn untested(rows: &[Row]) -> Option<String> {
    let untested = rows.iter().filter(|row| row.reason.is_some());
    let labels: Vec<String> = untested.map(|row| quoted(&row.label(true))).collect();
    (!labels.is_empty()).then(|| format!("Could not be tested: {}.", some_of(labels)))
}

async fn refuse_contradictions(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
) -> Result<()> {
    let of_groups = experiment.totals().iter().filter_map(|group| group.correlation.as_ref());
    let of_z = experiment.z_values.iter().flat_map(|given| &given.correlation);
    let mut doubted: Vec<_> = of_z.chain(of_groups).collect();
    doubted.retain(|matrix| settings.doubts_correlations && matrix.size() > 2);
    doubted.dedup();
    let tasks = doubted.into_iter().cloned().map(FindContradiction).collect();
    let Some(metric) = runner.all(tasks).await?.into_iter().flatten().next() else { return Ok(()) };
    let message = format!(
        "No data could have these correlations: those of {} contradict the ones before. Check \
         them, or give more digits.",
        quoted(&experiment.metrics[metric].name)
    );
    Err(Error::at("observed_corr", message))
}

async fn calibrate(dbh: Dbh, tested: &Tested, seed: u64, runner: &Runner) -> Result<Calibrated> {
    let (q, z) = (Correction::Bh.adjust(&tested.p), Rc::new(tested.z.clone()));
    // In this order a batch repeats the least work.
    let order = ascending(&q);
    let row = |i: usize| tested.correlation.iter().flat_map(|all| all.row(i)).copied().collect();
    let task = |batch: &[usize]| Calibrate {
        dbh,
        z: z.clone(),
        hypotheses: batch.iter().map(|&i| (i, q[i], row(i))).collect(),
    };
    let tasks = order.chunks(CALIBRATION_BATCH / q.len().max(1)).map(task).collect();
    let mut calibrations = vec![None; q.len()];
    for (&i, calibration) in order.iter().zip(runner.all(tasks).await?.concat()) {
        calibrations[i] = calibration;
    }
    let decision = dbh.decide(&q, &calibrations, &mut stream(seed, &[PRUNING_STREAM]));
    Ok(Calibrated { calibrations, decision })
}

/// Gives the rows the verdicts of a design's rule, or of the ship rule, whose judgement it returns.
async fn apply_rule(
    experiment: &Experiment,
    settings: &Settings,
    family: &Family,
    rows: &mut [Row],
    runner: &Runner,
) -> Result<Option<Judgement>> {
    if rows.is_empty() || !settings.method.is_rule() {
        return Ok(None);
    }
    let figures = Experiment { sample: None, ..experiment.clone() };
    if settings.method == Method::Ship {
        let judgement = runner.one(ApplyShipRule(figures)).await?;
        apply_ship_rule(experiment, &judgement, rows);
        return Ok(Some(judgement));
    }
    let judgements = runner.one(ApplyBayes(figures, settings.rules.clone())).await?;
    for ((row, member), judgement) in rows.iter_mut().zip(&family.members).zip(judgements) {
        if let Some((judgement, comparison)) = judgement.zip(member.comparison.as_ref()) {
            row.apply(settings.rules[member.metric], judgement, comparison.lift());
        }
    }
    Ok(None)
}

/// The paper's simulation, published as its repetitions come in.
pub async fn study(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Study>,
) -> Result<Study> {
    let asked =
        settings.study.ok_or_else(|| Error::at("study", "Choose the correlations to simulate."))?;
    let correlation = match asked.structure {
        Some(structure) => structure.correlation(PAPER_SIZE, PAPER_RHO),
        None => {
            let own = Family::of(experiment).tested(settings.side).correlation;
            let message = "To simulate your own test, give its results with their correlations.";
            own.filter(|own| own.size() > 0).ok_or_else(|| Error::at("study", message))?
        }
    };
    let (size, reps) = (correlation.size(), asked.reps);
    within_limits(size, reps, ["study", "study_reps"])?;
    let batch = (STUDY_BATCH / (size * size)).clamp(1, 100);
    let setting = Rc::new(Setting { dbh: settings.dbh(&correlation), correlation });
    let task = |index: usize| Simulate {
        setting: setting.clone(),
        repetitions: batch.min(reps - index * batch),
        seed: settings.seed,
        index: index as u64,
    };
    let mut batches = runner.stream((0..reps.div_ceil(batch)).map(task).collect());
    let (mut outcomes, mut updates) = (Vec::with_capacity(reps), 0);
    while let Some(found) = batches.next().await {
        outcomes.extend(found?);
        if outcomes.len() * STUDY_UPDATES / reps > updates {
            updates = outcomes.len() * STUDY_UPDATES / reps;
            publish("study", &Study::of(size, &outcomes));
        }
    }
    Ok(Study::of(size, &outcomes))
}

/// The verdicts on the test's own users, dealt again at random; published as the deals come in.
pub async fn reassign(
    experiment: &Experiment,
    settings: &Settings,
    runner: &Runner,
    publish: Publish<'_, Trial>,
) -> Result<Trial> {
    let reps = settings.reassign.unwrap_or_default();
    within_limits(experiment.pairs().len(), reps, ["reassign"; 2])?;
    let claims = Flukes::new(experiment, settings).claims();
    let (trial, batches) = Trial::begin(experiment, claims, reps, settings.seed)?;
    let settings = Rc::new(settings.clone());
    let tasks = batches.into_iter().map(|batch| Reassign(batch, settings.clone()));
    trial.follow(runner.stream(tasks.collect()), publish).await
}
