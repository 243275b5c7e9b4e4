//! Rows that are labelled as from before the test would dilute its effect.

use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::Desk;
use crate::reading::roles::{user, variation};
use crate::reading::summaries::audience;
use crate::reading::words::{TIME, Wording};
use crate::tables::{Column, Filter, Table};

const BEFORE: &str = "pre before prior pretest preperiod vorher antes avant до";
const DURING: &str = "during während durante pendant";
const AFTER: &str = "post after posttest nachher después depois après после";
const PERIOD: &str = "period test experiment exp treatment launch phase";
const WHEN: &str =
    "period* periodo período zeitraum период phase stage timing window when pre post";

pub async fn narrow(table: &mut Table<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let label = |column: &Column, list: &str| {
        column.values.iter().find(|label| label.without(&[PERIOD]).is_just(list)).cloned()
    };
    let columns = desk.free(table, |c| (2..=3).contains(&c.distinct) && label(c, BEFORE).is_some());
    // A plan may be pre-paid, too.
    let is_period = |&at: &usize| {
        let changes = user::known(table, desk).map(|user| variation(table, user, at).1);
        let is_named = table.columns()[at].says(WHEN) || table.columns()[at].says(TIME);
        changes.map_or(is_named, |share| share > 0.0)
            && audience::has_variants_beside(table, at, desk)
    };
    let Some(column) = columns.into_iter().find(is_period) else {
        return Ok(());
    };
    let own = &table.columns()[column];
    let after = label(own, DURING).and(label(own, AFTER));
    for label in label(own, BEFORE).into_iter().chain(after) {
        let reason = Some("labelled as from before or after the test");
        table.narrow(Filter { column, label, keeps: false, reason });
    }
    desk.assign(table, column, Role::Ignored);
    table.resample().await
}
