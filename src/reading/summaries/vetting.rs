//! Sets aside the figures of a summary that would give a wrong verdict.

use super::audience;
use super::figures::{Figure, Holds, RATE, agrees, is_share_of_users};
use crate::format::quoted;
use crate::reading::desk::Desk;
use crate::reading::words::{
    CONVERSIONS, DEEDS, MAIN, NEGATION, PEOPLE, RUNNING, USERS, VISITS, Wording,
};
use crate::tables::{Column, Row, Table};

/// Bounds the pairs of columns that are tried.
const COLUMNS_TRIED: usize = 20;
/// Those who did a deed, and the words for its instances.
pub const DOERS: [(&str, &str); 4] = [
    ("purchasers buyers payers customers", "purchases orders transactions"),
    ("clickers", "clicks"),
    ("openers", "opens"),
    ("converters", "conversions"),
];
pub const EVENTS: &str = "order purchase transaction cart session visit buyer payer";
pub const GIVE_SPREAD: &str = "average and standard deviation, as in “revenue mean” and “revenue \
                               sd”, or a row for each user.";

/// Keeps the figures that can be tested, and returns why the others cannot.
pub fn vet(table: &Table, users: usize, figures: &mut Vec<Figure>, desk: &Desk) -> Vec<String> {
    let mut reasons = Vec::new();
    let all = figures.clone();
    figures.retain(|figure| {
        let is_wanted = desk.is_wanted(&figure.metric);
        let reason = objection(table, users, figure, &all)
            .or_else(|| redundancy(table, users, figure, &all).filter(|_| !is_wanted));
        reasons.extend(reason.clone());
        reason.is_none()
    });
    let counts: Vec<Figure> = figures.iter().filter(|f| f.holds == Holds::Count).cloned().collect();
    figures.retain_mut(|rate| {
        let is_alone = all.iter().filter(|other| other.metric == rate.metric).count() == 1;
        let gives_mean = |count: &Figure| is_quotient(table, [rate.column, count.column, users]);
        rate.is_repeat = match rate.holds {
            Holds::Rate => repeats_count(table, rate, &counts, users),
            holds => holds == Holds::Mean && is_alone && counts.iter().any(gives_mean),
        };
        let totals = all.iter().filter(|figure| figure.holds == Holds::Count);
        let columns = || totals.clone().take(COLUMNS_TRIED).map(|count| count.column);
        // As a click-to-open rate is a share of the opens.
        let is_step = |&whole: &usize| {
            columns().any(|count| count != whole && is_quotient(table, [rate.column, count, whole]))
        };
        let step = columns().filter(|_| rate.holds == Holds::Rate && !rate.is_repeat).find(is_step);
        let name = |at: usize| quoted(&table.columns()[at].name);
        let reason =
            |at| format!("{} is a share of {}, and not of all users.", name(rate.column), name(at));
        reasons.extend(step.map(reason));
        step.is_none()
    });
    reasons
}

