//! What the headers of a file of summaries mean.
//!
//! Every such file has a column of users. With one, each row is a variant. With several, the groups
//! stand side by side, and the rest of each header names its group: `count_c`, "Visitors B".

use crate::links::Link;
use crate::tables::{Column, Kind, Row, Table};

const USERS: &[&str] = &[
    "users",
    "visitors",
    "participants",
    "exposures",
    "exposed",
    "n",
    "count",
    "sample",
    "samples",
];
pub const PEOPLE: &[&str] = &["users", "visitors"];
/// Counts of users only where no column of users or of user ids says otherwise.
const VISITS: &[&str] = &["sessions", "visits", "impressions", "trials", "recipients", "views"];
/// A usual row with fewer visits than this is one user's, and no group's.
const FEWEST_VISITS: f64 = 20.0;
const CONVERSIONS: &[&str] = &["conversions", "conversion", "converted", "conv", "successes"];
const FILLERS: &[&str] = &[
    "total",
    "cumulative",
    "cum",
    "daily",
    "new",
    "unique",
    "num",
    "number",
    "of",
    "size",
    "group",
];
pub const RUNNING: &[&str] = &["cumulative", "cum"];
const GROUPS: &[&str] = &["control", "treatment", "variant", "test", "ctrl"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Conversions,
    Rate,
    Mean,
    Variance,
    Sd,
}

impl Role {
    pub fn read(self, row: &Row, column: usize) -> Option<f64> {
        match self {
            Self::Conversions => row.count(column),
            Self::Rate => row.rate(column),
            _ => row.number(column),
        }
    }
}

const ROLES: &[(Role, &[&str])] = &[
    (Role::Variance, &["variance", "var"]),
    (Role::Sd, &["sd", "std", "stdev", "stddev", "standard", "deviation", "dev"]),
    (Role::Mean, &["mean", "average", "avg"]),
    (Role::Rate, &["rate", "cr", "cvr", "ctr"]),
];

/// A column of figures.
#[derive(Clone, Debug)]
pub struct Figure {
    pub column: usize,
    pub role: Role,
    /// What remains of the header; empty for a bare `mean`.
    pub metric: String,
    /// The header's words, less those of its group and role, and fillers such as "total".
    pub subject: Vec<String>,
}

pub struct Group {
    /// Empty where a row is a variant.
    pub name: String,
    pub users: usize,
    pub figures: Vec<Figure>,
}

pub struct Headers {
    pub groups: Vec<Group>,
}

impl Headers {
    /// `None` if the file has rows per user.
    pub fn find(table: &Table, link: &Link) -> Option<Self> {
        let named = |key: &str| table.find(&[link.get(key).filter(|name| !name.is_empty())?]);
        if table.unit_column().or(named("unit")).is_some() {
            return None;
        }
        let marks = match named("visitors") {
            Some(users) => vec![(users, Vec::new())],
            None => groups(table, USERS, 0.0).or_else(|| groups(table, VISITS, FEWEST_VISITS))?,
        };
        let group = |(users, mark): &(usize, Vec<&str>)| {
            let is_users = |at: usize| {
                marks.iter().any(|(users, _)| *users == at) || counts_people(&table.columns()[at])
            };
            // "Variant B mean" has the words of the group "variant" too.
            let has_mark =
                |column: &Column, mark: &[&str]| mark.iter().all(|w| column.has_word(&[w]));
            let is_own = |column: &Column| {
                has_mark(column, mark)
                    && marks
                        .iter()
                        .all(|(_, other)| other.len() <= mark.len() || !has_mark(column, other))
            };
            let columns = table.all(|column| is_figure(column) && is_own(column));
            let figure = |column: usize| figure(column, &table.columns()[column], mark);
            let figures = columns.into_iter().filter(|&column| !is_users(column)).map(figure);
            Group { name: group_name(mark, marks.len()), users: *users, figures: figures.collect() }
        };
        Some(Self { groups: marks.iter().map(group).collect() })
    }

    pub fn is_side_by_side(&self) -> bool {
        self.groups.len() > 1
    }
}

pub fn is_named_as_conversions(column: &Column) -> bool {
    column.has_word(CONVERSIONS)
}

/// "Users", "New visitors" and the like, with no word of what they did.
pub fn counts_people(column: &Column) -> bool {
    column.is_measure() && column.has_word(PEOPLE) && without(column, &[PEOPLE, FILLERS]).is_empty()
}

/// Each column of users, with the words that mark its group.
fn groups<'a>(table: &'a Table, words: &[&str], fewest: f64) -> Option<Vec<(usize, Vec<&'a str>)>> {
    let counts_users = |column: &Column| {
        let is_named = column.has_word(words) && !is_named_as_conversions(column);
        is_named && column.kind == Kind::Number && column.median >= fewest
    };
    let mark = |column: usize| (column, without(&table.columns()[column], &[words, FILLERS]));
    let (bare, marked): (Vec<_>, Vec<_>) =
        table.all(counts_users).into_iter().map(mark).partition(|(_, mark)| mark.is_empty());
    let is_group = |word: &&str| word.chars().count() == 1 || GROUPS.contains(word);
    let has_groups = marked.iter().any(|(_, mark)| mark.iter().any(is_group));
    let is_wide =
        marked.len() > 1 && (has_groups || super::labels::variant_column(table).is_none());
    let doubt = |&(at, _): &(usize, Vec<&str>)| {
        let has = |words| table.columns()[at].has_word(words);
        (!has(PEOPLE), !has(RUNNING), has(&["new"]))
    };
    if is_wide { Some(marked) } else { bare.into_iter().min_by_key(doubt).map(|users| vec![users]) }
}

fn without<'a>(column: &'a Column, lists: &[&[&str]]) -> Vec<&'a str> {
    let words = column.words().iter().map(String::as_str);
    words.filter(|word| lists.iter().all(|list| !list.contains(word))).collect()
}

/// A variance may be missing from every row.
fn is_figure(column: &Column) -> bool {
    let has_role = ROLES.iter().any(|(_, words)| column.has_word(words));
    column.is_measure()
        || (has_role && column.kind != Kind::Date && column.distinct == 0)
        || (column.is_numeric() && (has_role || is_named_as_conversions(column)))
}

fn figure(at: usize, column: &Column, mark: &[&str]) -> Figure {
    let (role, words) =
        ROLES.iter().find(|(_, words)| column.has_word(words)).unwrap_or(&(Role::Conversions, &[]));
    let is_rate = *role == Role::Conversions && column.is_named_as_percent();
    let metric = match role {
        Role::Conversions | Role::Rate if mark.is_empty() => column.name.clone(),
        Role::Conversions | Role::Rate => without(column, &[mark]).join(" "),
        _ => without(column, &[mark, words, FILLERS]).join(" "),
    };
    let subject = without(column, &[mark, words, FILLERS]).into_iter().map(String::from).collect();
    Figure { column: at, role: if is_rate { Role::Rate } else { *role }, metric, subject }
}

fn group_name(mark: &[&str], groups: usize) -> String {
    let has_t_for_treatment = groups == 2;
    let word = |word: &&str| match *word {
        "c" if has_t_for_treatment => "control".into(),
        "t" if has_t_for_treatment => "treatment".into(),
        letter if letter.chars().count() == 1 => letter.to_uppercase(),
        word => word.into(),
    };
    mark.iter().map(word).collect::<Vec<String>>().join(" ")
}
