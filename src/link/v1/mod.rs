//! Version 1 of the links, in which each page had its own names, turned into the present one.

mod monitor;

use super::text::{Link, Page};
use super::vocabulary::{self, VERSION};
use crate::format::quoted;
use crate::number;
use crate::{Error, Result};

/// Each page's keys in version 1, in the order of [`Page::ALL`].
const KEYS: [&str; 5] = [
    "metric baseline sd h sessions session_sd effect lift effect_is solve users days alpha power \
     sides direction margin share treatments correction correlation traffic enrolled weekly_users \
     weekly_baseline weekly_variance weekly_sessions layout unit value denominator date visitors \
     conversions",
    "names baseline effect metric sd h test margin direction prior_users prior_mean dirichlet \
     requires corr constraints floor patterns cells scenarios scenario_weights flat flat_weights \
     scales scale_weights fdr power share traffic budget spread reps n0 bootstrap direct pin \
     metrics unit denominator ratios",
    "variants control names metric direction time users conversions mean variance totals split \
     alpha correction effect lift tau focus baseline sd h traffic power days simulate true_effect \
     aa plan looks spending sides planned experiment date variant visitors unit metrics \
     denominator repeats",
    "metric names users conversions means sds looks segments covariates model direction alpha \
     threshold h control_share batch max rates sd trials adaptive worth variant visitors control \
     value unit date totals experiment outcome",
    "method fdr side dbh_gamma planned names metric direction test margin prior_users prior_mean \
     gamma variants control users conversions mean sd counts z corr rows repeated crossed missing \
     outlier capped reduction experiment variant visitors metrics unit per denominator pre cap \
     table dialect study reps",
];

/// Each page's old and new names, in the order in which they are replaced.
const RENAMED: [&[(&str, &str)]; 5] = [
    &[("users", "budget"), ("share", "split"), ("sd", "baseline_sd"), ("correction", "adjust")],
    &[("share", "split"), ("sd", "baseline_sd")],
    &[("sd", "baseline_sd"), ("variance", "sd"), ("days", "horizon"), ("repeats", "per")],
    &[
        ("names", "variants"),
        ("sd", "baseline_sd"),
        ("means", "mean"),
        ("sds", "sd"),
        ("looks", "time"),
        ("h", "lean"),
    ],
    &[("planned", "split"), ("side", "sides"), ("corr", "observed_corr"), ("reps", "study_reps")],
];

/// Keys that another page had in version 1, and that now work in it on any.
const SINCE_SHARED: &str =
    "looks spending metrics date variant unit visitors experiment control cap per pre";

/// `link` in the present version. With `has_files`, what files replaced in version 1 is left out.
pub fn migrated(mut link: Link, has_files: bool) -> Result<Link> {
    let pairs = link.pairs();
    if let Some((key, _)) = pairs.iter().find(|(key, value)| link.get(key) != Some(value)) {
        return Err(Error::at(key, "The link gives two different values. Keep one."));
    }
    match link.get_or_default("v").trim() {
        VERSION => return Ok(link),
        "1" => link.set("v", VERSION),
        other => {
            let message =
                format!("The link is of version {}; this release reads 1 and 2.", quoted(other));
            return Err(Error::at("v", message));
        }
    }
    drop_other_pages_keys(&mut link);
    for &(old, new) in RENAMED[link.page as usize] {
        link.rename(old, new);
    }
    match link.page {
        Page::Size => size(&mut link, has_files),
        Page::Design => design(&mut link, has_files),
        Page::Monitor => monitor(&mut link, has_files)?,
        Page::Arms => arms(&mut link, has_files),
        Page::Readout => readout(&mut link, has_files)?,
    }
    Ok(link)
}

/// `error`, about the key as the migrated `link` had it.
pub fn key_as_written(link: &Link, error: Error) -> Error {
    match (link.renamed.iter().find(|(new, _)| Some(*new) == error.key()), error.item()) {
        (None, _) => error,
        (Some((_, old)), None) => Error::at(old, error.message()),
        (Some((_, old)), Some(item)) => Error::at_item(old, item, error.message()),
    }
}

/// They were ignored, and would now take effect. A link with roles was never read that way.
fn drop_other_pages_keys(link: &mut Link) {
    let has = |keys: &str, key: &str| keys.split_whitespace().any(|own| own == key);
    let is_foreign = |key: &&String| {
        !has(KEYS[link.page as usize], key)
            && !has(SINCE_SHARED, key)
            && KEYS.iter().any(|keys| has(keys, key))
    };
    let keys = link.pairs().iter().map(|(key, _)| key).filter(|_| !link.is_filled("role"));
    for key in keys.filter(is_foreign).cloned().collect::<Vec<_>>() {
        link.remove(&key);
        let is_shared = vocabulary::shared().any(|shared| shared.0 == key);
        let remedy = if is_shared { " It is known in links with v=2." } else { "" };
        link.notices.push(link.page.unknown_key(&key) + remedy);
    }
}

fn is(link: &Link, key: &str, choice: &str) -> bool {
    link.get(key).is_some_and(|text| text.trim().eq_ignore_ascii_case(choice))
}

