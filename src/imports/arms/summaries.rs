//! Files of summaries: users with conversions, or with a mean and its spread.

use super::{Clock, Found, Place, Segments, is_trait};
use crate::arms::Metric;
use crate::arms::data::conversions;
use crate::format::{count, counted, quoted};
use crate::imports::Import;
use crate::imports::headers::{Figure, Group, Headers, Role, is_named_as_conversions};
use crate::imports::labels::variant_column;
use crate::imports::labels::{METRIC_NAMES, choose_experiment, likely_variant, treatment_group};
use crate::summaries::Summary;
use crate::tables::{Column, Groups, Row, Table};
use crate::{Error, Result};
use hashbrown::HashMap;

const MAX_METRICS: usize = 1_000;

/// The columns that hold one group's results.
struct Measure {
    users: usize,
    value: (usize, Role),
    spread: Option<(usize, Role)>,
}

pub fn read(table: &Table, headers: &Headers, import: &mut Import) -> Result<Found> {
    let filters = [choose_experiment(table, import)?, choose_metric(table, import)?];
    let clock = Clock::choose(table, import, false)?;
    let variant = match headers.groups.len() {
        1 => {
            let unnamed =
                likely_variant(table, &clock).filter(|&at| !is_trait(&table.columns()[at]));
            let guess = variant_column(table).or(unnamed);
            Some(import.column(table, "variant", "Variant", Column::is_grouping, guess)?)
        }
        2 => table.find(&["variant", "variant id", "variant name"]),
        _ => None,
    };
    let mut taken = vec![clock.column(), variant];
    taken.extend(filters.iter().flatten().map(|(column, _)| Some(*column)));
    let measures = measures(table, headers, &taken, import)?;
    taken.extend(measures.iter().flat_map(|measure| [Some(measure.users), Some(measure.value.0)]));
    let mut found = Found::new(clock, Segments::choose(table, import, &taken)?);

    let (treatment, mut repeats) = (treatment_group(headers), 0);
    table.scan(|row| {
        if filters.iter().flatten().any(|(at, name)| !row.text(*at).eq_ignore_ascii_case(name)) {
            return Ok(());
        }
        let name = variant.map_or(Some(""), |column| row.label(column));
        let (Some(name), Some(time)) = (name, found.clock.read(row)?) else { return Ok(()) };
        for (at, (group, measure)) in headers.groups.iter().zip(&measures).enumerate() {
            let is_named_by_row = at == treatment && variant.is_some();
            let place = Place {
                time: time.to_bits(),
                segment: found.segments.of(row)?,
                variant: found.variants.index(if is_named_by_row { name } else { &group.name })?,
            };
            let Some(cell) = measure.read(row)? else { continue };
            // A control that stands beside each of several variants is given more than once.
            if variant.is_none() || is_named_by_row || !found.cells.contains_key(&place) {
                repeats += usize::from(found.add(place, cell)?);
                if measure.value.1 == Role::Mean && !could_be_rate(&cell) {
                    found.metric = Metric::Mean;
                }
            }
        }
        Ok(())
    })?;

    if repeats > 0 {
        import.warnings.push(format!(
            "Added up {} for a variant, look and segment that already had one. That is right only \
             if the rows count different users; if they are running totals, choose the date.",
            counted(repeats as f64, "more row")
        ));
    }
    if measures[0].value.1 == Role::Rate {
        let warning =
            "Conversions were worked out from rates, so a rounded rate makes them inexact.";
        import.warnings.push(warning.into());
    }
    found.is_cumulative = choose_totals(&found, import)?;
    Ok(found)
}

/// The column that names each row's metric, and the one to read.
fn choose_metric(table: &Table, import: &mut Import) -> Result<Option<(usize, String)>> {
    let Some(column) = table.find(METRIC_NAMES) else { return Ok(None) };
    let mut metrics = Groups::new("metrics", MAX_METRICS);
    table.scan(|row| row.label(column).map_or(Ok(()), |name| metrics.index(name).map(drop)))?;
    let names = metrics.names();
    let name = &names[import.pick("outcome", "Metric", names, names.first().map(|_| 0))?];
    if names.len() > 1 && import.choices.last().is_some_and(|choice| choice.is_guess) {
        let (count, name) = (names.len(), quoted(name));
        import.warnings.push(format!("The file has {count} metrics; the first, {name}, was read."));
    }
    Ok(Some((column, name.clone())))
}

