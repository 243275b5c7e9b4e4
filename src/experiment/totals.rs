//! Turns figures by time into running totals, whether they came as such or as each day's own.

use super::cell::{Cell, Group};
use super::metric::Kind;
use super::model::Experiment;
use crate::format::{count, quoted};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Real totals dip a little when bots or duplicates are cleaned out. A typing error falls further.
pub const DIP: f64 = 0.02;
/// Running totals soon pass this multiple of their first row; daily figures seldom do.
pub const GROWTH: f64 = 1.5;
/// Daily figures rise this many times running by chance once in 5,040.
const STEADY_RISES: usize = 6;

const AS_DAILY: &str = "take them as daily figures (totals=daily).";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Totals {
    Cumulative,
    Daily,
}

/// A count that is lower than at the look before.
pub struct Fall {
    pub look: usize,
    pub metric: usize,
    pub variant: usize,
    /// `users` or `conversions`.
    pub figure: &'static str,
    from: f64,
    to: f64,
}

/// Where the figures came from.
pub trait Origin {
    /// Such as "row 3" or "line 12".
    fn place(&self, fall: &Fall) -> String;
    /// `problem` is a sentence that starts in lower case.
    fn error(&self, fall: &Fall, problem: &str) -> Error;
}

impl Fall {
    fn describe(&self, experiment: &Experiment) -> String {
        let whose = experiment.whose(self.metric, self.variant);
        let (from, to, time) =
            (count(self.from), count(self.to), &experiment.looks[self.look].label);
        format!("the {} of {whose} fall from {from} to {to} at time {time}", self.figure)
    }
}

/// Leaves running totals in the looks and the segments, and returns its warnings. A total that
/// dips becomes a gap. `stated` is how the user said to take the figures, if they did.
pub fn settle(
    experiment: &mut Experiment,
    stated: Option<Totals>,
    origin: &dyn Origin,
) -> Result<Vec<String>> {
    let (falls, mut warnings) = (falls(experiment), Vec::new());
    let mut falling_looks: Vec<usize> = falls.iter().map(|fall| fall.look).collect();
    falling_looks.dedup();
    let (falling, steps) = (falling_looks.len(), experiment.looks.len().saturating_sub(1));
    let is_doubtful = stated.is_none() && steps > 0 && !grows(experiment);
    // A fall at every step may be running totals with the newest first, so that is asked about.
    let seems_daily = (2..steps).contains(&falling) && (is_doubtful || 4 * falling >= steps);
    let first = falls.first().map(|fall| (fall.describe(experiment), origin.place(fall)));

    if stated.map_or(seems_daily, |stated| stated == Totals::Daily) {
        if let (None, Some((fall, place))) = (stated, first) {
            warnings.push(format!(
                "The rows were taken as each day's own figures and added up, because counts go up \
                 and down: {fall} ({place})."
            ));
        }
        return add_up(experiment).map(|()| warnings);
    }
    if let Some(fall) = falls.iter().find(|fall| is_doubtful || fall.to < (1.0 - DIP) * fall.from) {
        let remedy = match falling == steps {
            true => "Put the oldest row first, or write dates as 2026-03-14,",
            false => "Correct it",
        };
        let problem = format!(
            "{}, and a running total cannot fall. {remedy} or, if each row holds one day's own \
             counts, {AS_DAILY}",
            fall.describe(experiment)
        );
        return Err(origin.error(fall, &problem));
    }
    if is_doubtful {
        warnings.push(format!(
            "The rows were taken as running totals, but they hardly grow. If each holds one day's \
             own counts, {AS_DAILY}"
        ));
    }
    if let Some((fall, place)) = first {
        let others = match falling - 1 {
            0 => "That look was".into(),
            more => format!("That look and {more} more like it were"),
        };
        warnings.push(format!("A running total dips: {fall} ({place}). {others} left out."));
    }
    for fall in falls {
        experiment.looks[fall.look].groups[fall.variant].cells[fall.metric] = Cell::default();
    }
    Ok(warnings)
}

