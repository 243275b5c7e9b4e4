//! Users with their conversions or averages: a row for each variant, or the variants side by side.
//! The rows may go by time, by segment and by metric too.

use crate::Result;
use crate::experiment::totals::Totals;
use crate::experiment::{Experiment, Look};
use crate::reading::account::{Layout, Role};
use crate::reading::desk::{Desk, MAX_METRICS, MAX_VARIANTS, position};
use crate::reading::roles::clock::{self, Clock};
use crate::reading::roles::control;
use crate::reading::summaries::assembly::{
    Found, Source, assemble, correlate, fill, number_in_order,
};
use crate::reading::summaries::audience;
use crate::reading::summaries::figures::{Holds, whole};
use crate::reading::summaries::grid::Grid;
use crate::reading::summaries::measure::Measure;
use crate::reading::summaries::shape::{Summaries, warn_of_recipes};
use crate::reading::summaries::splitting::{self, Splitting};
use crate::reading::summaries::{matrix, running, subtotals};
use crate::reading::words::{self, Wording};
use crate::tables::{Filter, Groups, plain_label};

const MAX_SEGMENTS: usize = 10_000;

pub fn read(shape: &Summaries, desk: &mut Desk) -> Result<Experiment> {
    let Summaries { table, ref sides, variant, time, .. } = *shape;
    let layout = if sides.len() > 1 { Layout::SideBySide } else { Layout::Summaries };
    desk.reading.layout.get_or_insert(layout);
    sides.iter().for_each(|side| desk.assign(table, side.users, Role::Count));
    desk.assign(table, variant, Role::Variant);
    desk.assign(table, time, Role::Date);
    shape.set_aside_calendar(desk);
    let metric = shape.metric_column(desk);
    desk.assign(table, metric, Role::Event);
    let flags = splitting::claim_flags(shape, metric, desk);
    if sides.len() == 1 && !shape.is_trusted {
        audience::offer(table, sides[0].users, desk);
    }
    warn_of_recipes(desk);

    let mut labels = vec![String::new()];
    if let Some(column) = metric {
        let mut metrics = Groups::new("metrics", MAX_METRICS);
        table.expect_scans(2);
        table.scan(|row| row.labelled(column, &mut metrics).map(drop))?;
        labels = metrics.names().to_vec();
    }
    let matrix = matrix::columns(table, &labels);
    matrix.iter().for_each(|&at| desk.assign(table, at, Role::Support));
    let measures = sides.iter().map(|side| shape.measures(side, metric.is_some(), desk));
    let measures = measures.collect::<Result<Vec<_>>>()?;
    let has_means = measures[0][0].figures.iter().any(|figure| figure.holds == Holds::Mean);
    if let Some(column) = metric.filter(|_| !has_means) {
        for label in labels.extract_if(.., |label| label.is_amount() && !label.says("rate")) {
            let reason = Some("a total of money, which cannot be tested without its spread");
            table.narrow(Filter { column, label, keeps: false, reason });
        }
    }
    let (metrics, sources) = shape.take(&labels, &measures, desk)?;
    let first = measures[0].iter().flat_map(|measure| &measure.figures);
    let counts =
        [Some(sides[0].users), first.clone().find(|f| f.holds == Holds::Count).map(|f| f.column)];
    subtotals::leave_out(
        table,
        &subtotals::Roles { counts, axes: &[variant, time], titles: &[metric] },
    )?;

    let split = Splitting::of(shape, metric, flags, desk)?;
    let mut clock = time.map(|column| Clock::new(table, column));
    let (mut names, mut segments) =
        (Groups::new("variants", MAX_VARIANTS), Groups::new("segments", MAX_SEGMENTS));
    let side_names: Vec<String> = sides.iter().map(|side| side.name(sides.len())).collect();
    let treated = usize::from(sides.len() > 1 && control::likeliest(&side_names, None).0 == 0);
    let plain_labels: Vec<String> = labels.iter().map(|label| plain_label(label)).collect();
    let mut found = Vec::new();
    table.scan(|row| {
        let label = |column: Option<usize>| column.map_or(Some(""), |at| row.label(at));
        let time = clock.as_mut().map_or(Ok(Some(0.0)), |clock| clock.read(row))?;
        let (Some(time), Some(name), Some(label)) = (time, label(variant), label(metric)) else {
            return Ok(());
        };
        let values: Vec<String> =
            split.columns.iter().map(|&at| row.text(at).replace('\n', " ") + "|\n").collect();
        let (segment, label) = (segments.index(&values.concat())?, plain_label(label));
        for (at, side) in sides.iter().enumerate() {
            let is_named = variant.is_some() && at == treated;
            let own = if is_named { name } else { &side_names[at] };
            let variant = names.index(if own.is_empty() { "All users" } else { own })?;
            let users =
                [side.users].iter().chain(&side.rest).map(|&at| row.count(at)).sum::<Option<f64>>();
            let users = users.map(|users| whole(row, users, "users")).transpose()?;
            let is_own = |source: &Source| plain_labels[source.0] == label;
            for (metric, source) in sources.iter().enumerate().filter(|(_, s)| is_own(s)) {
                let is_same = |own: &&Measure| own.name == measures[0][source.1].name;
                let measure = measures[at].iter().find(is_same).zip(users);
                let entry = measure.map(|(measure, users)| measure.read(table, row, users));
                found.push(Found {
                    time,
                    place: [segment, variant, metric],
                    entry: entry.transpose()?.unwrap_or_default(),
                    line: row.line(),
                    is_shared: !is_named && !name.is_empty(),
                    with_others: matrix::cells(row, &matrix),
                });
            }
        }
        Ok(())
    })?;

    let variants = control::arrange(names.names(), variant.map(|at| (table, at)), desk)?;
    for found in &mut found {
        found.place[1] = position(&variants, &names.names()[found.place[1]]).unwrap_or(0);
    }
    if clock.is_none() {
        number_in_order(&mut found, desk);
    }
    let times = clock::distinct(found.iter().map(|found| found.time));
    let label = |&time: &f64| match &clock {
        Some(clock) => clock.label(time),
        None if times.len() > 1 => (time + 1.0).to_string(),
        None => String::new(),
    };
    let looks = times.iter().map(|time| Look { label: label(time), groups: Vec::new() }).collect();
    let mut experiment = Experiment { variants, metrics, looks, ..Experiment::default() };
    let values = |name: &String| name.split("|\n").map(String::from).collect();
    let size = [times.len(), experiment.variants.len(), sources.len()];
    let mut grid = Grid::new(size, segments.names().iter().map(values).collect())?;
    fill(&mut grid, &found, &times, &experiment)?;

    let says = |at: usize, list: &str| table.columns()[at].says(list);
    let is_running = says(sides[0].users, words::RUNNING)
        || first.clone().all(|f| says(f.column, words::RUNNING));
    let says_running = (is_running || says(sides[0].users, "daily")).then_some(is_running);
    let totals =
        running::choose(&grid, says_running, clock.as_ref().is_some_and(Clock::is_ordered), desk)?;
    if totals == Totals::Daily {
        let names = grid.find_unobserved().into_iter().map(|at| &experiment.metrics[at].name);
        desk.warn_of(names, "Empty on the last days, and so read only until then:", "");
    } else {
        split.warn_of_restarts(shape, desk);
    }
    assemble(&mut experiment, &grid, &split.dividers, totals, desk)?;
    if !matrix.is_empty() && grid.segments.len() == 1 {
        correlate(&mut experiment, &found, &sources, times[times.len() - 1]);
    }
    if let ([first, .., last], true) = (&times[..], clock.is_some_and(|clock| clock.counts_days()))
    {
        let users: f64 = experiment.totals().iter().map(|group| group.users).sum();
        let traffic = (users / (last - first + 1.0)).round();
        experiment.history.traffic = (totals == Totals::Daily && traffic > 0.0).then_some(traffic);
    }
    Ok(experiment)
}
