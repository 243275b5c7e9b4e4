//! The state of one reading: what the user said, and what has been found, asked and warned of.

use super::account::{Question, Reading, Role};
use crate::experiment::recipe::{Expects, Options, Recipe};
use crate::format::{listed_up_to, quoted, some_of};
use crate::tables::{Column, Table, normalised};
use crate::{Error, Result};
use hashbrown::HashMap;

pub const MAX_METRICS: usize = 1_000;
pub const MAX_VARIANTS: usize = 100;

pub struct Desk<'a> {
    pub options: &'a Options,
    pub reading: Reading,
    /// The places of the planned metrics that the files lack.
    pub gaps: Vec<usize>,
    /// The columns by which files that name no user share the same ids.
    pub shared_ids: Vec<String>,
    /// By a column's name, as keys name columns whichever table has them.
    roles: HashMap<String, Role>,
}

/// A metric that the files could give.
pub struct Offer {
    pub name: String,
    /// Whether it is read unasked.
    pub is_likely: bool,
}

/// An offer that is taken.
pub struct Taken {
    pub offer: usize,
    pub name: String,
    pub recipe: Recipe,
}

impl<'a> Desk<'a> {
    pub fn new(options: &'a Options) -> Self {
        let reading = Reading::failed(Error::general("No file was given."));
        Self { options, reading, gaps: Vec::new(), shared_ids: Vec::new(), roles: HashMap::new() }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.reading.warnings.contains(&warning) {
            self.reading.warnings.push(warning);
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.reading.notes.push(note.into());
    }

    pub fn is_planning(&self) -> bool {
        self.options.expects != Expects::Results
    }

    /// Whether the keys or the plan name this metric.
    pub fn is_wanted(&self, name: &str) -> bool {
        let Options { metrics, names, .. } = self.options;
        metrics.iter().flatten().chain(names).any(|wanted| is_same(wanted, name))
    }

    pub fn is_ignored(&self, column: &Column) -> bool {
        position(&self.options.ignore, &column.name).is_some()
    }

    pub fn assign(&mut self, table: &Table, column: impl Into<Option<usize>>, role: Role) {
        if let Some(column) = column.into() {
            self.roles.insert(table.columns()[column].name.clone(), role);
        }
    }

    pub fn role(&self, column: &Column) -> Option<Role> {
        self.roles.get(&column.name).copied()
    }

    /// The columns that fit, and that neither the user nor an earlier guess has given a role.
    pub fn free(&self, table: &Table, fits: impl Fn(&Column) -> bool) -> Vec<usize> {
        let claims = self.claims();
        let is_claimed =
            |column: &Column| claims.iter().any(|claim| is_same(claim.1, &column.name));
        table.all(|column| self.role(column).is_none() && fits(column) && !is_claimed(column))
    }

    /// As [`free`](Self::free), with those that the user named as metrics.
    pub fn measures(&self, table: &Table, fits: impl Fn(&Column) -> bool) -> Vec<usize> {
        let mut columns = named_all(table, &self.options.metrics).unwrap_or_default();
        columns.retain(|&at| self.role(&table.columns()[at]).is_none());
        columns.extend(self.free(table, fits));
        columns.sort_unstable();
        columns
    }

    /// Each name that the user gave, with its key.
    fn claims(&self) -> Vec<(&'static str, &'a String)> {
        let Options { variant, unit, date, visitors, event, metrics, by, covariates, .. } =
            self.options;
        let mut claims = Vec::new();
        for (key, names) in [
            ("variant", variant.as_slice()),
            ("unit", unit.as_slice()),
            ("date", date.as_slice()),
            ("visitors", visitors.as_slice()),
            ("event", event.as_slice()),
            ("metrics", metrics.as_deref().unwrap_or_default()),
            ("by", by.as_deref().unwrap_or_default()),
            ("covariates", covariates.as_deref().unwrap_or_default()),
            ("ignore", &self.options.ignore),
        ] {
            claims.extend(names.iter().map(|name| (key, name)));
        }
        for recipe in &self.options.recipes {
            claims.extend(recipe.denominator.iter().map(|name| ("denominator", name)));
            claims.extend(recipe.pre.iter().map(|name| ("pre", name)));
        }
        claims.retain(|claim| !claim.1.is_empty());
        claims
    }

    /// Refuses a column that no table has. Metrics may be labels, and are checked when taken.
    pub fn check_names(&self, tables: &[Table]) -> Result<()> {
        let columns = || tables.iter().flat_map(Table::columns);
        let is_known = |&(key, name): &(&str, &String)| {
            let is_label = |column: &Column| position(&column.values, name).is_some();
            matches!(key, "metrics" | "pre" | "denominator")
                || columns().any(|column| is_same(&column.name, name))
                || (key == "visitors" && columns().any(is_label))
        };
        match self.claims().into_iter().find(|claim| self.options.is_strict && !is_known(claim)) {
            Some((key, name)) => Err(unknown(key, "column", name, columns().map(|c| &c.name))),
            None => Ok(()),
        }
    }

    /// The position of `given` among `names`. One that is not there is an error only if strict.
    pub fn given(
        &self,
        key: &str,
        given: &Option<String>,
        names: &[String],
    ) -> Result<Option<usize>> {
        let Some(name) = given.as_ref().filter(|name| !name.is_empty()) else { return Ok(None) };
        match position(names, name) {
            None if self.options.is_strict => Err(unknown(key, "choice", name, names.iter())),
            found => Ok(found),
        }
    }

    /// Offers `choices`, each a value of the key and its label, with the chosen one first.
    pub fn ask(
        &mut self,
        (key, text): (&str, &str),
        mut choices: Vec<(String, String)>,
        chosen: Option<usize>,
        is_doubtful: bool,
    ) {
        chosen.inspect(|&chosen| choices[..=chosen].rotate_right(1));
        let (key, text, chosen) = (key.into(), text.into(), chosen.map(|_| 0));
        self.reading.questions.retain(|question| question.key != key);
        self.reading.questions.push(Question { key, text, choices, chosen, is_doubtful });
    }

    /// The metrics to read: those that the user named, else the likely ones, in the plan's order.
    pub fn take(&mut self, offers: &[Offer]) -> Result<Vec<Taken>> {
        self.take_among(offers, self.options.metrics.as_deref().unwrap_or_default())
    }

    /// As [`take`](Self::take), with `wanted` in place of the user's word.
    pub fn take_among(&mut self, offers: &[Offer], wanted: &[String]) -> Result<Vec<Taken>> {
        let Options { names: planned, recipes, is_strict, .. } = self.options;
        let names: Vec<String> = offers.iter().map(|offer| offer.name.clone()).collect();
        let stray = wanted.iter().find(|name| position(&names, name).is_none());
        if let Some(name) = stray.filter(|_| *is_strict && !is_same(&wanted[0], "All metrics")) {
            return Err(unknown("metrics", "metric", name, names.iter()));
        }
        let mut chosen = Vec::new();
        for at in wanted.iter().filter(|_| stray.is_none()).filter_map(|n| position(&names, n)) {
            chosen.extend((!chosen.contains(&at)).then_some(at));
        }
        if chosen.is_empty() {
            let is_among = |list: &[String], at: usize| position(list, &names[at]).is_some();
            let is_likely = |&at: &usize| offers[at].is_likely || is_among(planned, at);
            chosen.extend((0..offers.len()).filter(is_likely));
            chosen.retain(|&at| !is_among(&self.options.ignore, at));
        }
        if chosen.len() > MAX_METRICS {
            let message =
                format!("The limit is {MAX_METRICS} metrics. Choose those that you need.");
            return Err(Error::at("metrics", message));
        }
        let mut taken = Vec::new();
        for (at, offer) in self.matched(&names, chosen).into_iter().enumerate() {
            let Some(offer) = offer else {
                self.gaps.push(at);
                continue;
            };
            let name = planned.get(at).filter(|name| !name.is_empty()).unwrap_or(&names[offer]);
            let is_own = |(place, recipe): &(usize, &Recipe)| match &recipe.metric {
                Some(metric) => is_same(metric, name),
                None => *place == at || recipes.len() == 1,
            };
            let recipe = recipes.iter().enumerate().find(is_own).map(|found| found.1.clone());
            taken.push(Taken { offer, name: name.clone(), recipe: recipe.unwrap_or_default() });
        }
        self.reading.sources = taken.iter().map(|taken| names[taken.offer].clone()).collect();
        Ok(taken)
    }

    /// The plan's metrics among the chosen offers, and then the others. They are matched by name,
    /// or in order where that leaves as many of each.
    fn matched(&mut self, names: &[String], mut spare: Vec<usize>) -> Vec<Option<usize>> {
        let (planned, is_even) = (&self.options.names, self.options.names.len() == spare.len());
        let mut order = Vec::new();
        for name in planned {
            let found = spare.iter().position(|&at| is_same(&names[at], name));
            order.push(found.map(|at| spare.remove(at)));
        }
        let (mut renamed, mut absent) = (Vec::new(), Vec::new());
        for (name, place) in planned.iter().zip(&mut order).filter(|(_, place)| place.is_none()) {
            if spare.is_empty() || !(is_even || name.is_empty()) {
                absent.push(name);
                continue;
            }
            let found = quoted(&names[*place.insert(spare.remove(0))]);
            renamed.extend((!name.is_empty()).then(|| format!("{} from {found}", quoted(name))));
        }
        if !renamed.is_empty() && self.options.metrics.is_none() {
            self.warn(format!("The plan’s metrics were read in order: {}.", some_of(renamed)));
        }
        self.warn_of(absent.into_iter(), "Planned, but not in the file:", "");
        order.into_iter().chain(spare.into_iter().map(Some)).collect()
    }

    /// Warns of `names` between two pieces of text, if there are any.
    pub fn warn_of<'n>(&mut self, names: impl Iterator<Item = &'n String>, lead: &str, rest: &str) {
        let names: Vec<String> = names.map(|name| quoted(name)).collect();
        if !names.is_empty() {
            self.warn(format!("{lead} {}. {rest}", listed_up_to(12, names, "and")).trim_end());
        }
    }
}

