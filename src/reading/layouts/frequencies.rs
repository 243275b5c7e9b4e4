//! How many users of each variant had each value, such as a rating or a number of orders.

use super::reshaped::Reshaped;
use super::summaries;
use crate::Result;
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

/// The columns of the values and of their users. Each variant has much the same values, once each.
pub fn find(table: &Table, variant: usize, desk: &Desk) -> Option<[usize; 2]> {
    let column = |at: usize| &table.columns()[at];
    let mut numbers = desk.measures(table, Column::is_measure);
    numbers.retain(|&at| at != variant && !column(at).has_percent_signs());
    numbers.extend(table.all(|c| desk.options.visitors.as_ref() == Some(&c.name)));
    numbers.sort_by_key(|&at| column(at).distinct);
    let [values, users] = numbers[..] else { return None };
    let (own, count) = (column(values), column(users));
    let is_place = own.is_trait() || own.is_just(words::TIME) || own.says(words::EVENT);
    let has_labels =
        table.all(|c| !c.is_numeric() && c.distinct > 1).iter().any(|&at| at != variant);
    let fits = own.kind == Kind::Number
        && !(is_place || has_labels || own.says(words::PEOPLE))
        && own.median < count.median
        && own.distinct > 2
        && 4 * own.filled > 3 * own.distinct * column(variant).distinct.max(2)
        && count.is_whole
        && count.mean >= FEWEST_IN_GROUP
        && (count.says(words::USERS) || !(count.is_amount() || count.is_money()));
    (fits && roles::tell_apart(table, &[variant, values])).then_some([values, users])
}

pub fn read(
    table: &Table,
    variant: usize,
    [values, users]: [usize; 2],
    desk: &mut Desk,
) -> Result<Experiment> {
    let (mut variants, mut sums) = (Groups::new("variants", usize::MAX), Vec::new());
    table.scan(|row| {
        let at = row.labelled(variant, &mut variants)?;
        sums.resize(variants.names().len(), [0.0; 3]);
        if let (Some(at), Some(value), Some(count)) = (at, row.number(values), row.count(users)) {
            let count = whole(row, count, "users")?;
            let [all, sum, squares] = sums[at];
            sums[at] = [all + count, sum + count * value, squares + count * value * value];
        }
        Ok(())
    })?;
    let name = |at: usize| &table.columns()[at].name;
    let figures = ["sum", "sum of squares"].map(|figure| format!("{} {figure}", name(values)));
    let headers = [name(variant).clone(), "Users".into()].into_iter().chain(figures);
    let mut short = Reshaped::new(headers);
    for (label, sums) in variants.names().iter().zip(sums) {
        short.push([label.clone()].into_iter().chain(sums.map(Reshaped::number)));
    }
    let [count, value] = [users, values].map(|at| quoted(name(at)));
    desk.warn(format!("{count} was read as the number of users with each value of {value}."));
    desk.reading.layout = Some(Layout::Outcomes);
    let short = short.open(table)?;
    let shape = Summaries::new(&short, Side::alone(1), [Some(0), None]);
    let read = summaries::read(&Summaries { is_trusted: true, ..shape }, desk);
    desk.assign(table, values, Role::Metric);
    desk.assign(table, users, Role::Count);
    read
}
