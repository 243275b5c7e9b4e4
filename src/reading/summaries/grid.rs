//! A summary's entries by time, segment, variant and metric, as an experiment's looks and splits.

use super::measure::Entry;
use crate::experiment::{Cell, Group, Kind, Segment, Split};
use crate::reading::roles::segments::{self, Divider, EMPTY, MAX_CROSSED};
use crate::{Error, Result};
use hashbrown::HashMap;

/// Looks, segments, variants and metrics, multiplied.
const MAX_CELLS: usize = 2_000_000;

/// One metric of one variant in one segment, look by look, with the line of each entry.
pub type Series = Vec<Option<(Entry, u64)>>;

pub struct Grid {
    pub looks: usize,
    pub variants: usize,
    pub kinds: Vec<Kind>,
    /// Each segment's value in every column that splits the rows.
    pub segments: Vec<Vec<String>>,
    /// By segment, then variant, then metric.
    pub series: Vec<Series>,
}

impl Grid {
    pub fn new([looks, variants, metrics]: [usize; 3], segments: Vec<Vec<String>>) -> Result<Self> {
        let series = segments.len() * variants * metrics;
        if series.saturating_mul(looks) > MAX_CELLS {
            let what = "2,000,000 for looks × segments × variants × metrics";
            return Err(Error::general(format!("The file exceeds the limit of {what}.")));
        }
        let (kinds, series) = (vec![Kind::Mean; metrics], vec![vec![None; looks]; series]);
        Ok(Self { looks, variants, kinds, segments, series })
    }

    pub fn place(&self, segment: usize, variant: usize, metric: usize) -> usize {
        (segment * self.variants + variant) * self.kinds.len() + metric
    }

    /// A metric is a rate if all its entries are, or are averages of yes and no.
    pub fn find_rates(&mut self) {
        let metrics = self.kinds.len();
        for metric in 0..metrics {
            let own = self.series.iter_mut().skip(metric).step_by(metrics).flatten().flatten();
            let own: Vec<&mut (Entry, u64)> = own.collect();
            if own.iter().all(|(entry, _)| entry.as_rate().is_some()) {
                own.into_iter().for_each(|(entry, _)| *entry = entry.as_rate().unwrap_or(*entry));
                self.kinds[metric] = Kind::Rate;
            }
        }
    }

    /// A count that is filled until some day, and empty in every variant from then on, has not been
    /// observed yet, which is not zero. Returns those metrics.
    pub fn find_unobserved(&mut self) -> Vec<usize> {
        let metrics = self.kinds.len();
        let has_gap = |&metric: &usize| {
            let own = self.series.iter_mut().skip(metric).step_by(metrics);
            let entries = own.flat_map(|series| series.iter_mut().enumerate());
            let entries = entries.filter_map(|(look, found)| Some((look, &mut found.as_mut()?.0)));
            let (empty, filled): (Vec<_>, Vec<_>) = entries.partition(|(_, entry)| entry.was_empty);
            let last = filled.iter().map(|(look, _)| *look).max().unwrap_or(usize::MAX);
            let is_late = !empty.is_empty() && empty.iter().all(|(look, _)| *look > last);
            for (_, entry) in empty.into_iter().filter(|_| is_late) {
                let cell = Cell { users: entry.cell.users, ..Cell::default() };
                *entry = Entry { cell, was_empty: false, ..*entry };
            }
            is_late
        };
        (0..metrics).filter(has_gap).collect()
    }

    /// Where a row is absent, a day's own figures are of nobody and a segment's total stands still.
    fn cell(&self, place: usize, look: usize, is_daily: bool) -> Cell {
        let series = &self.series[place];
        match (series[look], series[..look].iter().rev().flatten().next()) {
            (Some((entry, _)), earlier) if entry.was_empty && !is_daily && earlier.is_some() => {
                Cell { users: entry.cell.users, ..Cell::default() }
            }
            (Some((entry, _)), _) => entry.cell,
            (None, Some((earlier, _))) if !is_daily && self.segments.len() > 1 => earlier.cell,
            (None, _) if is_daily || self.segments.len() > 1 => Cell::EMPTY,
            (None, _) => Cell::default(),
        }
    }

