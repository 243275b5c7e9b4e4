//! The columns of a table of summaries that count its users.

use crate::format::quoted;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, named, plainly};
use crate::reading::roles::{self, naming, user, variant};
use crate::reading::words::{
    CONVERSIONS, FILLERS, NEGATION, PEOPLE, RUNNING, TIME, USERS, VARIANT, VISITS, Wording,
};
use crate::tables::{Column, Kind, Table};

/// Beside one of `USERS`, these still leave it everyone in the test.
const WHO: &str = "user visitor participant distinct assigned enrolled bucketed tested eligible";
pub const RECIPIENTS: &str = "recipients sent sends delivered trials reach";
/// A usual row with fewer than this is one user's, and no group's.
pub const FEWEST_IN_GROUP: f64 = 20.0;
const FEW_ROWS: usize = 100;
/// The same figure of two evenly split variants is seldom more than this many times the other.
const ALIKE: f64 = 1.5;

/// A column of users. Where variants stand side by side, `mark` has the words that set this one's
/// headers apart: `count_c`, "Visitors B".
#[derive(Clone, Default)]
pub struct Side {
    pub users: usize,
    pub mark: Vec<String>,
    /// Where `users` counts only those who did not convert, the column of those who did.
    pub rest: Option<usize>,
}

impl Side {
    pub fn alone(users: usize) -> Vec<Self> {
        vec![Self { users, ..Self::default() }]
    }

    pub fn name(&self, sides: usize) -> String {
        let word = |word: &String| match word.as_str() {
            "c" if sides == 2 => "control".into(),
            "t" if sides == 2 => "treatment".into(),
            letter if letter.chars().count() == 1 => letter.to_uppercase(),
            word => word.into(),
        };
        self.mark.iter().map(word).collect::<Vec<String>>().join(" ")
    }

    pub fn is_marked_in(&self, column: &Column) -> bool {
        column.has_all(&self.mark)
    }
}

/// The columns of users, in a table whose headers show it to be a summary.
pub fn named_sides(table: &Table, desk: &Desk) -> Option<Vec<Side>> {
    let find = || sides(table, desk).or_else(|| column(table, false, desk).map(Side::alone));
    user::known(table, desk).is_none().then(find)?
}

/// Whether the variants are plain from something other than `column`.
pub fn has_variants_beside(table: &Table, column: usize, desk: &Desk) -> bool {
    let ranked = variant::ranked(table, user::known(table, desk), None, desk);
    named(table, &desk.options.variant).flatten().is_some()
        || ranked.iter().any(|&(points, other)| other != column && points >= variant::SURE)
        || sides(table, desk).is_some()
}

/// A side for each variant, if they stand side by side.
pub fn sides(table: &Table, desk: &Desk) -> Option<Vec<Side>> {
    if named(table, &desk.options.visitors).is_some() {
        return None;
    }
    let has_variants = table.first(|column| column.distinct > 1 && naming::is_evident(column));
    let are_variants = |sides: &Vec<Side>| {
        let names: Vec<String> = sides.iter().map(|side| side.name(sides.len())).collect();
        let is_large = |side: &Side| table.columns()[side.users].median >= FEWEST_IN_GROUP;
        let are_traits = names.iter().any(|name| name.is_outcome() || name.says("returning"));
        let are_named = naming::of_labels(&names) >= 4 || (has_variants.is_none() && !are_traits);
        sides.len() > 1 && are_named && sides.iter().all(is_large)
    };
    let by_name = |list: &str| {
        let side =
            |users: usize| Side { users, mark: mark(&table.columns()[users], list), rest: None };
        let sides = counts(table, list, desk).into_iter().map(side);
        sides.filter(|side| !side.mark.is_empty()).collect()
    };
    let by_place =
        |is_last: bool| parallel(table, is_last, desk).filter(|_| has_variants.is_none());
    let by_names = [USERS, RECIPIENTS, VISITS].into_iter().map(by_name);
    by_names.chain([true, false].into_iter().filter_map(by_place)).find(are_variants)
}

