//! Which variant is the control. A wrong guess turns every verdict round.

use super::Import;
use crate::Result;
use crate::format::quoted;
use crate::tables::{normalised, words};

/// These mark a control as its whole name, and less surely as a word of it.
const WORDS: &[&str] = &["control", "ctrl", "baseline", "original", "holdout", "champion"];
/// As a word of a name, these may describe a treatment too: "Annual by default".
const HINTS: &[&str] = &["default", "old", "existing", "current"];
const SWITCHES: &[&str] = &["none", "off", "false"];
/// The first of a series. Beside "Home page", "Variant A" is more likely a treatment.
const FIRSTS: &[&str] = &["a", "varianta", "variationa", "versiona", "groupa", "0", "v0"];

/// From the surest to the weakest, each with its position in its list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Name(usize),
    Word(usize),
    Switch(usize),
    LeadingHint,
    First(usize),
    Fragment,
    Nothing,
}

/// The control's position. A weak guess gets a warning.
pub fn choose_control(import: &mut Import, variants: &[String]) -> Result<usize> {
    let control = import.pick("control", "Control", variants, Some(likeliest_control(variants)))?;
    if import.guessed("control") && !is_surely_control(variants, control) {
        let name = quoted(&variants[control]);
        import
            .warnings
            .push(format!("{name} was taken as control. If it is not, choose the control."));
    }
    Ok(control)
}

/// By its name, else the first in alphabetical order, which no order of rows can change.
pub fn likeliest_control(variants: &[String]) -> usize {
    let rank = |&at: &usize| (sign(&variants[at]), normalised(&variants[at]));
    (0..variants.len()).min_by_key(rank).unwrap_or(0)
}

fn is_surely_control(variants: &[String], control: usize) -> bool {
    let name = normalised(&variants[control]);
    let mut others = variants.iter().filter(|other| **other != variants[control]);
    match sign(&variants[control]) {
        Sign::Name(0) | Sign::Switch(_) => true,
        Sign::Name(_) | Sign::Word(_) => others.all(|other| sign(other) >= Sign::Switch(0)),
        Sign::First(_) => others.map(|other| normalised(other)).all(|other| {
            other.starts_with(&name[..name.len() - 1]) && other.len() <= name.len() + 1
        }),
        Sign::LeadingHint | Sign::Fragment | Sign::Nothing => false,
    }
}

fn sign(variant: &str) -> Sign {
    let (name, words) = (normalised(variant), words(variant));
    let among = |list: &[&str]| list.iter().position(|known| *known == name);
    let is_word = |known: &&str| {
        words.iter().any(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()) == *known)
    };
    let hint = words.iter().position(|word| HINTS.contains(&word.as_str()));
    let has_fragment = hint.is_some() || name.contains("control");
    (among(&[WORDS, HINTS].concat()).map(Sign::Name))
        .or(WORDS.iter().position(is_word).map(Sign::Word))
        .or(among(SWITCHES).map(Sign::Switch))
        .or((hint == Some(0)).then_some(Sign::LeadingHint))
        .or(among(FIRSTS).map(Sign::First))
        .unwrap_or(if has_fragment { Sign::Fragment } else { Sign::Nothing })
}
