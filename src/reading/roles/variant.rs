//! The column of variants: every candidate gets points for its header and for its values.

use super::naming::of_labels;
use super::{control, mirrors, user, variation};
use crate::experiment::recipe::Expects;
use crate::format::{listed_up_to, quoted};
use crate::reading::desk::{Desk, MAX_VARIANTS, named, plainly};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Row, Table};
use crate::{Error, Result};
use hashbrown::HashMap;

/// With this many points, and `CLEAR_LEAD` more than any rival, there is no doubt.
pub const SURE: i32 = 6;
const CLEAR_LEAD: i32 = 4;
/// With a smaller lead, the user is asked.
const LEAD: i32 = 2;
const QUESTION: (&str, &str) = ("variant", "Which column is the variant?");
const TRAIT_VALUES: &str = "mobile desktop tablet ios android web male female us uk de fr chrome \
    safari organic monday mon";

/// The likeliest candidate, if it has enough points to be sure.
pub fn sure(table: &Table, user: Option<usize>, desk: &Desk) -> Option<usize> {
    ranked(table, user, None, desk).first().filter(|best| best.0 >= SURE).map(|best| best.1)
}

/// The candidates with their points, the likeliest first. `weight` counts the users of each row.
pub fn ranked(
    table: &Table,
    user: Option<usize>,
    weight: Option<usize>,
    desk: &Desk,
) -> Vec<(i32, usize)> {
    let ranked = ranked_within(table, user, weight, desk);
    let is_open = user.is_none() && ranked.first().is_some_and(|best| best.0 < SURE);
    // What changes from one row of an id to the next is no variant, whoever the id names.
    match user::recurring_ids(table).filter(|_| is_open) {
        Some(ids) => ranked_within(table, Some(ids), weight, desk),
        None => ranked,
    }
}

fn ranked_within(
    table: &Table,
    user: Option<usize>,
    weight: Option<usize>,
    desk: &Desk,
) -> Vec<(i32, usize)> {
    let fits = |column: &Column| {
        let is_named = column.says(words::VARIANT);
        let (least, most) = if is_named { (1, MAX_VARIANTS) } else { (2, 21) };
        let is_run = column.max < 10.0 || column.max - column.min < 4.0;
        let is_code = column.is_whole && (is_named || column.says(words::TEST) || is_run);
        (least..=most).contains(&column.distinct)
            && (column.kind == Kind::Text || (column.is_numeric() && is_code))
            && !(column.is_numeric() && (column.is_outcome() || column.says("size users visitors")))
    };
    let points = |at: usize| {
        let column = &table.columns()[at];
        if Some(at) == table.file_column() {
            return (of_labels(&column.values) - 1).max(0);
        }
        let (repeats, changes) = user.map_or((0, 0.0), |user| variation(table, user, at));
        let changes_within_users = repeats >= 10 && changes > 0.4;
        of_header(column) + of_values(column) + 2 * i32::from(is_even(table, at, weight))
            - 6 * i32::from(changes_within_users)
            - 3 * i32::from(column.distinct == 1)
    };
    let columns = desk.free(table, fits).into_iter().filter(|&at| Some(at) != user);
    let mut ranked: Vec<(i32, usize)> = columns.map(|at| (points(at), at)).collect();
    ranked.sort_by_key(|&(points, at)| (-points, &table.columns()[at].name));
    ranked
}

fn of_header(column: &Column) -> i32 {
    let is_trait =
        column.without(&["segment"]).is_trait() || column.without(&["test"]).is_just(words::TIME);
    let is_other = [words::METRIC, words::EVENT, words::OUTCOME].map(|list| column.is_just(list));
    match () {
        () if is_trait || is_other.contains(&true) => -6,
        () if column.is_just(words::VARIANT) => 9,
        () if column.says(words::VARIANT) => 8,
        () if column.is_just(words::TEST) || column.says("test* experiment* exp ab campaign*") => 5,
        () if column.says(words::TEST) && !column.is_numeric() => 5,
        () if column.is_numeric() => -4,
        () => 0,
    }
}

