//! A short list of names and values, such as “Group A users, 1000”, which is one row on its side.

use super::reshaped::Reshaped;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::summaries::audience;
use crate::tables::{Column, Kind, Table};

/// The names as a header over the values, if that puts variants side by side.
pub fn as_row(table: &Table, desk: &mut Desk) -> Option<Reshaped> {
    let [values] = table.all(Column::is_measure)[..] else { return None };
    let names = table.first(|c| c.kind == Kind::Text && c.is_unique && !c.is_id)?;
    let cells = |at: usize| table.sample().map(move |row| row.text(at).to_owned());
    let mut wide = Reshaped::new(cells(names));
    wide.push(cells(values));
    audience::sides(&wide.open(table).ok()?, desk)?;
    desk.assign(table, names, Role::Event);
    desk.assign(table, values, Role::Metric);
    Some(wide)
}