/// Moves the first of `keys` that names a column to `metrics`.
fn name_the_column(link: &mut Link, keys: [&'static str; 2]) {
    if let Some(key) = keys.into_iter().find(|key| link.is_filled(key)) {
        let column = link.get_or_default(key).to_owned();
        link.set_list("metrics", &[column]);
        link.renamed.push(("metrics", key));
    }
    link.remove_all(&keys);
}

/// Fills `variants` up to `count`, as the page named those that the link left out.
fn name_variants(link: &mut Link, count: usize, unnamed: impl Fn(usize) -> String) {
    let name = |at: usize| link.label("variants", at).unwrap_or_else(|| unnamed(at));
    let names: Vec<String> = (0..count.max(link.list("variants").len())).map(name).collect();
    if !names.is_empty() {
        link.set_list("variants", &names);
    }
}

fn letter(position: usize) -> String {
    match u8::try_from(position) {
        Ok(letter @ ..26) => char::from(b'A' + letter).into(),
        _ => format!("Variant {}", position + 1),
    }
}

fn size(link: &mut Link, has_files: bool) {
    name_the_column(link, ["value", "conversions"]);
    if has_files && link.get("per").is_none() && link.get("quantile").is_none() {
        let kinds = [("rate", "any"), ("mean", "user")];
        let per = kinds.into_iter().find(|(kind, _)| is(link, "metric", kind));
        link.set("per", per.map_or("row", |(_, per)| per));
    }
}

fn design(link: &mut Link, has_files: bool) {
    let (ratios, denominator) =
        (link.list("ratios"), link.get_or_default("denominator").to_owned());
    if link.is_filled("ratios") {
        if !link.is_filled("metrics") {
            link.set_list("metrics", &ratios);
        }
        let divided = |name: &String| {
            ratios.iter().any(|ratio| ratio.trim().eq_ignore_ascii_case(name.trim()))
        };
        let item = |name: &String| if divided(name) { denominator.as_str() } else { "" };
        link.set_list("denominator", &link.list("metrics").iter().map(item).collect::<Vec<_>>());
    }
    link.remove("ratios");
    if has_files && !link.is_filled("role") {
        link.remove("names");
    }
}

fn monitor(link: &mut Link, has_files: bool) -> Result<()> {
    if is(link, "per", "average") {
        link.set("per", "row");
    }
    if is(link, "lift", "absolute") && link.get("effect").is_none() {
        link.set("effect", "0.05");
    }
    if has_files {
        if !link.is_filled("role") {
            leave_kind_to_file(link);
            monitor::migrate_for_files(link);
        }
        return Ok(());
    }
    name_variants(link, if link.get("variants").is_none() { 2 } else { 0 }, letter);
    monitor::migrate(link)
}

fn leave_kind_to_file(link: &mut Link) {
    if link.is_filled("metric") {
        link.notices.push("The key metric was ignored: the file replaces it.".into());
    }
    link.remove_all(&["metric", "variants"]);
}

fn arms(link: &mut Link, has_files: bool) {
    name_the_column(link, ["outcome", "value"]);
    if has_files {
        // True rates to simulate were of the link's own variants and metric.
        if link.is_filled("users") {
            link.remove_all(&["rates", "baseline_sd"]);
        }
        return leave_kind_to_file(link);
    }
    link.set("metric", link.get_or_default("metric").to_owned());
    link.remove_all(if is(link, "metric", "mean") { &["conversions"] } else { &["mean", "sd"] });
    link.remove_all(&["control", "totals"]);
    let (users, looks) = (link.list("users").len(), link.list("time").len().max(1));
    if looks > 1 {
        link.set("totals", "cumulative");
    }
    let slices = looks * link.list("segments").len().max(1);
    let count = if users > 0 { users.div_ceil(slices) } else { link.list("rates").len() };
    name_variants(link, count, |at| if at == 0 { "Control".into() } else { letter(at) });
    for key in ["conversions", "mean", "sd"] {
        let mut items = link.list(key);
        if (1..users).contains(&items.len()) {
            items.resize(users, String::new());
            link.set_list(key, &items);
        }
    }
}

fn readout(link: &mut Link, has_files: bool) -> Result<()> {
    for (side, sides) in [("two", "2"), ("right", "1"), ("left", "harm")] {
        if is(link, "sides", side) {
            link.set("sides", sides);
        }
    }
    let is_bayes = is(link, "method", "bayes");
    match (link.list("split").first().and_then(|users| number::read(users)), is_bayes) {
        (Some(users), true) if users > 1.0 => link.set("planned", number::write(users)),
        _ => (),
    }
    if !is_bayes && !link.is_filled("role") {
        link.remove("gamma");
        if has_files {
            link.remove("metric");
        }
        if link.get("per").is_none()
            && ["unit", "metrics", "table"].iter().any(|key| link.is_filled(key))
        {
            link.set("per", "row");
        }
    }
    let (users, named) = (link.list("users").len(), link.list("variants").len());
    if link.is_filled("users") && !has_files && named > 0 {
        if named > users {
            return Err(Error::at("variants", format!("The list has {named} names for {users}.")));
        }
        name_variants(link, users, |at| super::experiment::variant_name(at, users));
    }
    Ok(())
}