/// Takes each look's figures for that day's own, and leaves running totals.
pub fn add_up(experiment: &mut Experiment) -> Result<()> {
    let ratio = experiment.metrics.iter().find(|metric| metric.kind == Kind::Ratio);
    if let Some(ratio) = ratio.filter(|_| experiment.looks.len() > 1) {
        let (name, advice) =
            (quoted(&ratio.name), "Give running totals, or a file with rows per user.");
        let message = format!("Daily figures of the ratio {name} do not add up. {advice}");
        return Err(Error::at("totals", message));
    }
    let kinds = experiment.kinds();
    accumulate(experiment.looks.iter_mut().map(|look| &mut look.groups).collect(), &kinds);
    for segment in experiment.splits.iter_mut().flat_map(|split| &mut split.segments) {
        accumulate(segment.looks.iter_mut().collect(), &kinds);
    }
    experiment.record.was_daily = true;
    Ok(())
}

/// A day that lacks a metric in one variant is left out of all, so that they cover the same days.
/// Its own look stays incomplete. Averages that never have a spread are pooled without one.
fn accumulate(days: Vec<&mut Vec<Group>>, kinds: &[Kind]) {
    let has_spread = |metric: usize| {
        let mut cells = days.iter().flat_map(|day| day.iter()).map(|group| group.cells[metric]);
        cells.any(|cell| cell.users > 1.0 && cell.sd.is_some())
    };
    let have_spreads: Vec<bool> = (0..kinds.len()).map(has_spread).collect();
    let mut totals: Vec<Group> = Vec::new();
    for day in days {
        totals.resize(day.len(), Group::new(0.0, vec![Cell::EMPTY; kinds.len()]));
        for (metric, &kind) in kinds.iter().enumerate() {
            let is_complete = day.iter().all(|group| group.cells[metric].is_complete());
            let has_means = day.iter().all(|group| group.cells[metric].mean.is_some());
            for (total, group) in totals.iter_mut().zip(day.iter_mut()) {
                let (total, cell) = (&mut total.cells[metric], &mut group.cells[metric]);
                if is_complete || (has_means && !have_spreads[metric]) {
                    *total = total.plus(cell, kind);
                    *cell = *total;
                } else if !has_means {
                    *cell = Cell::default();
                } else if total.users > 0.0 {
                    *cell = Cell { sd: None, ..*total };
                }
            }
        }
        for (total, group) in totals.iter_mut().zip(day) {
            if total.users > 0.0 {
                group.correlation = None;
            }
            total.users += group.users;
            group.users = total.users;
        }
    }
}

/// In the order of their looks.
fn falls(experiment: &Experiment) -> Vec<Fall> {
    let mut falls = Vec::new();
    let mut latest = vec![vec![[0.0; 2]; experiment.variants.len()]; experiment.metrics.len()];
    for (look, at_look) in experiment.looks.iter().enumerate() {
        for (metric, latest) in latest.iter_mut().enumerate() {
            let is_rate = experiment.metrics[metric].kind == Kind::Rate;
            for (variant, group) in at_look.groups.iter().enumerate() {
                let cell = group.cells[metric];
                let conversions = cell.conversions().filter(|_| is_rate);
                let counts = [("users", Some(cell.users)), ("conversions", conversions)];
                for ((figure, to), before) in counts.into_iter().zip(&mut latest[variant]) {
                    // An empty group is a gap in the export.
                    let Some(to) = to.filter(|_| cell.users > 0.0) else { continue };
                    let from = std::mem::replace(before, to);
                    if to < from {
                        falls.push(Fall { look, metric, variant, figure, from, to });
                    }
                }
            }
        }
    }
    falls
}

/// Whether the users grow as running totals do. True also when there are too few counts to tell.
fn grows(experiment: &Experiment) -> bool {
    let controls = experiment.looks.iter().filter_map(|look| look.groups.first());
    let users: Vec<f64> = controls.map(|group| group.users).filter(|&users| users > 0.0).collect();
    let steps = |is: fn(&f64, &f64) -> bool| users.windows(2).filter(|n| is(&n[1], &n[0])).count();
    users.len() < 2
        || users.iter().any(|&later| later >= GROWTH * users[0])
        || steps(f64::gt) >= STEADY_RISES * (1 + steps(f64::lt))
}
