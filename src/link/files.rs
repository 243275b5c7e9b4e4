//! Where a link meets files: what it says about reading them, and taking their results into it.

use super::allowed::Allowed;
use super::experiment::{self, has_results};
use super::keys::{Keys, choose};
use super::text::Link;
use super::vocabulary::{BY_METRIC, HANDED_ON};
use super::{plan, typed};
use crate::Result;
use crate::experiment::recipe::{Expects, Options, Per, Recipe};
use crate::experiment::{Experiment, Kind};
use crate::numerics::correlation::pairs;

/// Figures that say nothing about another metric, even where the link has just one.
const OF_ONE_METRIC: &[&str] = &["baseline", "baseline_sd", "h", "gamma", "harm_gamma"];
/// Keys that refer to metrics by their positions.
const BY_POSITION: &[&str] = &["focus", "requires", "constraints", "patterns", "cells", "tau"];
/// What a file knows better on a planning page.
const LEARNED: &[&str] = &[
    "baseline",
    "baseline_sd",
    "h",
    "corr",
    "requires",
    "patterns",
    "cells",
    "scenarios",
    "scenario_weights",
    "sessions",
    "session_sd",
    "weekly_users",
    "weekly_baseline",
    "weekly_variance",
    "weekly_sessions",
];

/// `is_strict` makes a column that the files lack an error, and not a choice to guess again.
pub fn options(link: &Link, is_strict: bool) -> Result<Options> {
    let keys = Keys::new(link)?;
    let name = |key: &str| link.get(key).map(|name| name.trim().to_owned());
    let choice = |key: &str| name(key).filter(|name| !name.is_empty());
    let list = |key: &str| link.get(key).map(|_| keys.texts(key));
    let names = planned_metrics(&keys)?;
    Ok(Options {
        variant: name("variant"),
        unit: name("unit"),
        date: name("date"),
        visitors: name("visitors"),
        event: name("event"),
        metrics: list("metrics"),
        by: list("by"),
        covariates: list("covariates").filter(|_| link.get("segments").is_none()),
        ignore: keys.texts("ignore"),
        experiment_column: name("experiment_column"),
        experiment: choice("experiment"),
        control: choice("control"),
        variants: list("variants").filter(|_| !has_results(link)).unwrap_or_default(),
        shares: if has_results(link) { 0 } else { keys.texts("split").len() },
        has_baseline: is_strict && link.is_filled("baseline"),
        recipes: recipes(&keys, &names)?,
        names,
        cap: keys.optional_number("cap", Allowed::between(0.5, 1.0).below().percent())?,
        totals: typed::stated_totals(&keys)?,
        layout: choice("layout"),
        sheet: choice("sheet"),
        decimal: choice("decimal"),
        date_order: choice("date_order"),
        rate_unit: choice("rate_unit"),
        expects: match (link.page.is_planning(), is_strict) {
            (false, _) => Expects::Results,
            (true, false) => Expects::Either,
            (true, true) => Expects::History,
        },
        is_strict,
    })
}

/// The metrics that a file must fit and not replace.
fn planned_metrics(keys: &Keys) -> Result<Vec<String>> {
    let (mut names, agreed) = (keys.texts("names"), plan::agreed(keys)?);
    if keys.link.page.is_planning() {
        names.clear();
    } else if has_results(keys.link) && (!agreed.is_empty() || !keys.has("planned")) {
        names.retain(|name| agreed.iter().any(|metric| metric.name == *name));
    }
    Ok(names)
}

/// From `per`, `denominator`, `pre` and `quantile`. A planned metric's kind stands in for `per`.
pub fn recipes(keys: &Keys, planned: &[String]) -> Result<Vec<Recipe>> {
    let longest = ["per", "denominator", "pre", "quantile"].map(|key| keys.texts(key).len());
    let longest = longest.into_iter().max().unwrap_or(0);
    let names = keys.texts("names");
    let is_named =
        !names.is_empty() && longest <= names.len() && (longest != 1 || !planned.is_empty());
    let count = if is_named { names.len() } else { longest };
    let per = keys.each("per", count, |_, text| {
        (!text.is_empty()).then(|| choose(text, Per::CHOICES)).transpose()
    })?;
    let quantiles = keys.each_number("quantile", count, Allowed::RATE)?;
    let column =
        |key| keys.each(key, count, |_, name| Ok((!name.is_empty()).then(|| name.to_owned())));
    let (denominators, pres) = (column("denominator")?, column("pre")?);
    let recipe = |at: usize| {
        let metric = names.get(at).filter(|name| is_named && !name.is_empty());
        let is_planned =
            metric.is_some_and(|name| planned.contains(name)) && keys.link.is_filled("metric");
        let kind = choose(&keys.link.item("metric", at), plan::KINDS).ok();
        let of_kind = kind.filter(|_| is_planned).and_then(|kind| match kind {
            Kind::Rate => Some(Per::Any),
            Kind::Ratio => Some(Per::Row),
            Kind::Mean => quantiles[at].is_none().then_some(Per::User),
        });
        Recipe {
            metric: metric.cloned(),
            per: per[at].or(of_kind),
            denominator: denominators[at].clone(),
            pre: pres[at].clone(),
            quantile: quantiles[at],
        }
    };
    Ok((0..count).map(recipe).collect())
}

