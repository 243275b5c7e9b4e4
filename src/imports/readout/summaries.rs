//! Tables that are already summaries: the output of the page's SQL, pasted figures, or z-values.

use super::{Gathered, guess, is_same};
use crate::format::quoted;
use crate::imports::Import;
use crate::links::readout::results::{self, within};
use crate::numerics::correlation::Correlation;
use crate::posterior::Kind;
use crate::readout::checks::Record;
use crate::readout::experiment::{Cell, Variant};
use crate::readout::{MAX_HYPOTHESES, MAX_METRICS, MAX_VARIANTS};
use crate::tables::{self, Groups, Row, Table};
use crate::{Error, Result};

const METRIC: &[&str] = &["metric", "metric name", "kpi", "measure", "hypothesis", "name"];
const USERS: &[&str] = &["users", "visitors", "n", "sample size", "units", "participants", "count"];
const CONVERSIONS: &[&str] = &["conversions", "converted", "successes", "events"];
const MEAN: &[&str] = &["mean", "average", "avg", "rate", "conversion rate", "value"];
const SD: &[&str] = &["sd", "std", "stdev", "std dev", "standard deviation"];
const Z: &[&str] = &["z", "z value", "z score", "z stat"];

/// `None` if the table is not one of summaries.
pub fn read(table: &Table, import: &mut Import) -> Option<Result<()>> {
    let metric = table.find(METRIC).filter(|&at| table.columns()[at].kind != tables::Kind::Date);
    let users = table.find(USERS).filter(|&at| table.columns()[at].is_numeric());
    let variant = table.find(&["variant"]).or_else(|| guess::variant(table));
    let has_figures = table.find(MEAN).or(table.find(CONVERSIONS)).is_some();
    match (variant, users, table.find(Z)) {
        (Some(variant), Some(users), _) if metric.is_some() && has_figures => {
            Some(Layout { table, variant, users, metric }.read(import))
        }
        (Some(variant), Some(users), _) if table.columns()[variant].is_unique => {
            Some(Layout { table, variant, users, metric: None }.read(import))
        }
        (_, None, Some(z)) if metric.is_some() || table.columns().len() == 1 => {
            Some(read_z(table, import, metric, z))
        }
        _ => None,
    }
}

fn optional(row: &Row, column: Option<usize>) -> Option<f64> {
    row.number(column.filter(|&column| !row.is_missing(column))?)
}

fn whole(row: &Row, column: Option<usize>) -> Result<Option<f64>> {
    match column.filter(|&column| !row.is_missing(column)).and_then(|column| row.count(column)) {
        Some(count) if count < 0.0 || count.fract() != 0.0 => {
            Err(row.error(format!("{count} is not a count.")))
        }
        count => Ok(count),
    }
}

/// The columns with each metric's correlation or covariance: `cov_1`, `corr_1` or its own name.
fn matrix_columns(table: &Table, names: &[String]) -> Option<Vec<usize>> {
    let numbered = |stem: &str| {
        (1..=names.len())
            .map(|place| table.find(&[&format!("{stem}{place}")]))
            .collect::<Option<_>>()
    };
    let named = || names.iter().map(|name| table.first(|c| is_same(&c.name, name))).collect();
    numbered("cov").or_else(|| numbered("corr")).or_else(named)
}

/// From rows of covariances or correlations, of which one triangle may be empty.
fn correlation(rows: &[Vec<Option<f64>>]) -> Option<Correlation> {
    let mut is_complete = true;
    let entry = |i: usize, j: usize| rows[i].get(j).copied().flatten();
    let found = Correlation::from_fn(rows.len(), |i, j| {
        let scale = entry(i, i).unwrap_or(1.0).sqrt() * entry(j, j).unwrap_or(1.0).sqrt();
        let given = entry(i, j).or(entry(j, i));
        is_complete &= given.is_some();
        let value = if scale > 0.0 { given.unwrap_or(0.0) / scale } else { 0.0 };
        // Only rounding is forgiven; a real excess is refused when the link is read.
        if value.abs() < 1.001 { value.clamp(-1.0, 1.0) } else { value }
    });
    is_complete.then_some(found)
}

fn read_z(table: &Table, import: &mut Import, metric: Option<usize>, z: usize) -> Result<()> {
    let variant = table.find(&["variant"]);
    let (mut names, mut values) = (Vec::new(), Vec::new());
    table.scan(|row| {
        let name =
            metric.map_or_else(|| results::metric_name(names.len()), |at| row.text(at).into());
        names.push(variant.map_or(name.clone(), |at| format!("{name} ({})", row.text(at))));
        values.push(optional(row, Some(z)));
        within("z", names.len(), MAX_HYPOTHESES, "z-values or more")
    })?;
    if values.iter().all(Option::is_none) {
        return Err(Error::general("The file has no z-value."));
    }
    let mut rows = Vec::new();
    if let Some(columns) = matrix_columns(table, &names) {
        table.scan(|row| {
            rows.push(columns.iter().map(|&column| optional(row, Some(column))).collect());
            Ok(())
        })?;
    }
    import.adopt_metrics(&names)?;
    results::clear(&mut import.link);
    ["variants", "control"].iter().for_each(|key| import.link.remove(key));
    results::write_sparse(&mut import.link, "z", &values);
    results::write_correlations(&mut import.link, correlation(&rows).iter());
    Ok(())
}

