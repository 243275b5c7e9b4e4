//! The columns by which a summary's rows count different users.

use super::audience::RECIPIENTS;
use super::shape::Summaries;
use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{self, segments, segments::Divider};
use crate::reading::words::Wording;
use crate::tables::{Column, Kind};

pub struct Splitting {
    pub dividers: Vec<Divider>,
    /// Those of the dividers first, and then others whose rows are only added up.
    pub columns: Vec<usize>,
    remarks: Vec<Divider>,
}

/// The columns of yes and no without which rows would repeat. They must not be taken for figures.
pub fn claim_flags(shape: &Summaries, metric: Option<usize>, desk: &mut Desk) -> Vec<usize> {
    let table = shape.table;
    let is_flag =
        |c: &Column| c.kind == Kind::Binary && !c.is_outcome() && !segments::describes_users(c);
    let (free, ignored) =
        (desk.free(table, is_flag), table.all(|c| is_flag(c) && desk.is_ignored(c)));
    let flags = [&free[..], &ignored].concat();
    let mut axes = table.all(|c| roles::is_label(c) || (c.is_grouping() && c.is_trait()));
    axes.extend([shape.variant, shape.time, metric].into_iter().flatten());
    if flags.is_empty()
        || roles::tell_apart(table, &axes)
        || !roles::tell_apart(table, &[&axes[..], &flags].concat())
    {
        return Vec::new();
    }
    free.into_iter().for_each(|at| desk.assign(table, at, Role::Segment));
    flags
}

impl Splitting {
    pub fn of(
        shape: &Summaries,
        metric: Option<usize>,
        flags: Vec<usize>,
        desk: &mut Desk,
    ) -> Result<Self> {
        let table = shape.table;
        let of_flag = |column: usize| {
            let own = &table.columns()[column];
            let is_shown = desk.options.by.is_none() && !desk.is_ignored(own);
            Divider {
                column,
                name: own.name.clone(),
                is_shown,
                is_covariate: false,
                is_named: false,
            }
        };
        let mut dividers = segments::choose(table, shape.variant, desk);
        dividers.extend(flags.into_iter().map(of_flag));
        let is_remark =
            |own: &mut Divider| !own.is_named && is_daily_remark(shape, own.column, metric);
        let remarks = dividers.extract_if(.., is_remark).collect();
        let mut columns: Vec<usize> = dividers.iter().map(|divider| divider.column).collect();
        segments::limit(&mut dividers, |divider| divider, desk)?;
        dividers.iter().for_each(|divider| desk.assign(table, divider.column, Role::Segment));
        // Rows that differ in a column that is set aside are still added up.
        let ignored = table.all(|column| desk.is_ignored(column) && roles::is_label(column));
        columns.extend(ignored.into_iter().filter(|&at| !is_daily_remark(shape, at, metric)));
        // So are those of each ad or store, where no times could make them running totals.
        let is_id =
            |c: &Column| c.is_id && c.says("id") && !c.is_just("id") && shape.time.is_none();
        columns.extend(desk.free(table, is_id));
        columns
            .sort_by_key(|&at| dividers.iter().position(|d| d.column == at).unwrap_or(usize::MAX));
        Ok(Self { dividers, columns, remarks })
    }

    /// Of running totals, which may or may not start anew where a label changes.
    pub fn warn_of_restarts(&self, shape: &Summaries, desk: &mut Desk) {
        let phases = self.dividers.iter().filter(|divider| shape.follows_time(divider.column));
        let lead = "The running totals were added up over the values, each with its own dates, of";
        let remedy = "If the totals run on from one to the next, remove that column.";
        desk.warn_of(phases.map(|divider| &divider.name), lead, remedy);
        let lead = "The rows were read as running totals, whatever they have in";
        let remedy = "If each value has users of its own, split by it (by).";
        desk.warn_of(self.remarks.iter().map(|remark| &remark.name), lead, remedy);
    }
}

/// A text that changes from day to day on rows that need no more labels, as a note does. As a
/// segment, it would cut each variant's run of days to pieces. Mailings are such pieces.
fn is_daily_remark(shape: &Summaries, column: usize, metric: Option<usize>) -> bool {
    let (columns, Some(time)) = (shape.table.columns(), shape.time) else { return false };
    let axes: Vec<usize> = [time].into_iter().chain(shape.variant).chain(metric).collect();
    2 * columns[column].distinct > columns[time].distinct.max(4)
        && !columns[column].is_trait()
        && !columns[shape.sides[0].users].says(RECIPIENTS)
        && roles::tell_apart(shape.table, &axes)
}