/// Takes the results of `file` into the link. Settings follow their metrics and variants by name.
/// `focus` is its likeliest outcome. Returns the keys whose typed values the file has replaced.
pub fn adopt(link: &mut Link, file: &Experiment, focus: usize) -> Vec<&'static str> {
    let mut replaced = Vec::new();
    if let (Some(traffic), true) = (file.history.traffic, file.metrics.is_empty()) {
        replaced
            .extend(["traffic", "weekly_users"].into_iter().filter(|key| link.get(key).is_some()));
        link.remove_all(&replaced);
        link.set_numbers("traffic", &[traffic]);
        return replaced;
    }
    if link.page.is_planning() {
        let has_traffic = file.history.traffic.is_some() || !file.history.weekly_users.is_empty();
        let learned = LEARNED.iter().chain(has_traffic.then_some(&"traffic"));
        replaced = learned.copied().filter(|key| link.get(key).is_some()).collect();
        link.remove_all(&replaced);
    }
    follow_metrics(link, file);
    follow_variants(link, &file.variants);
    experiment::write(link, file);
    if focus > 0 && link.get("focus").is_none() && !link.is_filled("role") {
        link.set("focus", (focus + 1).to_string());
    }
    replaced
}

fn follow_metrics(link: &mut Link, file: &Experiment) {
    let before: Vec<String> = link.list("names").iter().map(|name| name.trim().into()).collect();
    let count = file.metrics.len();
    if before.iter().all(String::is_empty) {
        for key in OF_ONE_METRIC.iter().filter(|key| link.list(key).len() == 1).collect::<Vec<_>>()
        {
            if count > 1 && !key.contains("gamma") {
                link.set(key, link.get_or_default(key).to_owned() + &",".repeat(count - 1));
            }
        }
        // The plan was for a metric without a name, which the file now gives.
        link.remove("agreed");
        return;
    }
    let place = |(at, metric): (usize, &crate::experiment::Metric)| {
        let by_name = before.iter().position(|name| name.eq_ignore_ascii_case(&metric.name));
        by_name.or(before.get(at).filter(|name| name.is_empty()).map(|_| at))
    };
    let places: Vec<Option<usize>> = file.metrics.iter().enumerate().map(place).collect();
    if places.iter().all(Option::is_none) {
        link.remove_all(HANDED_ON);
    }
    if !(0..before.len()).all(|at| places.get(at) == Some(&Some(at))) {
        link.remove_all(BY_POSITION);
    }
    for &key in BY_METRIC.iter().filter(|key| link.is_filled(key)).collect::<Vec<_>>() {
        let is_for_all =
            before.len() > 1 && !OF_ONE_METRIC.contains(&key) && key != "role" || key == "effect";
        if link.list(key).len() > 1 || !is_for_all {
            // A metric that the plan did not foresee is expected to stay as it is.
            let unknown = if key == "effect" { "0" } else { "" };
            let item =
                |place: &Option<usize>| place.map_or(unknown.into(), |at| link.item(key, at));
            let items: Vec<String> = places.iter().map(item).collect();
            link.set_each(key, &items);
        }
    }
    if link.is_filled("corr") {
        let (given, old): (_, Vec<_>) = (link.list("corr"), pairs(before.len()).collect());
        let item = |(i, j): (usize, usize)| {
            let (i, j) = places[i].zip(places[j])?;
            given.get(old.iter().position(|&pair| pair == (i.min(j), i.max(j)))?).cloned()
        };
        link.set_list(
            "corr",
            &pairs(count).map(|pair| item(pair).unwrap_or_default()).collect::<Vec<_>>(),
        );
    }
}

/// The split lists control first, and then the treatments in the order of `variants`.
fn follow_variants(link: &mut Link, variants: &[String]) {
    let (mut before, split) = (link.list("variants"), link.list("split"));
    if let Some(control) = before.iter().position(|name| Some(name.as_str()) == link.get("control"))
        && has_results(link)
        && link.get("data").is_none()
    {
        before[..=control].rotate_right(1);
    }
    let share = |name: &String| split.get(before.iter().position(|other| other == name)?);
    let shares: Option<Vec<&String>> = variants.iter().map(share).collect();
    if let Some(shares) = shares.filter(|shares| shares.len() == split.len() && split.len() > 1) {
        link.set_list("split", &shares);
    }
}
