//! The entries that were found in the rows, as the looks of an experiment.

use crate::experiment::Experiment;
use crate::experiment::totals::{self, Totals};
use crate::format::counted;
use crate::reading::desk::Desk;
use crate::reading::roles::segments;
use crate::reading::summaries::grid::Grid;
use crate::reading::summaries::measure::Entry;
use crate::reading::summaries::{matrix, running};
use crate::{Error, Result};
use hashbrown::HashMap;

/// A metric's place among the labels of the column of metrics, and among each side's measures.
pub type Source = (usize, usize);

pub struct Found {
    pub time: f64,
    /// Its segment, variant and metric.
    pub place: [usize; 3],
    pub entry: Entry,
    pub line: u64,
    /// A control beside each of several treatments is rightly given more than once.
    pub is_shared: bool,
    pub with_others: Vec<Option<f64>>,
}

/// Without a column of times, rows that all come equally often are looks, oldest first.
pub fn number_in_order(found: &mut [Found], desk: &mut Desk) {
    let mut seen: HashMap<[usize; 3], f64> = HashMap::new();
    for found in found.iter_mut().filter(|found| !found.is_shared) {
        found.time = *seen.entry(found.place).and_modify(|times| *times += 1.0).or_insert(0.0);
    }
    let most = seen.values().copied().fold(0.0, f64::max);
    if seen.values().any(|&times| times != most) || found.iter().any(|found| found.is_shared) {
        found.iter_mut().for_each(|found| found.time = 0.0);
    } else if most > 0.0 {
        let looks = counted(most + 1.0, "look");
        desk.warn(format!(
            "The file has no column of times, so its rows were read as {looks} in order."
        ));
    }
}

pub fn fill(
    grid: &mut Grid,
    found: &[Found],
    times: &[f64],
    experiment: &Experiment,
) -> Result<()> {
    for &Found { time, place: [segment, variant, metric], entry, line, is_shared, .. } in found {
        let (look, place) =
            (times.partition_point(|&other| other < time), grid.place(segment, variant, metric));
        let figures = |entry: Entry| (entry.cell.users, entry.cell.mean);
        match grid.series[place][look] {
            None => grid.series[place][look] = Some((entry, line)),
            Some((earlier, _)) if is_shared && figures(earlier) == figures(entry) => {
                if earlier.cell.sd.is_none() {
                    grid.series[place][look] = Some((entry, line));
                }
            }
            Some((_, earlier)) => {
                let whose = experiment.whose(metric, variant);
                return Err(Error::general(format!(
                    "Line {line}: {whose} comes twice, repeated from line {earlier}. Keep one row \
                     for each time, or add a column that tells them apart."
                )));
            }
        }
    }
    grid.find_rates();
    Ok(())
}

pub fn assemble(
    experiment: &mut Experiment,
    grid: &Grid,
    dividers: &[segments::Divider],
    totals: Totals,
    desk: &mut Desk,
) -> Result<()> {
    let is_daily = totals == Totals::Daily;
    experiment.metrics.iter_mut().zip(&grid.kinds).for_each(|(metric, &kind)| metric.kind = kind);
    let looks = experiment.looks.iter_mut().zip(grid.sum(&|_| true, is_daily));
    looks.for_each(|(look, groups)| look.groups = groups);
    experiment.splits = grid.splits(dividers, is_daily)?;
    if !is_daily {
        running::keep_last(experiment, desk);
    }
    totals::settle(experiment, Some(totals), grid)?
        .into_iter()
        .for_each(|warning| desk.warn(warning));
    let empty = grid.series.iter().flatten().flatten().filter(|(entry, _)| entry.was_empty).count();
    if empty > 0 && (is_daily || grid.looks == 1) {
        desk.warn(format!(
            "{} read as 0.",
            counted(empty as f64, "empty count") + if empty > 1 { " were" } else { " was" }
        ));
    }
    Ok(())
}

/// Correlations given for one variant stand for all that lack them.
pub fn correlate(experiment: &mut Experiment, found: &[Found], sources: &[Source], time: f64) {
    let of_variant = |variant: usize| {
        let row = |metric: usize| {
            let own = found
                .iter()
                .find(|found| found.time == time && found.place == [0, variant, metric]);
            sources.iter().map(|source| *own?.with_others.get(source.0)?).collect()
        };
        matrix::correlation(&(0..sources.len()).map(row).collect::<Vec<_>>())
    };
    let all: Vec<_> = (0..experiment.variants.len()).map(of_variant).collect();
    for (group, own) in
        experiment.looks.last_mut().into_iter().flat_map(|look| &mut look.groups).zip(&all)
    {
        group.correlation = own.as_ref().or(all.iter().flatten().next()).cloned();
    }
}
