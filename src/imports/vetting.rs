//! Sets aside the columns and rows of a file of summaries that would give a wrong verdict.

use super::Import;
use super::headers::{
    Figure, Group, Headers, PEOPLE, RUNNING, Role, counts_people, is_named_as_conversions,
};
use super::labels::METRIC_NAMES;
use crate::format::quoted;
use crate::tables::{Column, Table};
use crate::{Error, Result};

const MONEY: &[&str] = &["revenue", "gmv", "profit", "income", "aov", "arpu", "umsatz", "ingresos"];
/// These name an amount only as a header's last word: "order value", but not "value pack orders".
const AMOUNTS: &[&str] = &[
    "amount",
    "spend",
    "spent",
    "cost",
    "price",
    "margin",
    "time",
    "duration",
    "seconds",
    "minutes",
    "hours",
    "pageviews",
    "sessions",
    "items",
    "units",
    "quantity",
];

impl Headers {
    /// Keeps the figures that can be tested. The columns in `labels` have another role.
    pub fn vet(
        &mut self,
        table: &Table,
        labels: &[Option<usize>],
        import: &mut Import,
    ) -> Result<()> {
        table.leave_out_subtotals(table.find(METRIC_NAMES));
        if let [only] = &self.groups[..] {
            offer_users(table, only.users, import)?;
        }
        for group in &mut self.groups {
            group.figures.retain(|figure| !labels.contains(&Some(figure.column)));
            let reasons: Vec<_> =
                group.figures.iter().map(|f| objection(table, group, f)).collect();
            if let [Some(reason), ..] = &reasons[..]
                && !reasons.contains(&None)
            {
                return Err(Error::general(reason));
            }
            let mut verdicts = reasons.iter();
            group.figures.retain(|_| verdicts.next() == Some(&None));
            import
                .warnings
                .extend(reasons.into_iter().flatten().map(|why| why + " It was left out."));
        }
        Ok(())
    }
}

impl Group {
    /// Whether `figure` is a rate that only repeats a count beside it, rounded.
    pub fn repeats_count(&self, table: &Table, figure: &Figure) -> bool {
        let stem = |figure: &Figure| figure.subject.concat().trim_end_matches('s').to_owned();
        let is_general =
            figure.subject.is_empty() || is_named_as_conversions(&table.columns()[figure.column]);
        let mut counts = self.figures.iter().filter(|other| other.role == Role::Conversions);
        figure.role == Role::Rate && counts.any(|count| is_general || stem(count) == stem(figure))
    }
}

fn offer_users(table: &Table, users: usize, import: &mut Import) -> Result<()> {
    let has_rivals = table.all(counts_people).iter().any(|&other| other != users);
    if has_rivals || import.link.get("visitors").is_some() {
        import.column(table, "visitors", "Users", Column::is_measure, Some(users))?;
    }
    if has_rivals && import.guessed("visitors") {
        let name = quoted(&table.columns()[users].name);
        import.warnings.push(format!(
            "The file has several columns of users, and {name} was read. If another counts the \
             users in the test, choose it (visitors)."
        ));
    }
    Ok(())
}

/// Why `figure` cannot be tested, if it cannot.
fn objection(table: &Table, group: &Group, figure: &Figure) -> Option<String> {
    let (column, users) = (&table.columns()[figure.column], &table.columns()[group.users]);
    // A lone column is surely the conversions, and a wrong cell in it gets a message of its own.
    let is_surely_count = is_named_as_conversions(column) || group.figures.len() == 1;
    let could_count = is_surely_count || (column.is_whole && column.max <= users.max);
    let name = quoted(&column.name);
    if figure.role == Role::Conversions && (is_amount(column, &figure.subject) || !could_count) {
        return Some(format!(
            "{name} is no count of users, and a total cannot be tested without its spread. Give \
             its average and standard deviation, as in “revenue mean” and “revenue sd”, or a row \
             for each user."
        ));
    }
    let is_running = |figure: &Figure| table.columns()[figure.column].has_word(RUNNING);
    let is_twin = |other: &Figure| {
        (other.role, &other.subject) == (figure.role, &figure.subject)
            && is_running(other) != is_running(figure)
    };
    let is_out_of_step = is_running(figure) != users.has_word(RUNNING)
        && (column.has_word(&["daily"])
            || users.has_word(&["daily"])
            || group.figures.iter().any(is_twin));
    is_out_of_step
        .then(|| format!("Of {name} and {}, only one is a running total.", quoted(&users.name)))
}

fn is_amount(column: &Column, subject: &[String]) -> bool {
    let ends_as_amount = match subject {
        [_, .., last] if last == "value" => true,
        _ => subject.last().is_some_and(|last| AMOUNTS.contains(&last.as_str())),
    };
    let is_named = ends_as_amount || column.has_word(MONEY);
    column.is_money() || column.has_word(&["per"]) || (is_named && !column.has_word(PEOPLE))
}
