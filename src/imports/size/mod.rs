//! A file for the size page: history by session or by user, or traffic by day.

mod daily;
mod history;
mod totals;

use super::{Import, Occasion};
use crate::Result;
use crate::tables::{Column, Kind, Table};

/// Far more than any history supports, and few enough to read in a field.
const DIGITS: usize = 7;

pub fn read(table: &Table, import: &mut Import) -> Result<()> {
    if import.occasion == Occasion::NewFile {
        // These describe the last file, or the page's example, and would fit any file.
        ["layout", "metric"].iter().for_each(|key| import.link.remove(key));
    }
    let names_history = ["unit", "value"].iter().any(|key| import.link.get(key).is_some());
    let is_daily = match import.link.get("visitors") {
        _ if import.occasion != Occasion::Command => daily::is_likely(table),
        Some(_) => true,
        None => !names_history && daily::is_likely(table),
    };
    let could_be_daily = table.first(is_date).is_some() || import.link.get("layout").is_some();
    let layouts = [("history", "User or session"), ("daily", "Day of traffic")];
    if (could_be_daily || is_daily)
        && import.pick_described("layout", "Each row is a", &layouts, usize::from(is_daily))? == 1
    {
        ["unit", "value", "denominator"].iter().for_each(|key| import.link.remove(key));
        daily::read(table, import)
    } else {
        ["visitors", "conversions"].iter().for_each(|key| import.link.remove(key));
        history::read(table, import)
    }
}

fn is_date(column: &Column) -> bool {
    column.kind == Kind::Date
}

fn set(import: &mut Import, key: &str, values: &[f64]) {
    import.link.set_rounded(key, values, DIGITS);
}
