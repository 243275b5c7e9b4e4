//! When users came into the test, in a log that names the variant on only some of their rows.

use super::sheet::{Sheet, Unit};
use crate::Result;
use crate::reading::roles::clock::Clock;
use crate::tables::{Form, Row};
use hashbrown::HashMap;

/// The time of each user's first row with a variant, by the hash of their id.
#[derive(Default)]
pub struct Exposures(HashMap<u64, f64>);

impl Exposures {
    /// The rows may come in any order, so this takes a scan of its own.
    pub async fn of(sheet: &Sheet<'_>, clock: Option<&mut Clock>) -> Result<Self> {
        let (table, mut times) = (sheet.table, HashMap::new());
        let variant = sheet.variant.filter(|&at| table.columns()[at].blank > 0);
        let (Some(variant), Unit::Column(ids), Some(clock)) = (variant, sheet.unit, clock) else {
            return Ok(Self::default());
        };
        let wanted = vec![(variant, Form::Text), (ids, Form::Id), clock.wanted()];
        let mut note = |_, row: &Row| {
            if !row.is_missing(variant)
                && let Some((id, time)) = row.id(ids).zip(clock.read(row)?)
            {
                let first: &mut f64 = times.entry(id.hash()).or_insert(time);
                *first = first.min(time);
            }
            Ok(())
        };
        table.expect_scans(2);
        table.scan_for(wanted, &mut |rows| rows.each(&mut note)).await?;
        Ok(Self(times))
    }

    #[inline]
    pub fn follow(&self, sheet: &Sheet, row: &Row, time: Option<f64>) -> bool {
        let (false, Unit::Column(ids), Some(time)) = (self.0.is_empty(), sheet.unit, time) else {
            return false;
        };
        row.id(ids).and_then(|id| self.0.get(&id.hash())).is_some_and(|&first| time < first)
    }
}