fn measures(
    table: &Table,
    headers: &Headers,
    taken: &[Option<usize>],
    import: &mut Import,
) -> Result<Vec<Measure>> {
    let columns = table.columns();
    let mut of_group = |group: &Group| {
        let figures =
            || group.figures.iter().filter(|figure| !taken.contains(&Some(figure.column)));
        // Counts come before a rate, which only repeats them rounded.
        let rank = |figure: &&Figure| match (figure.role, &columns[figure.column]) {
            (Role::Conversions, column) if !column.is_whole => 4,
            (Role::Conversions, column) if is_named_as_conversions(column) => 0,
            (Role::Mean, _) => 1,
            (Role::Conversions, _) => 2,
            _ => 3,
        };
        let values =
            || figures().filter(|figure| !matches!(figure.role, Role::Variance | Role::Sd));
        let mut column = values().min_by_key(rank).map(|figure| figure.column);
        if !headers.is_side_by_side() && column.is_some() {
            let label = "Conversions or average";
            column = Some(import.column(table, "value", label, Column::is_measure, column)?);
        }
        let value = values().find(|figure| Some(figure.column) == column).ok_or_else(|| {
            let users = quoted(&columns[group.users].name);
            let message =
                format!("Beside {users}, a column of conversions or of averages is needed.");
            Error::at("value", message)
        })?;
        let spreads =
            || figures().filter(|figure| matches!(figure.role, Role::Variance | Role::Sd));
        let spread = spreads().find(|spread| spread.metric == value.metric);
        let spread = spread.or_else(|| spreads().find(|spread| spread.metric.is_empty()));
        if value.role == Role::Mean && spread.is_none() {
            let mean = quoted(&columns[value.column].name);
            let message =
                format!("Beside {mean}, a column of standard deviations or variances is needed.");
            return Err(Error::at("value", message));
        }
        let spread = spread.map(|spread| (spread.column, spread.role));
        Ok(Measure { users: group.users, value: (value.column, value.role), spread })
    };
    headers.groups.iter().map(&mut of_group).collect()
}

impl Measure {
    /// `None` if a cell cannot be read, which the table counts.
    fn read(&self, row: &Row) -> Result<Option<Summary>> {
        let (column, role) = self.value;
        let Some(users) = row.count(self.users) else { return Ok(None) };
        let wrong = |column: usize, why: &str| {
            Err(row.error(format!("{} {why}.", quoted(row.text(column)))))
        };
        if users < 0.0 || users.fract() != 0.0 {
            return wrong(self.users, "is not a whole number of users");
        }
        if users == 0.0 && row.is_missing(column) {
            return Ok(Some(Summary::default()));
        }
        let value = if role == Role::Conversions { row.count(column) } else { row.number(column) };
        let Some(value) = value else { return Ok(None) };
        match (role, self.spread) {
            (Role::Mean, Some((column, kind))) => match row.number(column) {
                Some(spread) if spread < 0.0 => wrong(column, "is a negative spread"),
                spread => {
                    let variance = spread.map(|s| if kind == Role::Sd { s * s } else { s });
                    Ok(variance.map(|variance| Summary { users, mean: value, variance }))
                }
            },
            (Role::Rate, _) if !(0.0..=1.0).contains(&value) => {
                wrong(column, "is not a rate from 0 to 1, or from 0% to 100%")
            }
            (Role::Rate, _) => Ok(Some(Summary::of_rate(users, (users * value).round()))),
            _ if value < 0.0 || value.fract() != 0.0 => {
                wrong(column, "is not a whole number of conversions")
            }
            _ if value > users => {
                wrong(column, &format!("is more conversions than the {} users", count(users)))
            }
            _ => Ok(Some(Summary::of_rate(users, value))),
        }
    }
}

/// Whole conversions over users, with a rate's variance over n or n − 1.
fn could_be_rate(cell: &Summary) -> bool {
    let of_rate = cell.mean * (1.0 - cell.mean);
    (0.0..=1.0).contains(&cell.mean)
        && (cell.users * cell.mean - conversions(cell)).abs() <= 0.01
        && (cell.variance - of_rate).abs() <= of_rate * (1e-4 + 1.0 / (cell.users - 1.0).max(1.0))
}

/// Whether the rows are running totals, which rise and hardly ever fall.
fn choose_totals(found: &Found, import: &mut Import) -> Result<bool> {
    let mut series: HashMap<(usize, usize), [Summary; 2]> = HashMap::new();
    let (mut steps, mut falls) = (0, 0);
    for (_, place, cell) in found.in_order() {
        let is_later = series.contains_key(&(place.segment, place.variant));
        let [_, last] = series.entry((place.segment, place.variant)).or_insert([cell; 2]);
        let lost_conversions =
            found.metric == Metric::Rate && conversions(&cell) < conversions(last);
        steps += usize::from(is_later);
        falls += usize::from(cell.users < last.users || lost_conversions);
        *last = cell;
    }
    if steps == 0 {
        return Ok(false);
    }
    let [first, last] = [0, 1].map(|end| series.values().map(|ends| ends[end].users).sum::<f64>());
    let seems_cumulative = 10 * falls <= steps && last > first;
    let options = [("cumulative", "Running totals"), ("daily", "Each period's new users")];
    let guess = usize::from(!seems_cumulative);
    let is_cumulative = import.pick_described("totals", "Counts are", &options, guess)? == 0;
    let reading = match is_cumulative {
        true => "The rows were read as running totals.",
        false => "The rows were read as each period's new users, and added up.",
    };
    let is_doubtful = if seems_cumulative { last < 1.5 * first } else { last > 1.5 * first };
    if is_doubtful && import.choices.last().is_some_and(|choice| choice.is_guess) {
        import.warnings.push(format!("{reading} If that is wrong, say how they count (totals)."));
    } else {
        import.notes.push(reading.into());
    }
    Ok(is_cumulative)
}
