//! What came of reading files: the experiment, and all that the user needs to check and correct it.

use crate::experiment::Experiment;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// After an error it holds as much as was learned before it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reading {
    /// An error at the key of one of the `questions` is that question, waiting for its answer.
    pub experiment: Result<Experiment>,
    pub layout: Option<Layout>,
    /// "8,077 users in 2 variants; 2 metrics; 3 columns to split by".
    pub sentence: String,
    /// One for each file or sheet. Parts with the same header share one.
    pub tables: Vec<Preview>,
    pub questions: Vec<Question>,
    /// What was found.
    pub notes: Vec<String>,
    /// What could make the result wrong, data that was left out included.
    pub warnings: Vec<String>,
    /// Each metric's column or event, as the key `metrics` would name it.
    pub sources: Vec<String>,
    /// The metric that is likeliest to be the outcome, for where only one can be shown.
    pub focus: usize,
}

/// What a row of the files is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    /// A user, or one of their sessions.
    Users,
    /// Something that a user did, of several kinds.
    Events,
    /// Assignments, with other files joined to them on the user.
    Joined,
    /// An order, beside a table that counts the visitors.
    Orders,
    /// The users of a variant, with their conversions or averages.
    Summaries,
    /// The same, with a set of columns for each variant.
    SideBySide,
    /// The users of a variant who had one outcome.
    Outcomes,
    /// A day's totals, which no count of users comes with.
    Days,
    /// A day's visitors, without variants.
    Traffic,
    /// A variant and a metric, as the warehouse's query returns them.
    Query,
    ZValues,
    Scenarios,
}

/// The first rows of a table, as they were understood.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Preview {
    pub name: String,
    /// The format and the size, as a sentence.
    pub description: String,
    pub columns: Vec<Heading>,
    /// Each row's line and cells.
    pub rows: Vec<(u64, Vec<String>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Heading {
    pub name: String,
    pub role: Role,
    /// The roles that its values allow the user to choose, its own among them.
    pub options: Vec<Role>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Variant,
    User,
    Date,
    Metric,
    /// The number of users that a row stands for.
    Count,
    Segment,
    /// Its values name events, outcomes or metrics.
    Event,
    Experiment,
    /// Serves another column: a spread, a denominator, a value from before the test, a join's key.
    Support,
    Ignored,
}

/// A choice that one click corrects.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub key: String,
    pub text: String,
    /// Each value of the key with its label, the likeliest first.
    pub choices: Vec<(String, String)>,
    /// `None` while the reading waits for an answer.
    pub chosen: Option<usize>,
    /// Another choice is about as likely, so the question should be in plain view.
    pub is_doubtful: bool,
}

/// A key's new items. `None` removes the key, and no items leave it empty.
pub type Edit = (&'static str, Option<Vec<String>>);

impl Role {
    pub fn label(self) -> &'static str {
        match self {
            Self::Variant => "Variant",
            Self::User => "User",
            Self::Date => "Date",
            Self::Metric => "Metric",
            Self::Count => "Count of users",
            Self::Segment => "Split by",
            Self::Event => "Kind of event",
            Self::Experiment => "Experiment",
            Self::Support => "Supporting",
            Self::Ignored => "Ignored",
        }
    }

    /// The key that names the column with this role, or lists them.
    pub fn key(self) -> Option<&'static str> {
        Some(match self {
            Self::Variant => "variant",
            Self::User => "unit",
            Self::Date => "date",
            Self::Metric => "metrics",
            Self::Count => "visitors",
            Self::Segment => "by",
            Self::Event => "event",
            Self::Ignored => "ignore",
            Self::Experiment => "experiment_column",
            Self::Support => return None,
        })
    }
}

impl Reading {
    pub fn failed(error: Error) -> Self {
        Self {
            experiment: Err(error),
            layout: None,
            sentence: String::new(),
            tables: Vec::new(),
            questions: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            sources: Vec::new(),
            focus: 0,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = &Heading> {
        self.tables.iter().flat_map(|table| &table.columns)
    }

    /// The edits to a link that give `column` another role. `listed` has the items of a key in
    /// that link, and `None` if it lacks the key.
    pub fn correction(
        &self,
        column: &str,
        role: Role,
        listed: impl Fn(&str) -> Option<Vec<String>>,
    ) -> Vec<Edit> {
        let before = self.columns().find(|heading| heading.name == column).map(|found| found.role);
        let current = |role: Role| match role {
            Role::Metric => self.sources.clone(),
            Role::Segment => {
                let own = self.columns().filter(|heading| heading.role == role);
                own.map(|heading| heading.name.clone()).collect()
            }
            _ => listed("ignore").unwrap_or_default(),
        };
        let mut edits = Vec::new();
        // A key that names the column lets it go. What takes its place is guessed.
        if let Some(key) = before.filter(|&before| before != role).and_then(Role::key) {
            let others = listed(key).into_iter().flatten().filter(|name| name != column);
            edits.push((key, Some(others.collect()).filter(|names: &Vec<_>| !names.is_empty())));
        }
        let is_list = matches!(role, Role::Metric | Role::Segment | Role::Ignored);
        let mut names = if is_list { current(role) } else { Vec::new() };
        names.retain(|name| name != column);
        names.push(column.into());
        edits.extend(role.key().map(|key| (key, Some(names))));
        edits
    }

    /// The experiment and the warnings, for a caller that has nowhere to ask a question.
    pub fn finish(self) -> Result<(Experiment, Vec<String>)> {
        // What was left out is often why nothing remained.
        let lost = self.warnings.iter().filter(|warning| warning.starts_with("Left out")).take(3);
        let lost: String = lost.map(|warning| format!(" {warning}")).collect();
        let explained = |error: Error| {
            let message = format!("{}{lost}", error.message());
            error.key().map_or_else(|| Error::general(&message), |key| Error::at(key, &message))
        };
        Ok((self.experiment.map_err(explained)?, self.warnings))
    }
}
