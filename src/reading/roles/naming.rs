//! Whether labels look like the names of variants, whatever else the table holds.

use super::control;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind};

/// Whether its header or its values name variants, whatever the other columns.
pub fn is_evident(column: &Column) -> bool {
    let is_text = column.kind == Kind::Text;
    column.is_just(words::VARIANT) || (is_text && of_labels(&column.values) >= 5)
}

/// How much these labels look like the names of variants.
pub fn of_labels(labels: &[String]) -> i32 {
    let is_any = |list: &str| labels.iter().any(|label| label.says(list));
    let ends =
        |label: &String, letter: &str| label.terms().last().is_some_and(|last| last == letter);
    let has = |letter: &str| labels.iter().any(|label| ends(label, letter));
    let stem = |label: &String| label.trim_end_matches(|c: char| !c.is_alphabetic()).terms();
    let shares_word = |word: &String| labels.iter().filter(|l| stem(l).contains(word)).count() > 1;
    let is_series = labels.iter().flat_map(stem).any(|word| shares_word(&word));
    let is_hinted = labels.iter().any(|label| control::is_hinted(label));
    match () {
        () if labels.iter().any(|label| label.says(control::WORDS)) => 10,
        () if (has("a") && has("b")) || (has("а") && has("б")) => 5,
        () if is_any(words::VARIANT) || is_any("test experiment") => 4,
        () => 3 * i32::from(is_hinted) + i32::from(is_series),
    }
}