/// A row for each variant, and for each metric too if there is a `metric` column.
struct Layout<'a> {
    table: &'a Table<'a>,
    variant: usize,
    users: usize,
    metric: Option<usize>,
}

/// One metric of one variant.
#[derive(Clone, Default)]
struct Entry {
    cell: Cell,
    is_rate: bool,
    missing: f64,
    /// Its row of the matrix.
    with_others: Vec<Option<f64>>,
}

/// What a variant's rows say of it.
#[derive(Clone, Default)]
struct Group {
    users: f64,
    rows: Option<f64>,
    repeated: Option<f64>,
    entries: Vec<Option<Entry>>,
}

/// A table's metrics, with the position of the one that each is adjusted by.
type Listed = Vec<(String, Option<usize>)>;

impl Layout<'_> {
    fn read(&self, import: &mut Import) -> Result<()> {
        let (listed, wide) = self.metrics()?;
        let names: Vec<String> = listed.iter().map(|metric| metric.0.clone()).collect();
        let (mut labels, mut groups) = (Groups::new("variants", MAX_VARIANTS), Vec::<Group>::new());
        let column = |name: &str| self.table.find(&[name]);
        let (figures, mut crossed) = (Figures::of(self.table, &names), None);
        self.table.scan(|row| {
            let (Some(label), Some(users)) =
                (row.label(self.variant), whole(row, Some(self.users))?)
            else {
                return Ok(());
            };
            let at = labels.index(label)?;
            groups.resize(groups.len().max(at + 1), Group::default());
            let group = &mut groups[at];
            group.entries.resize(names.len(), None);
            group.users = group.users.max(users);
            (group.rows, group.repeated) =
                (whole(row, column("row_count"))?, whole(row, column("repeated"))?);
            crossed = whole(row, column("crossed"))?;
            for (entry, &conversions) in group.entries.iter_mut().zip(&wide) {
                *entry = Some(rate(row, users, whole(row, Some(conversions))?)?);
            }
            let Some(place) = self.place(row, &names).filter(|_| wide.is_empty()) else {
                return Ok(());
            };
            match group.entries[place].replace(figures.entry(row, users, place)?) {
                Some(_) => Err(row.error(format!(
                    "{} comes twice for {}. Keep one row: the final totals of one test.",
                    quoted(&names[place]),
                    quoted(label)
                ))),
                None => Ok(()),
            }
        })?;
        write(import, &listed, labels.names(), &groups, crossed)
    }

    /// The metrics, and their columns if each is a column of conversions.
    fn metrics(&self) -> Result<(Listed, Vec<usize>)> {
        let table = self.table;
        let Some(metric) = self.metric else {
            let is_count = |&at: &usize| table.columns()[at].is_whole;
            let mut wide = guess::metrics(table, &[self.variant, self.users]);
            wide.retain(is_count);
            return Ok(
                match table.find(SD).or(table.find(&["variance"])).is_some() || wide.is_empty() {
                    true => (vec![(results::metric_name(0), None)], Vec::new()),
                    false => (
                        wide.iter().map(|&at| (table.columns()[at].name.clone(), None)).collect(),
                        wide,
                    ),
                },
            );
        };
        let (place, pre) = (table.find(&["place"]), table.find(&["pre_place"]));
        let mut listed = Listed::new();
        table.scan(|row| {
            let Some(name) = row.label(metric) else { return Ok(()) };
            let known =
                || listed.iter().position(|metric| metric.0 == name).unwrap_or(listed.len());
            let at = position(row, place).unwrap_or_else(known);
            within("metrics", at.saturating_add(1), MAX_METRICS, "metrics or more")?;
            listed.resize(listed.len().max(at + 1), Default::default());
            listed[at] = (name.into(), position(row, pre));
            Ok(())
        })?;
        let is_cut =
            |(name, pre): &(String, Option<usize>)| name.is_empty() || *pre >= Some(listed.len());
        if listed.is_empty() || listed.iter().any(is_cut) {
            return Err(Error::general("The rows of a metric are missing. Give the whole table."));
        }
        Ok((listed, Vec::new()))
    }

    fn place(&self, row: &Row, names: &[String]) -> Option<usize> {
        let Some(metric) = self.metric else { return Some(0) };
        let name = row.label(metric)?;
        position(row, self.table.find(&["place"])).or(names.iter().position(|known| known == name))
    }
}

/// A position that the table counts from 1.
fn position(row: &Row, column: Option<usize>) -> Option<usize> {
    (optional(row, column)? as usize).checked_sub(1)
}