    /// Each look's groups, over the segments that `is_in` picks.
    pub fn sum(&self, is_in: &dyn Fn(usize) -> bool, is_daily: bool) -> Vec<Vec<Group>> {
        let segments: Vec<usize> = (0..self.segments.len()).filter(|&at| is_in(at)).collect();
        let group = |look: usize, variant: usize| {
            let cell = |(metric, &kind): (usize, &Kind)| {
                let parts = segments
                    .iter()
                    .map(|&at| self.cell(self.place(at, variant, metric), look, is_daily));
                parts.reduce(|sum, part| sum.plus(&part, kind)).unwrap_or(Cell::EMPTY)
            };
            let mut cells: Vec<Cell> = self.kinds.iter().enumerate().map(cell).collect();
            let users = cells.iter().map(|cell| cell.users).fold(0.0, f64::max);
            let absent =
                cells.iter_mut().filter(|cell| self.looks == 1 && **cell == Cell::default());
            absent.for_each(|cell| cell.users = users);
            Group::new(users, cells)
        };
        (0..self.looks).map(|look| (0..self.variants).map(|at| group(look, at)).collect()).collect()
    }

    /// `dividers` are the first of the columns that split the rows.
    pub fn splits(&self, dividers: &[Divider], is_daily: bool) -> Result<Vec<Split>> {
        let mut crossed: Vec<usize> =
            (0..dividers.len()).filter(|&at| dividers[at].is_covariate).collect();
        crossed.sort_by_key(|&at| &dividers[at].name);
        while self.labels(&crossed).0.len() > MAX_CROSSED {
            if crossed.iter().any(|&at| dividers[at].is_named) {
                let names: Vec<String> =
                    crossed.iter().map(|&at| dividers[at].name.clone()).collect();
                return Err(segments::too_many_crossed(&names));
            }
            crossed.pop();
        }
        let shown = (0..dividers.len()).filter(|&at| dividers[at].is_shown && crossed != [at]);
        let mut all: Vec<(Vec<usize>, bool)> = shown.map(|at| (vec![at], false)).collect();
        all.extend((!crossed.is_empty()).then_some((crossed, true)));
        let split = |(columns, is_covariate): (Vec<usize>, bool)| {
            let (labels, of_segment) = self.labels(&columns);
            let most = if is_covariate { MAX_CROSSED } else { segments::MAX_SEGMENTS };
            let (of_label, names) = segments::pool(&labels, self.variants, most, is_covariate);
            let segment = |(at, name): (usize, String)| Segment {
                values: name.split('\n').map(String::from).collect(),
                looks: self.sum(&|segment| of_label[of_segment[segment]] == at, is_daily),
            };
            let by = columns.iter().map(|&at| dividers[at].name.clone()).collect();
            Split {
                by,
                is_covariate,
                segments: names.into_iter().enumerate().map(segment).collect(),
            }
        };
        Ok(all.into_iter().map(split).filter(|split| split.segments.len() > 1).collect())
    }

    /// The combinations of these columns' values with their weights, and each segment's among them.
    fn labels(&self, columns: &[usize]) -> (Vec<(String, f64)>, Vec<usize>) {
        let (mut labels, mut places) = (Vec::new(), HashMap::new());
        let mut of_segment = Vec::new();
        for (segment, values) in self.segments.iter().enumerate() {
            let value = |&at: &usize| if values[at].is_empty() { EMPTY } else { &values[at] };
            let label = columns.iter().map(value).collect::<Vec<_>>().join("\n");
            let at = *places.entry(label.clone()).or_insert(labels.len());
            labels.resize(labels.len().max(at + 1), (label, f64::MIN_POSITIVE));
            let series =
                (0..self.variants).map(|variant| &self.series[self.place(segment, variant, 0)]);
            labels[at].1 +=
                series.flatten().flatten().map(|(entry, _)| entry.cell.users).sum::<f64>();
            of_segment.push(at);
        }
        (labels, of_segment)
    }
}
