//! A table of summaries with its main columns, and the metrics that it offers.

use super::assembly::Source;
use crate::experiment::Metric;
use crate::format::quoted;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, Offer, named, position};
use crate::reading::roles::{self, clock::WEEKDAYS};
use crate::reading::summaries::audience::Side;
use crate::reading::summaries::figures;
use crate::reading::summaries::measure::{self, Measure};
use crate::reading::summaries::{cautions, vetting};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Table};
use crate::{Error, Result};

pub struct Summaries<'a> {
    pub table: &'a Table<'a>,
    pub sides: Vec<Side>,
    /// Beside two sides, it names the treatment.
    pub variant: Option<usize>,
    pub time: Option<usize>,
    /// The headers were labels of outcomes, and so count users whatever they say.
    pub is_trusted: bool,
}

impl<'a> Summaries<'a> {
    pub fn new(table: &'a Table, sides: Vec<Side>, [variant, time]: [Option<usize>; 2]) -> Self {
        Self { table, sides, variant, time, is_trusted: false }
    }

    /// A weekday or a day's number only says the time again. As a segment, it would make each of the
    /// running totals other users'.
    pub fn set_aside_calendar(&self, desk: &mut Desk) {
        let is_calendar = |c: &Column| {
            let is_named =
                c.without(&["of"]).is_just(words::TIME) || c.is_just("weekday dow month year");
            is_named || c.values.iter().all(|day| day.is_just(WEEKDAYS))
        };
        for at in desk.free(self.table, is_calendar).into_iter().filter(|&at| self.follows_time(at))
        {
            desk.assign(self.table, at, Role::Support);
        }
    }

    /// Whether the column has several values, and each time has just one of them.
    pub fn follows_time(&self, column: usize) -> bool {
        let (table, Some(time)) = (self.table, self.time) else { return false };
        let times = roles::combinations(table, &[time]);
        times > 2
            && table.columns()[column].distinct > 1
            && Some(column) != table.file_column()
            && roles::combinations(table, &[time, column]) == times
    }

    /// By its header, or because each of its labels has the same users.
    pub fn metric_column(&self, desk: &mut Desk) -> Option<usize> {
        let table = self.table;
        if let Some(given) = named(table, &desk.options.event) {
            return given;
        }
        let by_name = desk
            .free(table, |c| c.is_just(words::METRIC) || (c.is_just("event") && !c.is_numeric()));
        let labels = desk.free(table, |c| roles::is_label(c) && c.distinct > 1);
        let shares_users = |&at: &usize| {
            let others = labels.iter().copied().filter(|&other| other != at);
            let mut axes: Vec<usize> = others.chain(self.variant).chain(self.time).collect();
            let rows = roles::combinations(table, &axes);
            axes.push(self.sides[0].users);
            let column = &table.columns()[at];
            let is_same =
                rows < table.sample().count() && rows == roles::combinations(table, &axes);
            is_same && !column.is_trait() && Some(at) != table.file_column()
        };
        let by_values = labels.iter().copied().find(shares_users).filter(|_| by_name.is_empty());
        if let Some(name) = by_values.map(|at| quoted(&table.columns()[at].name)) {
            desk.warn(format!(
                "Each value of {name} has the same users, so they were read as metrics. If they \
                 are segments, say so (by)."
            ));
        }
        by_name.first().copied().or(by_values)
    }

    pub fn measures(&self, side: &Side, is_long: bool, desk: &mut Desk) -> Result<Vec<Measure>> {
        let mut figures = figures::of_side(self.table, side, &self.sides, desk);
        figures::find_standard_errors(self.table, side.users, &mut figures, desk);
        let reasons = if self.is_trusted {
            Vec::new()
        } else {
            vetting::vet(self.table, side.users, &mut figures, desk)
        };
        let measures = measure::measures(figures, is_long, self.table);
        let users = &self.table.columns()[side.users];
        if measures.iter().all(|measure| measure.figures.is_empty()) {
            let hint = " If it has that already, choose no column of users (visitors=).";
            return Err(Error::general(match reasons.first() {
                Some(reason) => reason.clone() + if users.says(words::PEOPLE) { "" } else { hint },
                None => format!(
                    "Beside {}, a column of conversions or of averages is needed. {}",
                    quoted(&users.name),
                    self.remedy()
                ),
            }));
        }
        reasons.into_iter().for_each(|reason| desk.warn(reason + " It was left out."));
        Ok(measures)
    }

    /// In a table of two rows, one bad cell makes its column text.
    fn remedy(&self) -> String {
        let mut others = self.table.all(|column| column.kind == Kind::Text);
        others.retain(|&at| Some(at) != self.variant);
        let spoilt = others.into_iter().map(|at| &self.table.columns()[at]).find_map(|column| {
            let [cell, name] = [column.stray_text()?, &column.name].map(quoted);
            Some(format!("{cell} in {name} is not a number."))
        });
        spoilt.unwrap_or_else(|| {
            "Give a row for each variant, with columns such as “users” and “conversions”.".into()
        })
    }

    pub fn take(
        &self,
        labels: &[String],
        measures: &[Vec<Measure>],
        desk: &mut Desk,
    ) -> Result<(Vec<Metric>, Vec<Source>)> {
        let all =
            (0..labels.len()).flat_map(|label| (0..measures[0].len()).map(move |at| (label, at)));
        let all: Vec<Source> = all.collect();
        let offer = |&(label, at): &Source| {
            let Measure { name, is_likely, figures } = &measures[0][at];
            // A key may name an average by its column.
            let column = &self.table.columns()[figures[0].column].name;
            let wanted = desk.options.metrics.as_deref().unwrap_or_default();
            let name = if position(wanted, column).is_some() { column } else { name };
            Offer { name: format!("{}{name}", labels[label]), is_likely: *is_likely }
        };
        let offers: Vec<Offer> = all.iter().map(offer).collect();
        let taken = desk.take(&offers)?;
        if taken.is_empty() {
            return Err(Error::at(
                "metrics",
                "No metric of the file can be tested without its spread.",
            ));
        }
        let read: Vec<&Measure> =
            taken.iter().map(|taken| &measures[0][all[taken.offer].1]).collect();
        for measure in measures.iter().flatten() {
            let is_read = read.iter().any(|own| own.name == measure.name);
            for (at, figure) in
                measure.figures.iter().enumerate().filter(|_| is_read || !measure.is_likely)
            {
                desk.assign(
                    self.table,
                    figure.column,
                    if at == 0 && is_read { Role::Metric } else { Role::Support },
                );
            }
        }
        if !self.is_trusted {
            cautions::warn(
                self.table,
                self.sides[0].users,
                &read[..if labels.len() > 1 { 1 } else { read.len() }],
                desk,
            );
        }
        let metrics =
            taken.iter().map(|taken| Metric { name: taken.name.clone(), ..Metric::default() });
        Ok((metrics.collect(), taken.iter().map(|taken| all[taken.offer]).collect()))
    }
}

pub fn warn_of_recipes(desk: &mut Desk) {
    let options = desk.options;
    let any = |has: fn(&crate::experiment::recipe::Recipe) -> bool| options.recipes.iter().any(has);
    let given = [
        ("denominator", any(|recipe| recipe.denominator.is_some())),
        ("pre", any(|recipe| recipe.pre.is_some())),
        ("quantile", any(|recipe| recipe.quantile.is_some())),
        ("cap", options.cap.is_some()),
    ];
    for (key, _) in given.into_iter().filter(|(_, is_given)| *is_given) {
        desk.warn(format!(
            "The key {key} was ignored: it applies only to a file with a row for each user."
        ));
    }
}
