//! How many users of each variant had each value, such as a rating or a number of orders.

use super::reshaped::Reshaped;
use super::summaries;
use crate::experiment::Experiment;
use crate::format::quoted;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::Desk;
use crate::reading::roles;
use crate::reading::summaries::audience::{FEWEST_IN_GROUP, Side};
use crate::reading::summaries::figures::whole;
use crate::reading::summaries::shape::Summaries;
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Groups, Kind, Table};
use crate::{Error, Result};

/// The users at one of these have been at those before it too, and are counted again.
const PLACES: &str = "level depth screen page reached day days week";

/// The columns of the values and of their users. Each variant has much the same values, once each.
pub fn find(table: &Table, variant: usize, desk: &Desk) -> Option<[usize; 2]> {
    let column = |at: usize| &table.columns()[at];
    let mut numbers = desk.measures(table, Column::is_measure);
    numbers.retain(|&at| at != variant && !column(at).has_percent_signs());
    numbers.extend(table.all(|c| desk.options.visitors.as_ref() == Some(&c.name)));
    numbers.sort_by_key(|&at| column(at).distinct);
    let [values, users] = numbers[..] else { return None };
    let (own, count) = (column(values), column(users));
    let is_place = own.is_trait() || own.says(words::EVENT);
    let is_count = own.says(words::PEOPLE) || own.says(words::CONVERSIONS);
    let has_labels =
        table.all(|c| !c.is_numeric() && c.distinct > 1).iter().any(|&at| at != variant);
    let fits = own.kind == Kind::Number
        && !(is_place || is_count || has_labels)
        && own.distinct > 2
        && 4 * own.filled >= 3 * own.distinct * column(variant).distinct.max(2)
        && (count.says(words::USERS)
            || count.says("freq* respon* answers votes customers players"))
        && count.is_whole
        && count.mean >= FEWEST_IN_GROUP
        && (own.min <= 1.0 || count.max > 2.0 * count.min);
    (fits && roles::tell_apart(table, &[variant, values])).then_some([values, users])
}

pub fn read(
    table: &Table,
    variant: usize,
    [values, users]: [usize; 2],
    desk: &mut Desk,
) -> Result<Experiment> {
    let name = |at: usize| &table.columns()[at].name;
    let [count, value] = [users, values].map(|at| quoted(name(at)));
    if name(values).says(PLACES) && !desk.is_wanted(name(values)) {
        return Err(Error::at(
            "metrics",
            format!(
                "{count} seems to count the same users again at each {value}. Give a row for each \
                 variant, with its users and a column for each step. If each user is in just one \
                 row, choose {value} as the metric."
            ),
        ));
    }
    let (mut variants, mut sums) = (Groups::new("variants", usize::MAX), Vec::new());
    table.scan(|row| {
        let at = row.labelled(variant, &mut variants)?;
        sums.resize(variants.names().len(), [0.0; 3]);
        if let Some(at) = at {
            let Some((value, count)) = row.number(values).zip(row.count(users)) else {
                let [value, count] = [values, users].map(|at| quoted(row.text(at)));
                return Err(row.error(format!(
                    "{value} and {count} must both be numbers, or the average would leave users out."
                )));
            };
            let count = whole(row, count, "users")?;
            let [all, sum, squares] = sums[at];
            sums[at] = [all + count, sum + count * value, squares + count * value * value];
        }
        Ok(())
    })?;
    let figures = ["sum", "sum of squares"].map(|figure| format!("{} {figure}", name(values)));
    let headers = [name(variant).clone(), "Users".into()].into_iter().chain(figures);
    let mut short = Reshaped::new(headers);
    for (label, sums) in variants.names().iter().zip(sums) {
        short.push([label.clone()].into_iter().chain(sums.map(Reshaped::number)));
    }
    desk.warn(format!("{count} was read as the number of users with each value of {value}."));
    desk.reading.layout = Some(Layout::Outcomes);
    let short = short.open(table)?;
    let shape = Summaries::new(&short, Side::alone(1), [Some(0), None]);
    let read = summaries::read(&Summaries { is_trusted: true, ..shape }, desk);
    desk.assign(table, values, Role::Metric);
    desk.assign(table, users, Role::Count);
    read
}
