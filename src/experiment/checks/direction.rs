//! Whether a metric that nobody wants more of is judged as if they did.

use super::check::{Check, Level};
use crate::experiment::metric::Metric;
use crate::experiment::model::Experiment;
use crate::format::{quoted, some_of};

/// The beginnings of words.
const UNWANTED: &str = "refund cancel churn unsub bounc error crash complain chargeback abandon \
    uninstall fail latenc ttfb lcp";
const OPPOSITES: [&str; 5] = ["no", "not", "non", "free", "without"];

fn sounds_unwanted(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let words: Vec<&str> = name.split(|c: char| !c.is_ascii_alphabetic()).collect();
    let is_unwanted = |word: &&str| UNWANTED.split(' ').any(|start| word.starts_with(start));
    let is_wait = |pair: &[&str]| matches!(pair, ["load" | "response", "time" | "ms" | "seconds"]);
    (words.iter().any(is_unwanted) || words.windows(2).any(is_wait))
        && !words.iter().any(|word| OPPOSITES.contains(word))
}

/// A name is only a hint, so the direction stays the user's to set.
pub(super) fn unwanted(experiment: &Experiment) -> Option<Check> {
    let is_doubtful = |metric: &&Metric| !metric.lower_is_better && sounds_unwanted(&metric.name);
    let names = experiment.metrics.iter().filter(is_doubtful).map(|metric| quoted(&metric.name));
    let names = Some(Vec::from_iter(names)).filter(|names| !names.is_empty())?;
    let message = format!(
        "A rise in {} counts as an improvement. If lower is better, say so under “Better is” \
         (direction=lower), or the verdict is the wrong way round.",
        some_of(names)
    );
    Some(Check::new("direction", Level::Warning, message))
}
