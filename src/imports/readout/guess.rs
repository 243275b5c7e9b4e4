//! First guesses at which column and which label play which part.

use crate::imports::labels::variant_column;
use crate::tables::{Column, Kind, Table, normalised};
use std::cmp::Ordering;

/// These name the variant only where nothing else does.
const TEST_WORDS: &[&str] = &["test", "experiment", "campaign"];

/// Numbers that place a row in time or in a list, and measure nothing.
const POSITION_NAMES: &[&str] = &[
    "day",
    "week",
    "month",
    "year",
    "hour",
    "weekday",
    "day of week",
    "period",
    "row",
    "session",
    "unnamed 0",
    "zip",
    "postcode",
];
const REMARK_WORDS: &[&str] =
    &["note", "notes", "comment", "comments", "remark", "remarks", "column"];
const BEFORE_WORDS: &[&str] = &["pre", "before", "prior", "preperiod", "baseline"];

pub fn variant(table: &Table) -> Option<usize> {
    let has_control = |column: &Column| {
        let is_control = |value: &String| normalised(value).starts_with("control");
        column.is_grouping() && column.values.iter().any(is_control)
    };
    let by_word = |word: &&str| table.first(|c| c.is_grouping() && c.has_word(&[word]));
    let labels = table.all(|c| c.is_grouping() && c.kind == Kind::Text && !c.is_id);
    table
        .first(has_control)
        .or_else(|| variant_column(table))
        .or_else(|| TEST_WORDS.iter().find_map(by_word))
        .or_else(|| labels.into_iter().min_by_key(|&at| table.columns()[at].distinct))
}

/// The columns that measure something, less those `taken` for another part. An empty one is kept,
/// so that it is reported and not overlooked.
pub fn metrics(table: &Table, taken: &[usize]) -> Vec<usize> {
    let is_metric = |column: &Column| {
        let is_blank =
            column.kind == Kind::Empty && !column.is_id && !column.has_word(REMARK_WORDS);
        (column.is_measure() || is_blank) && !column.is_named(POSITION_NAMES) && !is_before(column)
    };
    table.all(is_metric).into_iter().filter(|column| !taken.contains(column)).collect()
}

/// Whether a column holds numbers from before the test, to go by its name.
pub fn is_before(column: &Column) -> bool {
    column.is_measure() && column.has_word(BEFORE_WORDS)
}

/// Alphabetical, except that gate_30 comes before gate_100.
pub fn by_label(a: &str, b: &str) -> Ordering {
    let key = |label: &str| {
        let stem = label.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem.to_lowercase(), label[stem.len()..].parse::<u64>().ok())
    };
    key(a).cmp(&key(b))
}
