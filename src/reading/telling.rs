//! Tells the user how the tables were read: their first rows, each column's role, and one sentence.

use super::account::{Heading, Layout, Preview, Role};
use super::desk::{Desk, position};
use super::files;
use super::roles::control;
use super::roles::user::is_identifier;
use super::words::{self, Wording};
use crate::Result;
use crate::experiment::{Experiment, Kind, Metric};
use crate::format::{count, counted, listed, quoted};
use crate::tables::{self, Column, Convention, Table};

const PREVIEW_COLUMNS: usize = 60;

pub fn tell(tables: &[Table], mut experiment: Result<Experiment>, desk: &mut Desk) {
    let asked = Convention::ALL.into_iter().find(|convention| {
        experiment.as_ref().is_err_and(|error| error.key() == Some(convention.key()))
    });
    asked.inspect(|&convention| files::offer(convention, None, true, desk));
    for table in tables {
        tell_of_cells(table, tables.len() > 1, asked.is_none(), desk);
        let preview = preview(table, desk);
        desk.reading.tables.push(preview);
    }
    if let Ok(experiment) = &mut experiment {
        tell_of_unread(tables, desk);
        leave_gaps(experiment, desk);
        desk.reading.focus = focus(experiment);
        if desk.reading.sentence.is_empty() {
            desk.reading.sentence = sentence(experiment, desk);
        }
    }
    desk.reading.experiment = experiment;
}

fn tell_of_cells(table: &Table, is_one_of_several: bool, is_scanned: bool, desk: &mut Desk) {
    if table.header_line().is_none() {
        desk.warn("The file has no header, so its columns were numbered.");
    }
    if let Some(text) = table.garbled_text() {
        let (text, remedy) = (quoted(text), "Save the file as UTF-8 to keep its names.");
        desk.warn(format!("{text} looks garbled by an old code page. {remedy}"));
    }
    for (convention, option, sentence) in table.assumptions() {
        files::offer(convention, Some(option), true, desk);
        desk.warn(sentence);
    }
    let place = table
        .names()
        .next()
        .filter(|_| is_one_of_several)
        .map(|name| format!(" of {}).", quoted(name)));
    for entry in table.left_out().into_iter().filter(|_| is_scanned) {
        let sentence = place.as_ref().map_or(entry.sentence(), |place| {
            format!("{}{place}", entry.sentence().trim_end_matches(")."))
        });
        if entry.is_harmless { desk.note(sentence) } else { desk.warn(sentence) }
    }
}

/// Warns of each column of numbers that the user did not set aside, and that nothing has spoken of.
fn tell_of_unread(tables: &[Table], desk: &mut Desk) {
    let is_open = desk.options.metrics.is_none() && desk.reading.layout != Some(Layout::Traffic);
    let named = [&desk.options.ignore[..], desk.options.by.as_deref().unwrap_or_default()].concat();
    let is_unspoken = |column: &&Column| {
        let is_told =
            desk.reading.warnings.iter().any(|warning| warning.contains(&quoted(&column.name)));
        let could_measure = column.is_measure() && column.distinct > 1 && !control::is_flag(column);
        is_open && could_measure && !is_told && position(&named, &column.name).is_none()
    };
    let columns: Vec<&Column> =
        tables.iter().flat_map(Table::columns).filter(is_unspoken).collect();
    let with = |role: Role| {
        let own =
            columns.iter().filter(|column| desk.role(column).unwrap_or(Role::Ignored) == role);
        own.map(|column| &column.name).collect::<Vec<_>>().into_iter()
    };
    let (segments, ignored) = (with(Role::Segment), with(Role::Ignored));
    let remedy = "If one is a metric, say so (metrics).";
    desk.warn_of(segments, "Read as describing the users, and not as metrics:", remedy);
    desk.warn_of(ignored, "Not read as metrics:", remedy);
}

