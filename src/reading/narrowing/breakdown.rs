//! A summary by device, with the same users again by country below it, holds each of them twice.

use crate::Result;
use crate::format::quoted;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{combinations, is_label, variant};
use crate::reading::summaries::audience;
use crate::reading::words::{METRIC, VARIANT, Wording};
use crate::tables::{Filter, Table};
use std::collections::BTreeMap;

const BREAKDOWN: &str = "dimension breakdown cut slice";
/// The share by which the users of two breakdowns may differ.
const ROUNDING: f64 = 0.005;

pub async fn narrow(table: &mut Table<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let labels = desk.free(table, |c| is_label(c) && c.distinct > 1 && !c.says(VARIANT));
    let Some(sides) = (labels.len() > 1).then(|| audience::named_sides(table, desk)).flatten()
    else {
        return Ok(());
    };
    let users = sides[0].users;
    let fullest = |&outer: &usize| {
        let own = &table.columns()[outer];
        let is_inner = |&at: &usize| {
            let values = table.columns()[at].distinct;
            values > own.distinct && 2 * combinations(table, &[outer, at]) < 3 * values
        };
        let &inner = labels.iter().find(|at| is_inner(at))?;
        let mut sums = BTreeMap::<String, f64>::new();
        for row in table.sample() {
            *sums.entry(row.text(outer).to_ascii_lowercase()).or_default() +=
                row.count(users).unwrap_or(0.0);
        }
        let most = sums.values().copied().fold(0.0, f64::max);
        let wholes =
            || sums.iter().filter(|own| *own.1 >= (1.0 - ROUNDING) * most).map(|own| own.0);
        // Alone, values such as 0 and 1 would no longer be seen as labels.
        let has_words = |label: &&String| {
            let mut own = table.sample().filter(|row| row.text(outer).eq_ignore_ascii_case(label));
            own.any(|row| row.text(inner).contains(char::is_alphabetic))
        };
        let (label, whole) = (wholes().find(has_words).or(wholes().next())?, wholes().count());
        let is_named = own.says(BREAKDOWN) || own.has_phrase("segment", "type");
        let label = own.values.iter().find(|value| value.eq_ignore_ascii_case(label))?;
        // Countries may be of one size, but “city” and “platform” are no values of a trait.
        let is_trait = own.is_trait() && !own.values.iter().any(|value| value.is_trait());
        let is_exact = most % 100.0 != 0.0 && sums.values().all(|&sum| sum == most);
        (is_named || (whole > 1 && (is_exact || !is_trait))).then(|| (outer, label.clone()))
    };
    let ranked = variant::ranked(table, None, None, desk);
    let variant = ranked.first().filter(|_| sides.len() == 1).map(|best| best.1);
    let is_other = |at: &usize| Some(*at) == variant || table.columns()[*at].says(METRIC);
    let Some((column, label)) = labels.iter().filter(|at| !is_other(at)).find_map(fullest) else {
        return Ok(());
    };
    let (name, kept) = (quoted(&table.columns()[column].name), quoted(&label));
    desk.warn(format!("Each value of {name} seems to hold all the users again, so only {kept} was read. If they are different users, say so (by)."));
    desk.assign(table, column, Role::Ignored);
    table.narrow(Filter { column, label, keeps: true, reason: None });
    table.resample().await
}
