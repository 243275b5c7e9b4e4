//! The keys of the readout page.

use super::bayes::Rule;
use super::method::{Method, Side};
use super::settings::{Settings, Simulation};
use super::sql::{self, Dialect, Query, Source};
use super::{forecast, segments};
use crate::experiment::{Experiment, reassign};
use crate::jobs::Task;
use crate::link::{Allowed, Key, Keys, Link, files, plan, within};
use crate::numerics::structure::Structure;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

pub const KEYS: &[Key] = &[
    ("method", "dbh"),
    ("dbh_gamma", ""),
    ("reassign", ""),
    ("study", ""),
    ("study_reps", "1000"),
    ("table", ""),
    ("dialect", "postgresql"),
    ("forecast_centre", ""),
    ("forecast_scale", ""),
    ("forecast_tails", ""),
    ("past_lift", ""),
    ("past_low", ""),
    ("past_high", ""),
    ("past_se", ""),
    ("event_table", ""),
    ("event_date", ""),
    ("date_from", ""),
    ("date_to", ""),
];

/// Metrics times treatments.
pub const MAX_HYPOTHESES: usize = 2_000;
const MAX_METRICS: usize = 1_000;
const MAX_STUDY_REPS: u64 = 20_000;
const USUAL_THRESHOLD: f64 = 0.95;

const METHODS: &[(&str, Method)] = &[
    ("dbh", Method::Dbh),
    ("bh", Method::Bh),
    ("by", Method::By),
    ("holm", Method::Holm),
    ("bayes", Method::Bayes),
];

const SIDES: &[(&str, Side)] = &[("2", Side::Two), ("1", Side::Right), ("harm", Side::Left)];

/// `None` stands for the test's own correlations.
const STUDIES: &[(&str, Option<Structure>)] = &[
    ("compound", Some(Structure::Compound)),
    ("toeplitz", Some(Structure::Toeplitz)),
    ("block", Some(Structure::Block)),
    ("own", None),
];

pub fn settings(keys: &Keys, experiment: &Experiment) -> Result<Settings> {
    let (method, has_z) = (method(keys)?, experiment.z_values.is_some());
    if has_z && method == Method::Bayes {
        let message = "A design’s rule needs each variant’s users and results, not z-values.";
        return Err(Error::at("method", message));
    }
    if !has_z {
        within("names", experiment.metrics.len(), MAX_METRICS, "metrics")?;
        within("names", experiment.pairs().len(), MAX_HYPOTHESES, "comparisons with control")?;
    }
    if !experiment.looks.is_empty() && experiment.variants.len() < 2 {
        let message =
            "These figures are of one group. A readout needs control and at least one treatment.";
        return Err(Error::at("users", message));
    }
    let study = keys.optional_choice("study", STUDIES)?.map(|structure| {
        let reps = keys.number("study_reps", Allowed::whole(10, MAX_STUDY_REPS))?;
        Ok(Simulation { structure, reps: reps as usize })
    });
    let reassign = keys.optional_number("reassign", Allowed::whole(100, reassign::MAX_REPS))?;
    Ok(Settings {
        method,
        side: keys.choice("sides", SIDES)?,
        alpha: keys.number("fdr", Allowed::between(1e-9, 0.5).percent())?,
        dbh_gamma: keys.optional_number("dbh_gamma", Allowed::between(0.01, 1.0))?,
        seed: keys.seed,
        rules: if method == Method::Bayes { rules(keys, experiment)? } else { Vec::new() },
        doubts_correlations: keys.has("observed_corr") && !keys.text("observed_corr").contains(':'),
        study: study.transpose()?,
        reassign: reassign.map(|reps| reps as usize),
        segments: segments::keys::settings(keys),
        forecast: forecast::keys::settings(keys, experiment)?,
        warnings: warnings(keys, experiment, method),
    })
}

/// Roles turn the ship rule on, and a design without them brings its own rule.
pub fn method(keys: &Keys) -> Result<Method> {
    let (chosen, has_z) = (keys.choice("method", METHODS)?, keys.has("z"));
    let is_designed = keys.has("agreed") && keys.link.is_filled("gamma") && !has_z;
    Ok(match chosen {
        _ if keys.link.is_filled("role") && !has_z => Method::Ship,
        _ if is_designed && !keys.link.is_filled("method") => Method::Bayes,
        chosen => chosen,
    })
}

fn warnings(keys: &Keys, experiment: &Experiment, method: Method) -> Vec<String> {
    let mut warnings = keys.ignored(&[
        ("test", !method.is_rule(), "method=bayes"),
        ("prior_users", !method.is_rule(), "method=bayes"),
        ("sides", method == Method::Bayes, "the methods other than bayes"),
        ("role", experiment.z_values.is_some(), "each variant’s results, not z-values"),
    ]);
    let was_capped = experiment.record.capped.iter().any(Option::is_some);
    if keys.has("cap") && !was_capped && !experiment.looks.is_empty() {
        warnings.push("Nothing was capped: capping needs a file with a row for each user.".into());
    }
    warnings
}

fn rules(keys: &Keys, experiment: &Experiment) -> Result<Vec<Rule>> {
    let kinds = experiment.kinds();
    let (hypotheses, priors) = (plan::hypotheses(keys, kinds.len())?, plan::priors(keys, &kinds)?);
    let rule = |at: usize| Rule {
        hypothesis: hypotheses[at],
        prior: priors[at],
        threshold: experiment.plan.gamma.get(at).copied().flatten().unwrap_or(USUAL_THRESHOLD),
    };
    Ok((0..kinds.len()).map(rule).collect())
}

/// The query for the link's `table`, if it names one.
pub fn sql(keys: &Keys) -> Result<Option<String>> {
    if !keys.has("table") {
        return Ok(None);
    }
    let source = Source {
        dialect: keys.choice("dialect", Dialect::CHOICES)?,
        table: keys.text("table"),
        events: keys.text("event_table"),
        event_date: keys.text("event_date"),
        experiment_column: Some(keys.text("experiment_column"))
            .filter(|name| !name.is_empty())
            .unwrap_or("experiment"),
        period: ["date_from", "date_to"].map(|key| keys.text(key)),
    };
    Ok(Some(sql::write(&Query::new(&source, &files::options(keys.link, true)?)?)))
}

/// As [`sql`], in a worker of its own, which only those who name a table download.
#[derive(Serialize, Deserialize)]
pub struct WriteQuery(pub Link);

impl Task for WriteQuery {
    const NAME: &'static str = "readout-sql";
    type Output = Option<String>;

    fn run(mut self) -> Result<Self::Output> {
        self.0.own = KEYS;
        sql(&Keys::new(&self.0)?)
    }
}