fn objection(table: &Table, users: usize, figure: &Figure, all: &[Figure]) -> Option<String> {
    let (column, users) = (&table.columns()[figure.column], &table.columns()[users]);
    let has_spread = all.iter().any(|other| {
        matches!(other.holds, Holds::Sd | Holds::Variance | Holds::StandardError)
            && (other.subject == figure.subject
                || (other.subject.is_empty() && figure.subject == ["value"]))
    });
    let has_mean = all.iter().any(|f| f.holds == Holds::Mean && f.subject == figure.subject);
    let is_count = figure.holds == Holds::Count && (has_mean || !has_spread);
    let is_share = is_count || figure.holds == Holds::Rate;
    // A lone column is surely the conversions, and a wrong cell in it gets a message of its own.
    let is_whole_count = |other: &Figure| {
        table.columns()[other.column].says(CONVERSIONS) && table.columns()[other.column].is_whole
    };
    let is_conversions =
        column.is_whole || column.is_just(CONVERSIONS) || !all.iter().any(is_whole_count);
    let is_surely_count = (column.says(CONVERSIONS) && is_conversions)
        || (all.len() == 1 && column.is_whole && column.min <= users.max);
    let could_count = is_surely_count || (column.is_whole && column.max <= users.max);
    let peers = || all.iter().filter(|other| other.holds == figure.holds);
    let is_of_events = peers().map(|other| &table.columns()[other.column]).any(|other| {
        let are_doers =
            |(who, what): &(&str, &str)| other.says(who) && column.says(what) && !column.says(who);
        DOERS.iter().any(are_doers) && other.max < column.max
    });
    let exceeds_share = all.iter().any(|rate| {
        is_share_of_users(&table.columns()[rate.column])
            && is_about(rate, figure)
            && column.mean > 1.01 * users.mean * table.columns()[rate.column].mean
    });
    // Whether another figure says the same, and differs from this one in saying `list`.
    let has_twin = |list: &str| {
        let differs = |at: usize| table.columns()[at].says(list) != column.says(list);
        peers().any(|other| other.subject == figure.subject && differs(other.column))
    };
    let is_out_of_step = column.says(RUNNING) != users.says(RUNNING)
        && (column.says("daily") || users.says("daily") || has_twin(RUNNING));
    let is_amount = column.is_amount() || figure.subject.is_amount() && !column.says(PEOPLE);
    let is_opposite = |other: &Figure| {
        (column.says(NEGATION) && other.subject == figure.subject.without(&[NEGATION]))
            || (column.is_just("0 false no") && other.subject.is_just("1 true yes"))
    };

    let why = if let Some(own) = own_users(table, users, figure, all) {
        let what = match own.name == column.name {
            true => "counts other users than".into(),
            false => format!("goes with {}, and not with", quoted(&own.name)),
        };
        format!("{what} {}. Give those users rows of their own.", quoted(&users.name))
    } else if is_share && column.is_setting(is_count && column.is_whole) {
        "describes the test, and not what its users did.".into()
    } else if is_count && (column.is_money() || column.has_durations() || !could_count) {
        format!(
            "is no count of users, and a total cannot be tested without its spread. Give its {GIVE_SPREAD}"
        )
    } else if is_count && is_amount {
        format!(
            "seems to be a total, which cannot be tested without its spread. If it counts users, \
             say “users” in its header. If not, give its {GIVE_SPREAD}"
        )
    } else if is_count
        && (is_of_events || exceeds_share || (!column.says("unique") && has_twin("unique")))
    {
        "counts some users more than once, unlike the count of users beside it.".into()
    } else if !is_share
        && users.says(PEOPLE)
        && (column.says("aov arppu") || column.has_phrase("per", EVENTS))
    {
        "is per order or per session, so it cannot be tested from the number of users. Give rows \
         with a user id."
            .into()
    } else if is_count && peers().any(is_opposite) {
        "counts the rest of the users.".into()
    } else if is_count && column.says(USERS) && (column.min, column.max) == (users.min, users.max) {
        "repeats the users.".into()
    } else if is_out_of_step {
        let (name, users) = (quoted(&column.name), quoted(&users.name));
        return Some(format!("Of {name} and {users}, only one is a running total."));
    } else {
        return None;
    };
    Some(format!("{} {why}", quoted(&column.name)))
}

/// Why the figure's values follow from those beside it, if they do.
fn redundancy(table: &Table, users: usize, figure: &Figure, all: &[Figure]) -> Option<String> {
    let (at, column) = (figure.column, &table.columns()[figure.column]);
    let everyone: f64 = table.sample().filter_map(|row| row.count(users)).sum();
    let is_share =
        |row: Row| row.count(users).and_then(|own| agrees(&row, at, own / everyone)) == Some(true);
    let could_be_share =
        !column.is_whole && column.distinct > 1 && !column.is_outcome() && !column.says(RATE);
    let is_rest_of = |other: &Figure| {
        let counts = |row: Row| [at, other.column, users].map(|at| row.count(at));
        table.columns()[other.column].says(MAIN)
            && table
                .sample()
                .map(counts)
                .all(|row| matches!(row, [Some(a), Some(b), Some(c)] if a + b == c))
    };
    let is_fixed = column.distinct == 1 && column.filled > 3 && column.min > 0.0;
    let why =
        if is_fixed && figure.holds == Holds::Rate && !column.is_outcome() && !column.says(RATE) {
            "is the same in every row."
        } else if could_be_share && table.sample().all(is_share) {
            "is each row’s share of the users."
        } else if !column.says(MAIN) && all.iter().any(is_rest_of) {
            "counts the rest of the users."
        } else {
            return None;
        };
    Some(format!("{} {why}", quoted(&column.name)))
}

