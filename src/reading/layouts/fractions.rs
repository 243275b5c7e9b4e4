//! Cells such as “502 / 10,004”: conversions over users.

use super::reshaped::Reshaped;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::naming;
use crate::reading::summaries::audience::{self, RECIPIENTS};
use crate::reading::words::{TIME, TRAIT, USERS, VISITS, Wording};
use crate::tables::{Column, Kind, Row, Table};

fn parts(text: &str) -> Option<[u64; 2]> {
    let count = |text: &str| text.replace([',', '.', ' '], "").parse().ok();
    text.split_once('/').and_then(|(part, all)| Some([count(part)?, count(all)?]))
}

fn has_fractions(column: &Column) -> bool {
    // 3/14 is a date.
    let is_plain =
        column.values.iter().any(|text| text.find('/') > Some(2) || text.contains(" / "));
    let all: Option<Vec<[u64; 2]>> = column.values.iter().map(|text| parts(text)).collect();
    // The steps of a funnel, one below the other, are the same users again.
    let has_steps = |all: &[[u64; 2]]| {
        all.iter().any(|own| all.iter().any(|other| own != other && own[0] == other[1]))
    };
    column.kind == Kind::Text
        && (is_plain || column.name.contains('/'))
        && !(column.is_id || column.says(TIME) || column.says(TRAIT))
        && all.is_some_and(|all| !has_steps(&all))
}

/// The table with the conversions and the users in columns of their own.
pub fn apart(table: &Table, desk: &mut Desk) -> Option<Reshaped> {
    let (fractions, others) = (table.all(has_fractions), table.all(|c| !has_fractions(c)));
    let name = |at: usize| table.columns()[at].name.as_str();
    let halves = |at: usize| name(at).split_once('/').unwrap_or((name(at), "Users"));
    let is_of_users =
        |&at: &usize| [USERS, RECIPIENTS, VISITS].iter().any(|list| halves(at).1.says(list));
    if !fractions.iter().any(is_of_users) || audience::column(table, false, desk).is_some() {
        return None;
    }
    let has_variants = others.iter().any(|&at| naming::is_evident(&table.columns()[at]));
    let are_variants = fractions.len() > 1 && !has_variants;
    let users = match are_variants {
        true => fractions.iter().map(|&at| format!("{} users", halves(at).0)).collect(),
        false => vec![halves(fractions.iter().copied().find(is_of_users)?).1.trim().to_owned()],
    };
    let names = others.iter().map(|&at| name(at)).chain(fractions.iter().map(|&at| halves(at).0));
    let mut wide = Reshaped::new(names.map(String::from).chain(users));
    let counts = |row: &Row| {
        let all: Vec<[u64; 2]> =
            fractions.iter().map(|&at| parts(row.text(at))).collect::<Option<_>>()?;
        let mut users: Vec<u64> = all.iter().map(|own| own[1]).collect();
        if !are_variants {
            // A later step of a funnel is a share of an earlier one, and so of all users too.
            let most = users.iter().copied().max()?;
            let is_known = |own: &u64| *own == most || all.iter().any(|other| other[0] == *own);
            users = users.iter().all(is_known).then(|| vec![most])?;
        }
        Some(all.into_iter().map(|own| own[0]).chain(users).map(|count| count.to_string()))
    };
    let read = table.scan(|row| {
        let counts = counts(row).ok_or_else(|| row.error("No fractions of the same users."))?;
        wide.push(others.iter().map(|&at| row.text(at).into()).chain(counts));
        Ok(())
    });
    read.ok()?;
    // The others keep their names, and get their roles by those.
    let renamed = fractions.into_iter().filter(|&at| name(at).contains('/'));
    renamed.for_each(|at| desk.assign(table, at, Role::Metric));
    Some(wide)
}
