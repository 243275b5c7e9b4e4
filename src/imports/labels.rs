//! The columns that label a row: its variant, its metric and its experiment.

use super::clock::Clock;
use super::control::likeliest_control;
use super::headers::Headers;
use super::{Import, Occasion};
use crate::format::quoted;
use crate::tables::{Column, Filter, Groups, Kind, Table, normalised};
use crate::{Error, Result};

const VARIANT_WORDS: &[&str] =
    &["variant", "variation", "arm", "group", "version", "bucket", "treatment", "cell", "recipe"];
/// Names that may also be a segment's, and so count only after the usual ones.
const LOOSE_VARIANT_WORDS: &[&str] = &["condition", "promotion", "assignment", "ab", "treated"];
/// Traits that are settled before a test. Any other column might be a result of it.
const TRAITS: &[&str] =
    &["device", "platform", "browser", "os", "country", "region", "market", "segment"];
const MAX_EXPERIMENTS: usize = 5_000;
const EXPERIMENT_NAMES: &[&str] =
    &["experiment", "experiment id", "experiment name", "experiment key", "test id", "test name"];
pub const METRIC_NAMES: &[&str] = &["metric", "metric id", "metric name", "goal", "kpi", "event"];

pub fn variant_column(table: &Table) -> Option<usize> {
    let is_label = |column: &Column| column.kind == Kind::Text || column.is_whole;
    let fits = |column: &Column| column.is_grouping() && is_label(column);
    let by_word = |word: &&str| table.first(|column| fits(column) && column.has_word(&[word]));
    let has_control =
        |column: &Column| column.values.iter().any(|value| normalised(value) == "control");
    table
        .find(VARIANT_WORDS)
        .or_else(|| VARIANT_WORDS.iter().find_map(by_word))
        .or_else(|| table.first(|column| fits(column) && has_control(column)))
        .or_else(|| LOOSE_VARIANT_WORDS.iter().find_map(by_word))
}

pub fn is_trait(column: &Column) -> bool {
    column.is_grouping() && column.has_word(TRAITS)
}

pub fn likely_variant(table: &Table, clock: &Clock) -> Option<usize> {
    let is_other =
        |column: &Column| column.is_named(METRIC_NAMES) || column.is_named(EXPERIMENT_NAMES);
    let labels =
        table.all(|c| c.kind == Kind::Text && c.is_grouping() && !is_other(c) && !is_trait(c));
    labels.into_iter().find(|&column| Some(column) != clock.column())
}

/// The group that a variant column names.
pub fn treatment_group(headers: &Headers) -> usize {
    let names: Vec<String> = headers.groups.iter().map(|group| group.name.clone()).collect();
    if headers.is_side_by_side() { usize::from(likeliest_control(&names) == 0) } else { 0 }
}

/// Narrows the table to one experiment, and returns the column that names them. That may instead
/// be the column of the `variant`, where it holds "control" and "test".
pub fn choose_experiment(
    table: &Table,
    variant: Option<usize>,
    import: &mut Import,
) -> Result<Option<usize>> {
    let Some(column) = table.find(EXPERIMENT_NAMES).filter(|&at| Some(at) != variant) else {
        let given = import.link.get("experiment").filter(|name| !name.is_empty());
        if given.is_some() && import.occasion == Occasion::Command {
            return Err(Error::at("experiment", "The file has no column of experiments."));
        }
        import.link.remove("experiment");
        return Ok(None);
    };
    let mut experiments = Groups::new("experiments", MAX_EXPERIMENTS);
    table.expect_scans(2);
    table.scan(|row| row.label(column).map_or(Ok(()), |name| experiments.index(name).map(drop)))?;
    let names = experiments.names();
    let name = &names[import.pick("experiment", "Experiment", names, names.first().map(|_| 0))?];
    if names.len() > 1 && import.guessed("experiment") {
        let (count, name) = (names.len(), quoted(name));
        import.warnings.push(format!(
            "The file has {count} experiments; the first, {name}, was read. Choose the experiment."
        ));
    }
    table.narrow(Filter { column, label: name.clone(), keeps: true, reason: None });
    Ok(Some(column))
}

pub fn is_same(name: &str, other: &str) -> bool {
    name == other || (!normalised(name).is_empty() && normalised(name) == normalised(other))
}

/// For each of the link's metrics, its position in `found`: by name, and the rest in order.
pub fn matched(named: &[String], found: &[String]) -> Vec<usize> {
    let by_name: Vec<Option<usize>> =
        named.iter().map(|name| found.iter().position(|other| is_same(name, other))).collect();
    let mut spare = (0..found.len()).filter(|at| !by_name.contains(&Some(*at)));
    by_name.iter().filter_map(|at| at.or_else(|| spare.next())).collect()
}