fn rate(row: &Row, users: f64, conversions: Option<f64>) -> Result<Entry> {
    if conversions > Some(users) {
        return Err(row.error(
            "There are more conversions than users. For an average, give the columns variant, \
             metric, users, mean and sd.",
        ));
    }
    let mean = conversions.filter(|_| users > 0.0).map(|conversions| conversions / users);
    let sd = mean.map(|rate| Cell::sd_of_rate(users, rate));
    Ok(Entry { cell: Cell { users, mean, sd, outlier: None }, is_rate: true, ..Entry::default() })
}

/// The columns that describe a metric in a variant.
struct Figures {
    conversions: Option<usize>,
    mean: Option<usize>,
    sd: Option<usize>,
    variance: Option<usize>,
    counts: Option<usize>,
    missing: Option<usize>,
    is_rate: Option<usize>,
    largest_square: Option<usize>,
    matrix: Vec<usize>,
    means_are_rates: bool,
}

impl Figures {
    fn of(table: &Table, names: &[String]) -> Self {
        let mean = table.find(MEAN);
        Self {
            conversions: table.find(CONVERSIONS),
            mean,
            sd: table.find(SD),
            variance: table.find(&["variance", "var"]),
            counts: table.find(&["counts"]),
            missing: table.find(&["missing"]),
            is_rate: table.find(&["is_rate"]),
            largest_square: table.find(&["largest_square"]),
            matrix: matrix_columns(table, names).unwrap_or_default(),
            means_are_rates: mean.is_some_and(|at| table.columns()[at].has_word(&["rate"])),
        }
    }

    fn entry(&self, row: &Row, all: f64, place: usize) -> Result<Entry> {
        let with_others: Vec<_> = self.matrix.iter().map(|&at| optional(row, Some(at))).collect();
        let users = whole(row, self.counts)?.unwrap_or(all);
        if let Some(conversions) = whole(row, self.conversions)? {
            return Ok(Entry { with_others, ..rate(row, users, Some(conversions))? });
        }
        let (sd, variance) = (optional(row, self.sd), optional(row, self.variance));
        if sd.or(variance).is_some_and(|spread| spread < 0.0) {
            return Err(row.error("A standard deviation or a variance is negative."));
        }
        let (mean, sd) = (optional(row, self.mean), sd.or(variance.map(f64::sqrt)));
        let mut cell = Cell { users, mean, sd, outlier: None };
        // The page's SQL gives the residuals' covariances over all users, and their largest square.
        let own = with_others.get(place).copied().flatten();
        if let Some((largest, own)) = optional(row, self.largest_square).zip(own) {
            let squares = own.max(0.0) * all;
            cell.sd = Some(Cell::sd_of_squares(squares, users, all));
            cell.outlier = (squares > 0.0).then(|| (largest / squares).clamp(0.0, 1.0));
        }
        let is_rate = optional(row, self.is_rate).map_or(self.means_are_rates, |flag| flag == 1.0);
        Ok(Entry { cell, is_rate, missing: whole(row, self.missing)?.unwrap_or(0.0), with_others })
    }
}

fn write(
    import: &mut Import,
    listed: &Listed,
    labels: &[String],
    groups: &[Group],
    crossed: Option<f64>,
) -> Result<()> {
    let is_before = |at: &usize| listed.iter().any(|metric| metric.1 == Some(*at));
    let metrics: Vec<usize> = (0..listed.len()).filter(|at| !is_before(at)).collect();
    let found: Vec<String> = metrics.iter().map(|&at| listed[at].0.clone()).collect();
    let metrics: Vec<usize> = import.adopt_metrics(&found)?.iter().map(|&at| metrics[at]).collect();

    let entries = |at: usize| groups.iter().filter_map(move |group| group.entries[at].as_ref());
    let kind = |&at: &usize| if entries(at).all(|e| e.is_rate) { Kind::Rate } else { Kind::Mean };
    let missing =
        |&at: &usize| Some(entries(at).map(|e| e.missing).sum()).filter(|&rows| rows > 0.0);
    let variant = |(group, name): (&Group, &String)| {
        let entries = group.entries.iter().map(|entry| entry.clone().unwrap_or_default());
        let (cells, rows): (_, Vec<_>) =
            entries.map(|entry| (entry.cell, entry.with_others)).unzip();
        Variant { name: name.clone(), users: group.users, cells, correlation: correlation(&rows) }
    };
    let mut variants: Vec<Variant> = groups.iter().zip(labels).map(variant).collect();
    // Correlations given for one variant stand for all, as in the paper.
    let given = variants.iter().find_map(|variant| variant.correlation.clone());
    variants
        .iter_mut()
        .filter(|v| v.correlation.is_none())
        .for_each(|v| v.correlation = given.clone());
    import.write_gathered(Gathered {
        names: listed.iter().map(|metric| metric.0.clone()).collect(),
        pairings: metrics.iter().map(|&at| (at, listed[at].1)).collect(),
        kinds: metrics.iter().map(kind).collect(),
        variants,
        record: Record {
            rows: groups.iter().map(|group| group.rows).sum(),
            repeated: groups.iter().map(|group| group.repeated).sum(),
            crossed,
            missing: metrics.iter().map(missing).collect(),
            ..Record::default()
        },
    })
}
