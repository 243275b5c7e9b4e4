//! The columns that label a row: its variant, its metric and its experiment.

use super::Import;
use super::clock::Clock;
use super::headers::Headers;
use crate::Result;
use crate::format::quoted;
use crate::tables::{Column, Groups, Kind, Table, normalised};

const VARIANT_WORDS: &[&str] =
    &["variant", "variation", "arm", "group", "version", "bucket", "treatment", "cell", "recipe"];
const CONTROL_NAMES: &[&str] =
    &["control", "ctrl", "baseline", "original", "default", "holdout", "old", "a", "0", "false"];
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
}

pub fn is_named_as_control(variant: &str) -> bool {
    let name = normalised(variant);
    name.contains("control") || CONTROL_NAMES.contains(&name.as_str())
}

/// By its name, else the first in alphabetical order, which no order of rows can change.
pub fn likeliest_control(variants: &[String]) -> usize {
    let rank = |name: &String| {
        let name = normalised(name);
        let known = CONTROL_NAMES.iter().position(|known| *known == name);
        (known.or(name.contains("control").then_some(0)).unwrap_or(CONTROL_NAMES.len()), name)
    };
    (0..variants.len()).min_by_key(|&at| rank(&variants[at])).unwrap_or(0)
}

pub fn likely_variant(table: &Table, clock: &Clock) -> Option<usize> {
    let is_other =
        |column: &Column| column.is_named(METRIC_NAMES) || column.is_named(EXPERIMENT_NAMES);
    let labels = table.all(|c| c.kind == Kind::Text && c.is_grouping() && !is_other(c));
    labels.into_iter().find(|&column| Some(column) != clock.column())
}

/// The group that a variant column names.
pub fn treatment_group(headers: &Headers) -> usize {
    let names: Vec<String> = headers.groups.iter().map(|group| group.name.clone()).collect();
    if headers.is_side_by_side() { usize::from(likeliest_control(&names) == 0) } else { 0 }
}

/// The column of experiments and the one to read.
pub fn choose_experiment(table: &Table, import: &mut Import) -> Result<Option<(usize, String)>> {
    let Some(column) = table.find(EXPERIMENT_NAMES) else { return Ok(None) };
    let mut experiments = Groups::new("experiments", MAX_EXPERIMENTS);
    table.expect_scans(2);
    table.scan(|row| row.label(column).map_or(Ok(()), |name| experiments.index(name).map(drop)))?;
    let names = experiments.names();
    let name = &names[import.pick("experiment", "Experiment", names, names.first().map(|_| 0))?];
    if names.len() > 1 && import.choices.last().is_some_and(|choice| choice.is_guess) {
        let (count, name) = (names.len(), quoted(name));
        import.warnings.push(format!(
            "The file has {count} experiments; the first, {name}, was read. Choose the experiment."
        ));
    }
    Ok(Some((column, name.clone())))
}