fn of_values(column: &Column) -> i32 {
    let is_any = |list: &str| column.values.iter().any(|value| value.is_just(list));
    let is_country =
        |value: &String| value.len() == 2 && value.bytes().all(|b| b.is_ascii_uppercase());
    let is_deed = |value: &String| value.is_just(words::DEEDS) || value.is_just("view* visit*");
    match () {
        () if column.is_numeric() => 0,
        () if of_labels(&column.values) >= 4 => of_labels(&column.values),
        () if is_any(TRAIT_VALUES)
            || column.values == ["M", "F"]
            || column.values == ["F", "M"] =>
        {
            -4
        }
        () if column.values.iter().all(is_country) || column.values.iter().any(is_deed) => -3,
        () => of_labels(&column.values),
    }
}

/// Whether its values divide the users about evenly, as most tests do.
fn is_even(table: &Table, column: usize, weight: Option<usize>) -> bool {
    let mut users: HashMap<&str, f64> = HashMap::new();
    for row in table.sample().filter(|row| !row.is_missing(column)) {
        *users.entry(row.text(column)).or_default() +=
            weight.map_or(Some(1.0), |at| row.count(at)).unwrap_or(0.0);
    }
    let most = users.values().copied().fold(0.0, f64::max);
    // A stray label or two count for nothing.
    users.retain(|_, count| *count * 100.0 > most);
    users.len() > 1
        && users.values().all(|&count| count >= 0.85 * most - most.sqrt().min(most / 4.0))
}

/// The column that the user named, else the likeliest; a doubt is asked about or warned of.
pub fn choose(table: &Table, ranked: &[(i32, usize)], desk: &mut Desk) -> Result<Option<usize>> {
    if let Some(given) = named(table, &desk.options.variant) {
        return Ok(given);
    }
    let name = |&(_, at): &(i32, usize)| &table.columns()[at].name;
    let choices = plainly(ranked.iter().map(name));
    let Some(&(points, best)) = ranked.first() else { return Ok(None) };
    // A log may name the variant a second time, on just some of its rows.
    let repeats = |at: usize| {
        let (repeats, changes) = variation(table, at, best);
        table.columns()[at].distinct == table.columns()[best].distinct
            && repeats >= 30
            && changes == 0.0
    };
    let rival =
        ranked[1..].iter().find(|rival| !mirrors(table, rival.1, best) && !repeats(rival.1));
    let lead = rival.map_or(CLEAR_LEAD, |rival| points - rival.0);
    let is_sure = points >= SURE && lead >= CLEAR_LEAD;
    match desk.options.expects {
        Expects::History => {
            let column = &table.columns()[best];
            let has_control = control::likeliest(&column.values, Some(column)).1;
            return Ok((is_sure && has_control).then_some(best));
        }
        _ if is_sure => return Ok(Some(best)),
        Expects::Either => return Ok(None),
        Expects::Results => {}
    }
    if let Some(names) = one_hot(table, ranked) {
        let remedy = "Give one column that names each row’s variant.";
        return Err(Error::at(
            "variant",
            format!("The variants are spread over {names}. {remedy}"),
        ));
    }
    if points < 0 || lead < LEAD {
        desk.ask(QUESTION, choices, None, true);
        let names = listed_up_to(20, ranked.iter().map(|at| quoted(name(at))).collect(), "or");
        return Err(Error::at("variant", format!("Make a choice for “Variant”: {names}.")));
    }
    if points < SURE || rival.is_some_and(|rival| rival.0 >= SURE) {
        let name = quoted(name(&ranked[0]));
        desk.warn(format!("{name} was read as the variant. If it is not, choose that (variant)."));
    }
    if rival.is_some() {
        desk.ask(QUESTION, choices, Some(0), true);
    }
    Ok(Some(best))
}

/// The best candidates, if each marks one of several variants. Any one would pool the others.
fn one_hot(table: &Table, ranked: &[(i32, usize)]) -> Option<String> {
    let is_flag =
        |&&(points, at): &&(i32, usize)| points > 0 && table.columns()[at].kind == Kind::Binary;
    let flags: Vec<usize> = ranked.iter().take_while(is_flag).map(|flag| flag.1).collect();
    let has_one = |row: Row| flags.iter().filter(|&&at| row.number(at) == Some(1.0)).count() == 1;
    let names = || flags.iter().map(|&at| quoted(&table.columns()[at].name)).collect();
    (flags.len() > 2 && table.sample().all(has_one)).then(|| listed_up_to(20, names(), "and"))
}
