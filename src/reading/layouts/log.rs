//! A log of events without user ids. Its rows are counted, and read as a funnel.

use super::reshaped::Reshaped;
use crate::Result;
use crate::reading::desk::Desk;
use crate::reading::roles;
use crate::reading::words::{EVERYONE, Wording};
use crate::tables::{Column, Table};
use std::collections::BTreeMap;

/// A row for each variant and kind of event. `None` unless one kind, such as a view, can stand for
/// the users.
pub fn counted(table: &Table, variant: usize, desk: &mut Desk) -> Result<Option<Reshaped>> {
    let is_log = |c: &Column| {
        c.says("event")
            && roles::is_label(c)
            && c.distinct > 1
            && c.values.iter().any(|kind| kind.says(EVERYONE))
    };
    let Some(&event) = desk.free(table, is_log).first() else { return Ok(None) };
    let mut counts = BTreeMap::<[String; 2], f64>::new();
    table.scan(|row| {
        if let Some(labels) = row.label(variant).zip(row.label(event)) {
            *counts.entry([labels.0.into(), labels.1.into()]).or_default() += 1.0;
        }
        Ok(())
    })?;
    let names = [variant, event].map(|at| table.columns()[at].name.clone());
    let mut short = Reshaped::new(names.into_iter().chain(["Rows".into()]));
    for (labels, rows) in counts {
        short.push(labels.into_iter().chain([Reshaped::number(rows)]));
    }
    desk.warn("The log has no user ids, so its events were counted. If one user can have several of a kind, the result is surer than it should be.");
    Ok(Some(short))
}
