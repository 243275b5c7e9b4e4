//! One table with a row for each user, session or event; or for each variant's day.

use crate::Result;
use crate::experiment::{Experiment, Metric};
use crate::format::{percent_significant, quoted};
use crate::reading::account::Layout;
use crate::reading::desk::{Desk, named};
use crate::reading::roles;
use crate::reading::users::sheet::{Sheet, Unit};
use crate::reading::users::{census, gather};
use crate::reading::words::{RUNNING, Wording};
use crate::tables::Table;

pub async fn read(
    table: &Table<'_>,
    unit: Unit,
    variant: Option<usize>,
    desk: &mut Desk<'_>,
) -> Result<Experiment> {
    let sheets = [Sheet::new(table, unit, variant, false, desk).await?];
    desk.reading.layout = Some(match unit {
        Unit::Day => Layout::Days,
        _ if sheets[0].event.is_some() => Layout::Events,
        _ => Layout::Users,
    });
    if unit == Unit::Day {
        desk.warn(
            "No column counts users beside their conversions, so the unit is the day: each variant’s \
             daily totals are compared. That is fair only if the variants had equal traffic.",
        );
    } else if unit == Unit::Row
        && desk.is_planning()
        && table.columns().len() > 1
        && named(table, &desk.options.unit).is_none()
    {
        desk.warn(
            "No column of user ids was found, so each row was taken as a different user. If users \
             have several rows, choose their column, or the size may be far too small.",
        );
    }
    let is_of_orders = sheets[0]
        .row_id
        .is_some_and(|at| table.columns()[at].says("order* transaction* purchase*"));
    if is_of_orders && variant.is_some() {
        desk.warn(
            "Each row seems to be an order, so only buyers are compared. Add the file of all users, \
             or of daily visitors.",
        );
    }
    let labels = desk.free(table, roles::is_label);
    for (variant, column) in
        variant.into_iter().flat_map(|variant| labels.iter().map(move |&at| (variant, at)))
    {
        if let Some(share) = roles::mismatch(table, column, variant).filter(|&share| share > 0.0) {
            let [column, variant] = [column, variant].map(|at| quoted(&table.columns()[at].name));
            let share = percent_significant(share, 1);
            desk.warn(format!("{column} disagrees with {variant} in about {share} of the rows, which were read by {variant}."));
        }
    }
    let (ledger, pairings) = census::scan(&sheets, desk).await?;
    let experiment = gather::summarise(ledger, &pairings, &sheets[0], desk)?;
    let is_running = |&(at, metric): &(usize, &Metric)| {
        unit == Unit::Day && (metric.name.says(RUNNING) || only_grows(&experiment, at))
    };
    let running = experiment.metrics.iter().enumerate().filter(is_running);
    let remedy = "The result is then wrong: give each day’s own figures.";
    desk.warn_of(running.map(|(_, metric)| &metric.name), "Seemingly running totals:", remedy);
    Ok(experiment)
}

/// Whether control's figure rises every day, to a multiple of the first.
fn only_grows(experiment: &Experiment, metric: usize) -> bool {
    let cells = experiment.looks.iter().map(|look| look.groups[0].cells[metric]);
    let sums: Vec<f64> = cells.map(|cell| cell.users * cell.mean.unwrap_or(0.0)).collect();
    let days: Vec<f64> = sums.windows(2).map(|pair| pair[1] - pair[0]).collect();
    days.len() > 2 && days.is_sorted() && days[days.len() - 1] > 2.0 * sums[0].abs()
}
