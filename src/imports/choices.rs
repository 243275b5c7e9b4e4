//! What an importer decides about a file, as link keys that the user can correct.

use super::{Import, Occasion};
use crate::format::{listed_up_to, quoted};
use crate::tables::{Column, Table, normalised};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Takes {
    One,
    OneOrNone,
    Several,
    SeveralOrNone,
}

impl Takes {
    pub fn allows_none(self) -> bool {
        matches!(self, Self::OneOrNone | Self::SeveralOrNone)
    }

    pub fn allows_several(self) -> bool {
        matches!(self, Self::Several | Self::SeveralOrNone)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub key: String,
    pub label: String,
    pub takes: Takes,
    /// Each value of the key, and its text on the page.
    pub options: Vec<(String, String)>,
    /// Positions in `options`.
    pub chosen: Vec<usize>,
    /// The link did not say, so another answer elsewhere may change this one.
    pub is_guess: bool,
}

type Fits = fn(&Column) -> bool;

impl Import {
    /// The column that `key` names, else `guess`. The page offers the columns that fit.
    pub fn column(
        &mut self,
        table: &Table,
        key: &str,
        label: &str,
        fits: Fits,
        guess: Option<usize>,
    ) -> Result<usize> {
        Ok(self.choose_columns(table, (key, label, Takes::One), fits, guess.as_slice())?[0])
    }

    /// As [`column`](Self::column), where an empty value means none.
    pub fn optional_column(
        &mut self,
        table: &Table,
        key: &str,
        label: &str,
        fits: Fits,
        guess: Option<usize>,
    ) -> Result<Option<usize>> {
        Ok(self
            .choose_columns(table, (key, label, Takes::OneOrNone), fits, guess.as_slice())?
            .pop())
    }

    /// As [`column`](Self::column), for a list of at least one.
    pub fn columns(
        &mut self,
        table: &Table,
        key: &str,
        label: &str,
        fits: Fits,
        guess: Vec<usize>,
    ) -> Result<Vec<usize>> {
        self.choose_columns(table, (key, label, Takes::Several), fits, &guess)
    }

    /// As [`columns`](Self::columns), where an empty value means none.
    pub fn optional_columns(
        &mut self,
        table: &Table,
        key: &str,
        label: &str,
        fits: Fits,
        guess: Vec<usize>,
    ) -> Result<Vec<usize>> {
        self.choose_columns(table, (key, label, Takes::SeveralOrNone), fits, &guess)
    }

    /// The option that `key` names, else `guess`. Without either, the user is asked.
    pub fn pick(
        &mut self,
        key: &str,
        label: &str,
        options: &[String],
        guess: Option<usize>,
    ) -> Result<usize> {
        let options: Vec<(&str, bool)> = options.iter().map(|name| (name.as_str(), true)).collect();
        Ok(self.choose((key, label, Takes::One), "choice", &options, guess.as_slice())?[0])
    }

    /// As [`pick`](Self::pick), among values of the key that each have their own text on the page.
    pub fn pick_described(
        &mut self,
        key: &str,
        label: &str,
        options: &[(&str, &str)],
        guess: usize,
    ) -> Result<usize> {
        let values: Vec<String> = options.iter().map(|&(value, _)| value.into()).collect();
        let picked = self.pick(key, label, &values, Some(guess));
        if let Some(choice) = self.choices.last_mut() {
            choice.options =
                options.iter().map(|&(value, text)| (value.into(), text.into())).collect();
        }
        picked
    }

    /// As [`pick`](Self::pick), for a list of at least one.
    pub fn pick_several(
        &mut self,
        key: &str,
        label: &str,
        options: &[String],
        guess: &[usize],
    ) -> Result<Vec<usize>> {
        let options: Vec<(&str, bool)> = options.iter().map(|name| (name.as_str(), true)).collect();
        self.choose((key, label, Takes::Several), "choice", &options, guess)
    }

