//! Which variant is the control, and the order of the rest. A wrong guess turns every verdict round.

use crate::format::quoted;
use crate::reading::desk::{Desk, plainly, position};
use crate::reading::words::{NEGATION, VARIANT, Wording};
use crate::tables::{Column, Kind, Table, normalised};
use crate::{Error, Result};

/// These mark a control as its whole name, and less surely as a word of it.
pub const WORDS: &str = "control ctrl controle contrôle controllo kontrol* témoin контрол* 对照 \
    控制 対照 コントロール 대조 baseline original originale holdout champion";
/// As a word of a name, these may describe a treatment too: "Annual by default".
const HINTS: &str = "default old before pre existing current legacy standard placebo psa alt alte antig* \
    ancien* actual atual стар* 旧";
const TREATMENTS: &str =
    "treat* tratam* traitement test teste experiment* exposed тест* эксперимент* 实验 實驗 実験";
const SWITCHES: &str = "none off false no nein non não нет";

/// From the surest to the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Control,
    Name,
    Word,
    Switch,
    LeadingHint,
    /// The first of a series. Beside "Home page", "Variant A" is more likely a treatment.
    First,
    Fragment,
    Nothing,
    Treatment,
}

fn sign(variant: &str) -> Sign {
    let mut words = variant.terms();
    let is_first =
        matches!(variant.without(&[VARIANT]).concat().as_str(), "a" | "а" | "0" | "v0" | "c");
    let is_first = is_first || words.last().is_some_and(|last| last == "a");
    words.iter_mut().for_each(|word| word.truncate(word.trim_end_matches(char::is_numeric).len()));
    let leading = &words[..words.len().min(1)];
    match () {
        () if words == ["control"] => Sign::Control,
        () if words.is_just(WORDS) || words.is_just(HINTS) => Sign::Name,
        () if words.says(WORDS) => Sign::Word,
        () if words.len() == 1 && words.says(SWITCHES) => Sign::Switch,
        () if leading.says(HINTS) || leading.says(NEGATION) => Sign::LeadingHint,
        () if is_first => Sign::First,
        () if words.says(HINTS) || normalised(variant).contains("control") => Sign::Fragment,
        () if words.says(TREATMENTS) => Sign::Treatment,
        () => Sign::Nothing,
    }
}

pub fn is_hinted(variant: &str) -> bool {
    sign(variant) <= Sign::LeadingHint
}

/// The control's position and whether that is sure: by its name, else the first in order.
pub fn likeliest(variants: &[String], column: Option<&Column>) -> (usize, bool) {
    let is_yes = |name: &String| name.is_just("1 true yes y t");
    // Under the header "control", yes marks it.
    if let Some(yes) =
        variants.iter().position(is_yes).filter(|_| column.is_some_and(|c| c.is_just(WORDS)))
    {
        return (yes, true);
    }
    let rank = |&at: &usize| (sign(&variants[at]), by_label(&variants[at]));
    let Some(control) = (0..variants.len()).min_by_key(rank) else { return (0, false) };
    let mut others = variants.iter().filter(|other| **other != variants[control]);
    let mut stem = normalised(&variants[control]);
    let last = stem.pop();
    let is_sure = match sign(&variants[control]) {
        Sign::Control | Sign::Switch => others.all(|other| sign(other) != Sign::Control),
        Sign::Name | Sign::Word => others.all(|other| sign(other) >= Sign::Switch),
        Sign::First if last == Some('c') => others.all(|other| other.says("t t1 t2 t3")),
        Sign::First => others
            .map(|other| normalised(other))
            .all(|other| other.strip_prefix(&stem).is_some_and(|rest| rest.chars().count() <= 2)),
        Sign::LeadingHint | Sign::Fragment | Sign::Nothing | Sign::Treatment => false,
    };
    (control, is_sure)
}

/// A yes or no under a header such as “Is baseline”.
pub fn is_flag(column: &Column) -> bool {
    column.kind == Kind::Binary && column.is_just(WORDS)
}

/// The one variant that such a column beside the variants marks.
fn flagged<'t>(table: &'t Table, variant: usize) -> Option<&'t str> {
    let flag = table.all(is_flag).into_iter().find(|&at| at != variant)?;
    let marked =
        table.sample().filter(|row| !row.is_missing(flag) && row.number(flag) == Some(1.0));
    let mut names = marked.map(|row| row.text(variant));
    names.next().filter(|&first| names.all(|name| name == first))
}

/// Alphabetical, except that gate_30 comes before gate_100.
pub fn by_label(label: &str) -> (String, Option<u64>) {
    let stem = label.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.to_lowercase(), label[stem.len()..].parse().ok())
}

/// The variants' names: control first, then in the plan's order or by name. A variant that was
/// planned and has no users is kept, so that the check of the split sees it.
pub fn arrange(
    found: &[String],
    source: Option<(&Table, usize)>,
    desk: &mut Desk,
) -> Result<Vec<String>> {
    let column = source.map(|(table, at)| &table.columns()[at]);
    let planned = &desk.options.variants;
    let is_planned = found.iter().all(|name| position(planned, name).is_some());
    let as_found = |name: &String| position(found, name).map_or(name, |at| &found[at]).clone();
    let mut names: Vec<String> =
        if is_planned { planned.iter().map(as_found).collect() } else { found.to_vec() };
    if !is_planned {
        names.sort_by_key(|name| by_label(name));
    }
    match &names[..] {
        [] => return Err(Error::general("No row of the file could be used.")),
        [only] if desk.options.is_strict && !desk.is_planning() => {
            let message = match column {
                Some(_) => format!("The file has only one variant: only {}.", quoted(only)),
                None => "The file has no column that suits “Variant”.".into(),
            };
            let needs = "Results need a control and a treatment, in a column or a file for each.";
            return Err(Error::at("variant", format!("{message} {needs}")));
        }
        [_] => return Ok(names),
        _ => {}
    }
    let marked = source.and_then(|(table, at)| position(&names, flagged(table, at)?));
    let (guess, is_sure) = match marked.map_or_else(|| likeliest(&names, column), |at| (at, true)) {
        (_, false) if is_planned => (0, true),
        likeliest => likeliest,
    };
    let given = desk.given("control", &desk.options.control, &names)?;
    let (control, is_doubtful) = (given.unwrap_or(guess), given.is_none() && !is_sure);
    if is_doubtful {
        let name = quoted(&names[control]);
        desk.warn(format!("{name} was taken as control. If it is not, choose the control."));
    }
    desk.ask(("control", "Which is the control?"), plainly(&names), Some(control), is_doubtful);
    names[..=control].rotate_right(1);
    let absent = names.len() + 1..=desk.options.shares;
    names.extend(absent.map(|place| format!("Absent variant {place}")));
    Ok(names)
}