/// What a key says of a table: `None` leaves the choice open, and `Some(None)` is no column.
pub fn named(table: &Table, name: &Option<String>) -> Option<Option<usize>> {
    match name.as_deref()? {
        "" => Some(None),
        name => column(table, name).map(Some),
    }
}

/// The table's columns among a key's. `None` leaves the choice open.
pub fn named_all(table: &Table, names: &Option<Vec<String>>) -> Option<Vec<usize>> {
    Some(names.as_ref()?.iter().filter_map(|name| column(table, name)).collect())
}

pub fn column(table: &Table, name: &str) -> Option<usize> {
    table.first(|column| column.name == name).or_else(|| table.first(|c| is_same(&c.name, name)))
}

pub fn position(names: &[String], name: &str) -> Option<usize> {
    let exact = names.iter().position(|other| other == name.trim());
    exact.or_else(|| names.iter().position(|other| is_same(other, name)))
}

pub fn is_same(name: &str, other: &str) -> bool {
    name == other || (normalised(name) == normalised(other) && !normalised(name).is_empty())
}

/// Choices that are their own labels.
pub fn plainly<'n>(names: impl IntoIterator<Item = &'n String>) -> Vec<(String, String)> {
    names.into_iter().map(|name| (name.clone(), name.clone())).collect()
}

pub fn unknown<'n>(
    key: &str,
    noun: &str,
    name: &str,
    known: impl Iterator<Item = &'n String>,
) -> Error {
    let known = listed_up_to(20, known.map(|name| quoted(name)).collect(), "and");
    Error::at(key, format!("The file has no {noun} {}. It has {known}.", quoted(name)))
}