/// A planned metric that the files lack keeps its place, without figures.
fn leave_gaps(experiment: &mut Experiment, desk: &Desk) {
    let mut order: Vec<Option<usize>> = (0..experiment.metrics.len()).map(Some).collect();
    desk.gaps.iter().for_each(|&at| order.insert(at.min(order.len()), None));
    experiment.select(&order);
    for &at in &desk.gaps {
        experiment.metrics[at].name.clone_from(&desk.options.names[at]);
    }
}

/// By its name, else the first rate.
fn focus(experiment: &Experiment) -> usize {
    let metrics = &experiment.metrics;
    let first = |fits: fn(&Metric) -> bool| metrics.iter().position(fits);
    first(|metric| metric.name.says(words::CONVERSIONS))
        .or_else(|| first(|metric| metric.name.says(words::MAIN)))
        .or_else(|| first(|metric| metric.name.says("click*")))
        .or_else(|| first(|metric| metric.kind == Kind::Rate))
        .unwrap_or(0)
}

fn sentence(experiment: &Experiment, desk: &Desk) -> String {
    let metrics = counted(experiment.metrics.len() as f64, "metric");
    if experiment.z_values.is_some() {
        return format!("z-values of {metrics}");
    }
    let users: f64 = experiment.totals().iter().map(|group| group.users).sum();
    let variants = counted(experiment.variants.len() as f64, "variant");
    let mut parts = vec![match (desk.reading.layout, experiment.history.traffic) {
        (Some(Layout::Traffic), Some(traffic)) => format!("{} users a day", count(traffic)),
        (Some(Layout::Days), _) => {
            format!("{} of {variants}", counted(experiment.totals()[0].users, "day"))
        }
        _ if experiment.variants.len() == 1 => counted(users, "user"),
        _ => format!("{} in {variants}", counted(users, "user")),
    }];
    parts.extend((!experiment.metrics.is_empty()).then_some(metrics));
    let columns = experiment.splits.iter().filter(|split| split.by.len() == 1).count() as f64;
    parts.extend((columns > 0.0).then(|| format!("{} to split by", counted(columns, "column"))));
    parts.join("; ")
}

fn preview(table: &Table, desk: &Desk) -> Preview {
    let mut parts = vec![table.format()];
    parts.extend(table.header_line().map(|line| format!("header on line {line}")));
    parts.extend(table.rows().map(|rows| counted(rows as f64, "row")));
    parts.push(counted(table.columns().len() as f64, "column"));
    let heading = |column: &Column| {
        let role = desk.role(column).unwrap_or(Role::Ignored);
        Heading {
            name: column.name.clone(),
            role,
            options: options(column, role, desk.reading.layout),
        }
    };
    let mut rows = table.first_rows();
    rows.iter_mut().for_each(|(_, cells)| cells.truncate(PREVIEW_COLUMNS));
    let name = listed(&table.names().collect::<Vec<_>>(), "and");
    Preview {
        name,
        description: parts.join(", ") + ".",
        columns: table.columns().iter().map(heading).collect(),
        rows,
    }
}

fn options(column: &Column, own: Role, layout: Option<Layout>) -> Vec<Role> {
    let (is_date, is_few) = (column.kind == tables::Kind::Date, column.distinct <= 100);
    let is_fixed = matches!(layout, Some(Layout::Query | Layout::ZValues | Layout::Scenarios));
    let is_label = column.kind == tables::Kind::Text || column.is_whole;
    let all = [
        (Role::Variant, is_label && is_few),
        (Role::User, (is_label || column.is_id) && column.kind != tables::Kind::Binary),
        (Role::Date, is_date || (column.distinct <= 400 && column.kind != tables::Kind::Binary)),
        (Role::Metric, column.is_numeric()),
        (Role::Count, column.is_whole && column.kind == tables::Kind::Number),
        (Role::Segment, !is_date && (column.is_numeric() || !is_identifier(column))),
        (Role::Event, column.kind == tables::Kind::Text && is_few),
        (Role::Experiment, (is_label || column.is_id) && !column.is_unique),
        (Role::Support, false),
        (Role::Ignored, true),
    ];
    all.into_iter()
        .filter(|&(role, fits)| role == own || (fits && !is_fixed))
        .map(|(role, _)| role)
        .collect()
}