/// Another count of users that the figure belongs to: “Desktop visitors” for “Desktop orders” where
/// “Mobile visitors” were read, or “revenue count” for “revenue mean”.
fn own_users<'t>(
    table: &'t Table,
    users: &Column,
    figure: &Figure,
    all: &[Figure],
) -> Option<&'t Column> {
    let mark = |column: &Column| audience::mark(column, USERS).without(&[VISITS]);
    let has = |figure: &Figure, mark: &[String]| {
        !mark.is_empty() && table.columns()[figure.column].has_all(mark)
    };
    let heads_block = |count: &Column| {
        all.iter().any(|other| {
            has(other, &mark(count)) && table.columns()[other.column].name != count.name
        })
    };
    table.columns().iter().find(|other| {
        let is_count = other.is_whole && (other.says(USERS) || other.says(VISITS));
        let is_size =
            figure.holds == Holds::Mean && other.says("count n") && mark(other) == figure.subject;
        let is_block = !other.says("count n") && heads_block(other) && heads_block(users);
        is_count
            && other.values != users.values
            && has(figure, &mark(other))
            && mark(other) != mark(users)
            && (is_size || is_block)
    })
}

/// Whether `rate` comes from one of the counts, by their names or by their cells.
fn repeats_count(table: &Table, rate: &Figure, counts: &[Figure], users: usize) -> bool {
    let stem = |figure: &Figure| figure.subject.concat().trim_end_matches('s').to_owned();
    let says = |figure: &Figure, list: &str| table.columns()[figure.column].says(list);
    let is_general = says(rate, CONVERSIONS) || (rate.subject.is_empty() && !says(rate, "ctr"));
    let is_namesake =
        |count: &Figure| stem(count) == stem(rate) || (is_general && says(count, CONVERSIONS));
    let visits = table.all(|column| column.is_measure() && column.says(VISITS));
    let gives_rate = |count: &Figure| {
        let mut wholes = visits.iter().take(COLUMNS_TRIED).chain([&users]);
        wholes.any(|&whole| is_quotient(table, [rate.column, count.column, whole]))
    };
    // A rate of another deed can match a count by chance, but hardly to three digits.
    let digits =
        |text: &String| text.trim_matches(['0', '.', ',', '%']).matches(char::is_numeric).count();
    let is_precise = table.columns()[rate.column].values.iter().any(|text| digits(text) >= 3);
    let could_repeat = is_general || is_precise || !rate.subject.says(DEEDS);
    let is_source = |count: &Figure| (could_repeat || is_about(rate, count)) && gives_rate(count);
    counts.iter().any(|count| is_namesake(count) || is_source(count))
}

/// As “contact rate from view” is about “contacts”.
fn is_about(rate: &Figure, count: &Figure) -> bool {
    let is_named = |word: &String| rate.subject.says(word.trim_end_matches('s'));
    let subject = count.subject.without(&["count n"]);
    !subject.is_empty() && subject.iter().all(is_named)
}

/// Whether the first column is the second over the third, in the first rows.
fn is_quotient(table: &Table, [rate, count, whole]: [usize; 3]) -> bool {
    let quotient = |row: &Row| Some(row.count(count)? / row.count(whole).filter(|&all| all > 0.0)?);
    let mut verdicts = table.opening_rows().filter_map(|row| agrees(&row, rate, quotient(&row)?));
    verdicts.next() == Some(true) && verdicts.all(|agrees| agrees)
}