    /// Whether the choice for `key` was made without the link's word.
    pub fn guessed(&self, key: &str) -> bool {
        self.choices.iter().any(|choice| choice.key == key && choice.is_guess)
    }

    fn choose_columns(
        &mut self,
        table: &Table,
        question: (&str, &str, Takes),
        fits: Fits,
        guess: &[usize],
    ) -> Result<Vec<usize>> {
        let options: Vec<(&str, bool)> =
            table.columns().iter().map(|column| (column.name.as_str(), fits(column))).collect();
        self.choose(question, "column", &options, guess)
    }

    /// Each option is a name and whether it fits. One that does not is still taken if the link
    /// names it, because the fit is judged from a sample.
    fn choose(
        &mut self,
        (key, label, takes): (&str, &str, Takes),
        noun: &str,
        options: &[(&str, bool)],
        guess: &[usize],
    ) -> Result<Vec<usize>> {
        let given = self.given(key, takes).map(|names| positions(&names, options)).transpose();
        let (chosen, is_guess, unknown) = match given {
            Ok(Some(chosen)) => (chosen, false, None),
            Err(name) if self.occasion == Occasion::Command => (Vec::new(), false, Some(name)),
            _ => (guess.to_vec(), true, None),
        };
        let offered: Vec<usize> =
            (0..options.len()).filter(|at| options[*at].1 || chosen.contains(at)).collect();
        let names = |of: &[usize]| of.iter().map(|&at| options[at].0).collect::<Vec<_>>();
        self.choices.retain(|choice| choice.key != key);
        self.choices.push(Choice {
            key: key.into(),
            label: label.into(),
            takes,
            options: names(&offered).into_iter().map(|name| (name.into(), name.into())).collect(),
            chosen: (0..offered.len()).filter(|&at| chosen.contains(&offered[at])).collect(),
            is_guess,
        });
        if let Some(name) = unknown {
            let all =
                options_in_words(&options.iter().map(|option| option.0).collect::<Vec<_>>(), "and");
            return Err(Error::at(
                key,
                format!("The file has no {noun} {}. It has {all}.", quoted(&name)),
            ));
        }
        match (takes, names(&chosen).as_slice()) {
            (_, []) if takes.allows_none() && is_guess => self.link.remove(key),
            (_, []) if takes.allows_none() => {}
            (_, []) if offered.is_empty() => {
                return Err(Error::at(
                    key,
                    format!("The file has no {noun} that suits {}.", quoted(label)),
                ));
            }
            (_, []) => {
                let offered = options_in_words(&names(&offered), "or");
                return Err(Error::at(
                    key,
                    format!("Make a choice for {}: {offered}.", quoted(label)),
                ));
            }
            (_, names) if takes.allows_several() => self.link.set_list(key, names),
            (_, names) => self.link.set(key, names[0]),
        }
        Ok(chosen)
    }

    /// The names that the link gives for `key`; `None` if it leaves the choice open.
    fn given(&self, key: &str, takes: Takes) -> Option<Vec<String>> {
        match self.link.get(key)?.trim() {
            "" => (takes.allows_none() && self.occasion != Occasion::NewFile).then(Vec::new),
            _ if takes.allows_several() => Some(self.link.list(key)),
            name => Some(vec![name.into()]),
        }
    }
}

/// Where each name is among the options, or the first name that is not.
fn positions(
    names: &[String],
    options: &[(&str, bool)],
) -> std::result::Result<Vec<usize>, String> {
    let mut found = Vec::new();
    for name in names {
        let loose = Some(normalised(name)).filter(|loose| !loose.is_empty());
        let exact = options.iter().position(|option| option.0 == name.trim());
        let similar = || options.iter().position(|option| Some(normalised(option.0)) == loose);
        let position = exact.or_else(similar).ok_or_else(|| name.clone())?;
        if !found.contains(&position) {
            found.push(position);
        }
    }
    Ok(found)
}

fn options_in_words(names: &[&str], conjunction: &str) -> String {
    listed_up_to(20, names.iter().map(|name| quoted(name)).collect(), conjunction)
}
