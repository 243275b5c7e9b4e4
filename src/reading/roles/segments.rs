//! The columns that split the users, and how their values become a few segments.

use super::control::by_label;
use super::mirrors;
use super::user::is_identifier;
use crate::format::{plain, quoted};
use crate::number::rounded;
use crate::reading::desk::{Desk, named_all};
use crate::reading::words::{COVARIATE, REMARK, TIME, Wording};
use crate::tables::{Column, Kind, Table};
use crate::{Error, Result};

pub const MAX_COLUMNS: usize = 12;
pub const MAX_SEGMENTS: usize = 12;
pub const MAX_LABELS: usize = 2_000;
/// Of the covariates' segments, crossed.
pub const MAX_CROSSED: usize = 100;
/// A segment with fewer users than this for each variant says nothing alone.
const FEWEST: f64 = 20.0;
pub const EMPTY: &str = "(empty)";
pub const OTHER: &str = "Other";

#[derive(Clone)]
pub struct Divider {
    pub column: usize,
    pub name: String,
    /// Whether it is shown on its own, and whether comparisons adjust for it.
    pub is_shown: bool,
    pub is_covariate: bool,
    /// The user named it, so it is never dropped in silence.
    pub is_named: bool,
}

/// Numbers that are codes or describe users: by their header, or as a few close values like 5, 6, 7.
pub fn describes_users(column: &Column) -> bool {
    let is_code = column.is_whole
        && (2..=8).contains(&column.distinct)
        && column.filled >= 100
        && column.min > 1.0
        && !column.is_outcome()
        && !column.is_amount()
        && !column.says("rating score stars nps count value total");
    let is_type = column.says("type") && column.is_grouping() && !column.is_outcome();
    let is_time = column.without(&["of"]).is_just(TIME) && !column.says("time t");
    is_type || (column.is_trait() && !column.is_amount()) || is_time || is_code
}

/// Those that the user named, else all that can split the users. `variant` has its own role.
pub fn choose(table: &Table, variant: Option<usize>, desk: &Desk) -> Vec<Divider> {
    let fits = |column: &Column| {
        let is_shared =
            !is_identifier(column) || (column.is_trait() && 4 * column.distinct < column.filled);
        let is_label = column.kind == Kind::Text && is_shared && !column.says(REMARK);
        let is_code = column.is_id && column.distinct <= 50 && !column.is_unique;
        let has_two = column.distinct + usize::from(column.blank > 0) > 1;
        has_two && (is_label || (column.is_numeric() && (is_code || describes_users(column))))
    };
    let mut likely = desk.free(table, fits);
    likely.retain(|&at| {
        Some(at) != table.file_column() && variant.is_none_or(|of| !mirrors(table, at, of))
    });
    let by = named_all(table, &desk.options.by);
    let covariates = named_all(table, &desk.options.covariates);
    let divider = |(at, column): (usize, &Column)| {
        let is_in = |named: &Option<Vec<usize>>| named.as_ref().map(|all| all.contains(&at));
        let is_named = is_in(&by) == Some(true) || is_in(&covariates) == Some(true);
        let is_offered = is_named || likely.contains(&at);
        let is_trait = is_offered && column.says(COVARIATE) && column.is_grouping();
        let (is_shown, is_covariate) =
            (is_in(&by).unwrap_or(is_offered), is_in(&covariates).unwrap_or(is_trait));
        let name = column.name.clone();
        (is_offered && desk.role(column).is_none()).then_some(Divider {
            column: at,
            name,
            is_shown,
            is_covariate,
            is_named,
        })
    };
    table.columns().iter().enumerate().filter_map(divider).collect()
}

/// Keeps to the limit on columns, with the named ones and the traits first.
pub fn limit<T>(all: &mut Vec<T>, divider: fn(&T) -> &Divider, desk: &mut Desk) -> Result<()> {
    all.retain(|item| divider(item).is_shown || divider(item).is_covariate);
    if all.len() > MAX_COLUMNS {
        all.sort_by_key(|item| {
            let Divider { name, is_named, .. } = divider(item);
            (!is_named, !name.is_trait(), name.clone())
        });
        let rest = all.split_off(MAX_COLUMNS);
        let limit = format!("The limit is {MAX_COLUMNS} columns to split by.");
        if divider(&rest[0]).is_named {
            return Err(Error::at("by", format!("{limit} Name fewer.")));
        }
        let lead = format!("{limit} Not used:");
        desk.warn_of(rest.iter().map(|item| &divider(item).name), &lead, "Choose others (by).");
    }
    Ok(())
}

/// Each label's segment, and the segments' names: the largest by name, and the rest as "Other".
pub fn pool(
    labels: &[(String, f64)],
    variants: usize,
    most: usize,
    keeps_small: bool,
) -> (Vec<usize>, Vec<String>) {
    let mut order: Vec<usize> = (0..labels.len()).filter(|&at| labels[at].1 > 0.0).collect();
    order.sort_by(|&a, &b| labels[b].1.total_cmp(&labels[a].1).then(labels[a].0.cmp(&labels[b].0)));
    let all = order.len();
    order.retain(|&at| keeps_small || labels[at].1 >= FEWEST * variants as f64);
    if order.len() < all || all > most {
        order.retain(|&at| !labels[at].0.eq_ignore_ascii_case(OTHER));
        order.truncate(most - 1);
    }
    order.sort_by_key(|&at| (labels[at].0 == EMPTY, by_label(&labels[at].0)));
    let segment = |label| order.iter().position(|&at| at == label).unwrap_or(order.len());
    let mut names: Vec<String> = order.iter().map(|&at| labels[at].0.clone()).collect();
    names.extend((order.len() < all).then(|| OTHER.into()));
    ((0..labels.len()).map(segment).collect(), names)
}

/// Round numbers near the quartiles of `values`, and the names of the ranges that they part.
pub fn ranges(values: &mut [f64]) -> (Vec<f64>, Vec<String>) {
    let quartile =
        |at: usize| *values.select_nth_unstable_by(values.len() * at / 4, f64::total_cmp).1;
    let [least, low, middle, high] = [0, 1, 2, 3].map(quartile);
    let are_apart = |digits: &usize| {
        [low, middle, high]
            .iter()
            .all(|&cut| (rounded(cut, *digits) - cut).abs() <= (high - low) / 8.0)
    };
    let digits = (2..12).find(are_apart).unwrap_or(12);
    let mut cuts = vec![low, middle, high];
    cuts.iter_mut().for_each(|cut| *cut = rounded(*cut, digits));
    cuts.retain(|&cut| cut > least);
    cuts.dedup();
    let name = |at: usize| match (at.checked_sub(1).map(|below| cuts[below]), cuts.get(at)) {
        (Some(from), Some(&to)) => format!("{} to under {}", plain(from), plain(to)),
        (Some(from), None) => format!("{} and over", plain(from)),
        (None, to) => to.map_or("Any".into(), |&to| format!("Under {}", plain(to))),
    };
    let names = (0..=cuts.len()).map(name).collect();
    (cuts, names)
}

pub fn too_many_crossed(names: &[String]) -> Error {
    let names = crate::format::some_of(names.iter().map(|name| quoted(name)).collect());
    let message =
        format!("The values of {names} make more than the limit of {MAX_CROSSED} segments.");
    Error::at("covariates", message)
}
