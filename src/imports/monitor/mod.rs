//! Files for the monitor page: summaries in several layouts, or dated rows per user.

pub(super) mod clock;
pub(super) mod headers;
pub(super) mod summaries;
mod users;

use super::Import;
use crate::links::Link;
use crate::links::monitor::layout::Shape;
use crate::links::monitor::results::{Results, check_size};
use crate::tables::{Column, Kind, Table, normalised};
use crate::{Error, Result};
use headers::Headers;

const VARIANT_WORDS: &[&str] =
    &["variant", "variation", "arm", "group", "version", "bucket", "treatment", "cell", "recipe"];
const CONTROL_NAMES: &[&str] =
    &["control", "ctrl", "baseline", "original", "default", "holdout", "old", "a", "0", "false"];

pub fn read(table: &Table, import: &mut Import) -> Result<()> {
    let mut results = match Headers::find(table) {
        Some(headers) => summaries::read(table, &headers, import)?,
        None => users::read(table, import)?,
    };
    if results.times.is_empty() {
        return Err(Error::general("No row of the file could be used."));
    }
    check_size(results.times.len(), results.metrics.len(), results.variants.len())?;
    let guess = likeliest_control(&results.variants);
    let control = import.pick("control", "Control", &results.variants, Some(guess))?;
    put_first(&mut results, control, &mut import.link);
    forget_other_test(&mut import.link, &results);
    results.write(&mut import.link);
    Ok(())
}

pub(super) fn variant_column(table: &Table) -> Option<usize> {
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

pub(super) fn is_named_as_control(variant: &str) -> bool {
    let name = normalised(variant);
    name.contains("control") || CONTROL_NAMES.contains(&name.as_str())
}

/// By its name, else the first in alphabetical order, which no order of rows can change.
pub(super) fn likeliest_control(variants: &[String]) -> usize {
    let rank = |name: &String| {
        let name = normalised(name);
        let known = CONTROL_NAMES.iter().position(|known| *known == name);
        (known.or(name.contains("control").then_some(0)).unwrap_or(CONTROL_NAMES.len()), name)
    };
    (0..variants.len()).min_by_key(|&at| rank(&variants[at])).unwrap_or(0)
}

/// Control first and the rest by name, which is the order that `split` is given in.
fn put_first(results: &mut Results, control: usize, link: &mut Link) {
    let mut order: Vec<usize> = (0..results.variants.len()).collect();
    order.sort_by_key(|&at| (at != control, results.variants[at].to_lowercase()));
    results.variants = order.iter().map(|&at| results.variants[at].clone()).collect();
    for look in results.metrics.iter_mut().flat_map(|metric| &mut metric.entries) {
        *look = order.iter().map(|&at| look[at]).collect();
    }
    // After another choice of control, each share still belongs to the variant that it was given for.
    let (before, split) = (link.list("variants"), link.list("split"));
    let share = |name: &String| split.get(before.iter().position(|other| other == name)?);
    let shares = results.variants.iter().map(share).collect::<Option<Vec<_>>>();
    if let Some(shares) = shares.filter(|_| link.get("users").is_some()) {
        link.set_list("split", &shares);
    }
}

/// Drops the settings that can only have been meant for the results that the file replaces.
fn forget_other_test(link: &mut Link, results: &Results) {
    let before = Shape::of(link);
    let has_results = link.get("users").is_some();
    let names: Vec<String> = results.metrics.iter().map(|metric| metric.name.clone()).collect();
    let has_other_metrics = has_results && link.list("names") != names;
    if has_other_metrics
        || (link.get("metric").is_some() && before.kinds[0] != results.metrics[0].kind)
    {
        ["baseline", "sd", "h"].iter().for_each(|key| link.remove(key));
    }
    for key in ["direction", "effect", "tau"] {
        if has_other_metrics && link.list(key).len() > 1 {
            link.remove(key);
        }
    }
    if has_results && before.variants != results.variants.len() {
        link.remove("split");
    }
    if has_other_metrics || (has_results && before.variants != results.variants.len()) {
        link.remove("focus");
    }
    link.remove("simulate");
}