/// Headers in any language that come once for each variant, whose name is their last word or first.
fn parallel(table: &Table, is_last: bool, desk: &Desk) -> Option<Vec<Side>> {
    let columns = desk.measures(table, |column| column.is_measure() && column.words().len() > 1);
    let word = |at: usize| {
        let words = table.columns()[at].words();
        if is_last { words.last() } else { words.first() }.cloned()
    };
    let own = |mark: &String| -> Vec<usize> {
        columns.iter().copied().filter(|&at| word(at).as_ref() == Some(mark)).collect()
    };
    let mut marks: Vec<String> = columns.iter().filter_map(|&at| word(at)).collect();
    marks.sort_unstable();
    marks.dedup();
    marks.retain(|mark| own(mark).len() > 1);
    let side = |mark: &String| {
        Some(Side { users: largest(table, own(mark))?, mark: vec![mark.clone()], rest: None })
    };
    let sides: Vec<Side> = marks.iter().map(side).collect::<Option<_>>()?;
    // Variants have about as many users as each other, which two figures seldom do.
    let users = || sides.iter().map(|side| table.columns()[side.users].mean);
    let is_daily = table.first(|c| c.kind == Kind::Date && c.is_unique).is_some();
    let are_alike = is_daily
        && table.first(roles::is_label).is_none()
        && users().all(|own| users().all(|other| own < ALIKE * other))
        && marks.iter().all(|mark| own(mark).len() * marks.len() == columns.len());
    (are_alike || naming::of_labels(&marks) >= 4).then_some(sides)
}

/// Two counts that add up to the users: "Converted" and "Not converted".
pub fn complements(table: &Table, desk: &Desk) -> Option<Side> {
    let counts = desk.measures(table, |c| {
        c.kind == Kind::Number && c.is_whole && !c.is_id && !c.says(VARIANT) && !c.is_just(TIME)
    });
    let [a, b] = counts[..] else { return None };
    let is_negated = |at: usize| {
        let column = &table.columns()[at];
        let is_number_of =
            column.has_phrase("no", "of") || column.name.to_lowercase().contains("no.");
        (column.says(NEGATION) && !is_number_of) || column.is_just("0 false")
    };
    let [users, rest] = if is_negated(a) { [a, b] } else { [b, a] };
    let fits = is_negated(users) && !is_negated(rest) && !table.columns()[rest].says(USERS);
    (fits && desk.options.visitors.is_none()).then(|| Side {
        users,
        rest: Some(rest),
        mark: Vec::new(),
    })
}

fn counts(table: &Table, list: &str, desk: &Desk) -> Vec<usize> {
    let is_other = |c: &Column| c.is_id || c.says(CONVERSIONS) || in_header(c).is_some();
    desk.free(table, |c| c.kind == Kind::Number && c.says(list) && !is_other(c))
}

/// The variant and its users, of a header such as “Control (n = 1,000)”.
pub fn in_header(column: &Column) -> Option<(&str, &str)> {
    let (start, users) = column.name.trim_end_matches([')', ']', '）']).split_once(['=', '＝'])?;
    let variant = start.trim_end().strip_suffix(['n', 'N'])?.strip_suffix(['(', '[', '（', ' '])?;
    Some((variant.trim_end_matches([' ', ',']), users.trim()))
}

pub fn mark(column: &Column, list: &str) -> Vec<String> {
    column.without(&[list, WHO, FILLERS, "id"])
}

/// "Users", "New visitors" and the like, with no word of what they did.
pub fn counts_people(column: &Column) -> bool {
    column.is_measure()
        && (column.says(PEOPLE) || column.says(WHO))
        && mark(column, USERS).is_empty()
}

/// The one column of users. `is_grid` says that the labels tell all the rows apart, so that they
/// are summaries whatever their headers.
pub fn column(table: &Table, is_grid: bool, desk: &Desk) -> Option<usize> {
    let given = named(table, &desk.options.visitors);
    if let Some(Some(users)) = given {
        return Some(users);
    }
    let has_flags = table.first(|column| column.kind == Kind::Binary && !column.is_id).is_some();
    // Many small segments pull the median down.
    let is_large = |column: &Column| {
        column.median >= FEWEST_IN_GROUP || (column.mean >= FEWEST_IN_GROUP && is_grid)
    };
    let most = largest(table, desk.free(table, Column::is_measure));
    let has_running = table.first(|c| c.says(RUNNING) && !counts_people(c)).is_some();
    let by_name = |list: &str, fits: &dyn Fn(&Column) -> bool| {
        let doubt = |at: usize| {
            let (column, mark) = (&table.columns()[at], mark(&table.columns()[at], list));
            // Beside a larger count, such as sign-ups, the active users are an outcome.
            let is_everyone = mark.is_empty()
                || (mark == ["active"] && most == Some(at))
                || (column.says(PEOPLE) && mark.is_just(VISITS));
            let is_out_of_step = column.says(RUNNING) != has_running;
            let doubt = (
                column.says("new"),
                mark.len(),
                !column.says(PEOPLE),
                is_out_of_step,
                most != Some(at),
            );
            (is_everyone && fits(column)).then_some((doubt, &column.name, at))
        };
        Some(counts(table, list, desk).into_iter().filter_map(doubt).min()?.2)
    };
    // A small "count" beside a yes or no, row after row, is each user's own.
    let is_of_group = |column: &Column| {
        (column.says(PEOPLE) && column.max > 1.0)
            || is_large(column)
            || is_grid
            || (!has_flags && column.filled <= FEW_ROWS)
    };
    // Where many rows share their labels, each is one user's visits.
    let is_of_visits = |column: &Column| {
        is_large(column)
            && (is_grid || column.median >= 100.0 || !has_flags && column.filled <= FEW_ROWS)
    };
    let guess = || {
        by_name(RECIPIENTS, &is_large).or_else(|| by_name(VISITS, &is_of_visits)).or_else(|| {
            // Such as the sessions that reached the checkout, beside the purchases.
            let is_deed = |at: usize| table.columns()[at].is_outcome();
            let is_larger = |&at: &usize| {
                most.is_some_and(|most| {
                    is_deed(most) && table.columns()[at].min > table.columns()[most].max
                })
            };
            counts(table, "sessions visits", desk)
                .into_iter()
                .find(is_larger)
                .or(most)
                .filter(|_| is_grid)
        })
    };
    by_name(USERS, &is_of_group).or_else(|| guess().filter(|_| given.is_none()))
}

/// Of the columns that could count people.
fn largest(table: &Table, mut columns: Vec<usize>) -> Option<usize> {
    columns.retain(|&at| {
        let column = &table.columns()[at];
        let is_other = column.is_money()
            || column.has_durations()
            || column.is_trait()
            || column.says(VISITS)
            || column.says("event events")
            || user::is_identifier(column)
            || (column.is_amount() && !column.is_just("units"));
        column.is_whole && column.median >= FEWEST_IN_GROUP && !is_other
    });
    let mean = |at: &usize| table.columns()[*at].mean;
    columns.into_iter().rev().max_by(|a, b| mean(a).total_cmp(&mean(b)))
}

/// Says what is doubtful about the choice of `users`, and lets the user correct it.
pub fn offer(table: &Table, users: usize, desk: &mut Desk) {
    let column = &table.columns()[users];
    let rivals: Vec<usize> =
        table.all(counts_people).into_iter().filter(|&at| at != users).collect();
    let is_guess = named(table, &desk.options.visitors).is_none();
    let (name, remedy) =
        (quoted(&column.name), "If another counts the users in the test, choose it (visitors).");
    if !column.says(USERS) && column.says(VISITS) {
        desk.warn(format!(
            "{name} was read as the users. If one user can have several, the result is surer than \
             it should be: give users, or rows with a user id."
        ));
    } else if is_guess && !rivals.is_empty() {
        desk.warn(format!("The file has several columns of users, and {name} was read. {remedy}"));
    } else if is_guess && !column.says(USERS) && !column.says(RECIPIENTS) {
        desk.warn(format!("No column is called users, so {name} was read. {remedy}"));
        let mut choices = plainly([&column.name]);
        choices.push((String::new(), "None of them".into()));
        desk.ask(
            ("visitors", "Which column counts the users in the test?"),
            choices,
            Some(0),
            true,
        );
    }
    rivals.into_iter().for_each(|rival| desk.assign(table, rival, Role::Ignored));
}
