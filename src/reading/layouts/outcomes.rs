//! One number a row, and a label that says what it counts: an outcome, a step of a funnel, a metric.
//! The labels become columns, and the table is read as summaries.

use super::reshaped::Reshaped;
use super::summaries;
use crate::Result;
use crate::experiment::Experiment;
use crate::format::quoted;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::{Desk, named, plainly, position};
use crate::reading::roles::{self, control, user};
use crate::reading::summaries::audience::{FEWEST_IN_GROUP, RECIPIENTS, Side, counts_people};
use crate::reading::summaries::figures::whole;
use crate::reading::summaries::shape::Summaries;
use crate::reading::words::{self, EVERYONE, USERS, Wording};
use crate::tables::{Column, Groups, Kind, Table, plain_label};
use std::collections::BTreeMap;

const MAX_LABELS: usize = 200;

/// A row's numbers by label, with the text of those that are more than a count.
type Numbers = Vec<(f64, Option<String>)>;

pub struct Outcomes<'a> {
    table: &'a Table<'a>,
    count: usize,
    /// One column of labels, or any number of yes and no.
    outcomes: Vec<usize>,
    /// The variant first.
    others: Vec<usize>,
    time: Option<usize>,
}

/// The one column of numbers, in a table whose other columns tell its rows apart.
pub fn lone_count(table: &Table, time: Option<usize>, desk: &Desk) -> Option<usize> {
    let is_rate =
        |column: &Column| column.says("rate pct percent share") || column.name.contains('%');
    let is_variant = |column: &Column| {
        column.says(words::VARIANT) && column.max < 10.0 || column.is_just(words::VARIANT)
    };
    let mut numbers =
        table.all(|c| c.kind == Kind::Number && !user::is_identifier(c) && !is_rate(c));
    numbers.retain(|&at| {
        let column = &table.columns()[at];
        let is_label = is_variant(column) || desk.role(column).is_some();
        Some(at) != time && !is_label && named(table, &desk.options.variant) != Some(Some(at))
    });
    // Beside the users who had each event, the number of times that they had it is not needed.
    if let Some(events) = table.columns().iter().find(|c| c.is_just("event") && roles::is_label(c))
        && table.first(|c| counts_people(c) && c.distinct * events.distinct > c.filled).is_some()
    {
        numbers.retain(|&at| !table.columns()[at].says("event events"));
    }
    let [count] = numbers[..] else { return None };
    let labels = table.all(|c| c.kind != Kind::Number || is_variant(c));
    let column = &table.columns()[count];
    let is_large = column.max >= 2.0 * FEWEST_IN_GROUP || column.says(USERS);
    (is_large && roles::tell_apart(table, &[&labels[..], time.as_slice()].concat()))
        .then_some(count)
}

impl<'a> Outcomes<'a> {
    pub fn find(
        table: &'a Table,
        [variant, count]: [usize; 2],
        time: Option<usize>,
        desk: &Desk,
    ) -> Option<Self> {
        let is_other =
            |at: &usize| ![Some(variant), time, table.file_column()].contains(&Some(*at));
        let mut labels = desk.measures(table, |c| c.kind == Kind::Binary || roles::is_label(c));
        labels.retain(|at| {
            is_other(at)
                && !table.columns()[*at].is_id
                && table.columns()[*at].distinct > 1
                && !roles::mirrors(table, *at, variant)
        });
        let column = |at: usize| &table.columns()[at];
        let flags = labels
            .iter()
            .copied()
            .filter(|&at| column(at).kind == Kind::Binary && !column(at).is_trait());
        let is_named = |at: usize| {
            [words::OUTCOME, words::EVENT, words::METRIC].iter().any(|list| column(at).says(list))
        };
        let is_told =
            |at: usize| column(at).values.iter().any(|v| v.is_outcome() || v.says(words::NEGATION));
        let text = labels.iter().copied().filter(|&at| !column(at).is_trait());
        let text = text
            .min_by_key(|&at| (!is_named(at), !is_told(at), column(at).distinct, &column(at).name));
        let outcomes: Vec<usize> = match named(table, &desk.options.event) {
            Some(given) => given.into_iter().collect(),
            None if flags.clone().next().is_some() => flags.collect(),
            None => text.into_iter().collect(),
        };
        let mut others = vec![variant];
        others
            .extend(time.into_iter().chain(labels.into_iter().filter(|at| !outcomes.contains(at))));
        others.extend(
            [&desk.options.by, &desk.options.covariates].into_iter().flat_map(|names| {
                crate::reading::desk::named_all(table, names).unwrap_or_default()
            }),
        );
        let is_count =
            column(count).is_whole && !column(count).is_money() && !column(count).is_amount();
        let has_users =
            |at: usize| column(at).values.iter().any(|v| v.says(USERS) || v.says(words::VISITS));
        let fits = outcomes.first().is_some_and(|&at| is_count || is_named(at) || has_users(at));
        (fits && !roles::tell_apart(table, &others)).then_some(Self {
            table,
            count,
            outcomes,
            others,
            time,
        })
    }

    pub fn read(&self, desk: &mut Desk) -> Result<Experiment> {
        let Self { table, count, ref outcomes, ref others, .. } = *self;
        let name = |at: usize| table.columns()[at].name.clone();
        let are_flags = table.columns()[outcomes[0]].kind == Kind::Binary;
        let are_idle = self.unlabelled_are_idle();
        let mut labels = Groups::new("outcomes", MAX_LABELS);
        let mut rows: BTreeMap<Vec<String>, (u64, Numbers)> = BTreeMap::new();
        let (mut spellings, mut unread, mut gap) = (BTreeMap::new(), Vec::new(), None);
        table.scan(|row| {
            let spelled = |&at: &usize| {
                let text = row.text(at);
                spellings.entry((at, plain_label(text))).or_insert_with(|| text.to_owned()).clone()
            };
            let key: Vec<String> = others.iter().map(spelled).collect();
            let number = if row.is_empty(count) {
                gap.get_or_insert_with(|| [row.text(outcomes[0]), &key[0]].map(quoted));
                Some(0.0)
            } else {
                row.count(count)
            };
            let Some(number) = number else {
                let message = format!(
                    "{} is no count, so its variant’s users cannot be added up.",
                    quoted(row.text(count))
                );
                unread.push((key, plain_label(row.text(outcomes[0])), row.error(message)));
                return Ok(());
            };
            let places = match are_flags {
                true => {
                    whole(row, number, "users")?;
                    let is_yes = |&at: &usize| at == 0 || row.number(outcomes[at - 1]) == Some(1.0);
                    (0..=outcomes.len()).filter(is_yes).collect()
                }
                false if are_idle && row.is_missing(outcomes[0]) => vec![labels.index("None")?],
                false => {
                    Vec::from_iter(row.label(outcomes[0]).map(|l| labels.index(l)).transpose()?)
                }
            };
            let (_, cells) = rows.entry(key).or_insert((row.line(), Vec::new()));
            for at in places {
                cells.resize(cells.len().max(at + 1), (0.0, None));
                let is_marked = Reshaped::is_marked(row.text(count));
                cells[at] = (cells[at].0 + number, is_marked.then(|| row.text(count).into()));
            }
            Ok(())
        })?;
        if let Some([label, variant]) = gap {
            desk.warn(format!("An empty count, as of {label} in {variant}, was read as zero."));
        }
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.sort_by_key(|(_, (line, _))| *line);
        let mut headers: Vec<String> = match are_flags {
            true => [count].iter().chain(outcomes).map(|&at| name(at)).collect(),
            false => labels.names().to_vec(),
        };
        rows.iter_mut().for_each(|(_, (_, cells))| cells.resize(headers.len(), (0.0, None)));
        let sum = |at: usize| rows.iter().map(|(_, (_, cells))| cells[at].0).sum::<f64>();
        let sums: Vec<f64> = (0..headers.len()).map(sum).collect();
        let everyone = if are_flags { Some(0) } else { self.everyone(&headers, &sums, desk) };
        // A figure that could not be read must not count as zero.
        for (key, label, error) in unread {
            let Some((_, (_, cells))) = rows.iter_mut().find(|row| row.0 == key) else { continue };
            if are_flags || everyone.is_none() {
                return Err(error);
            } else if let Some(at) = headers.iter().position(|own| plain_label(own) == label) {
                cells[at].1 = Some("n/a".into());
            }
        }
        let mut order: Vec<usize> = (0..headers.len()).collect();
        if everyone.is_none() {
            // The users who did nothing are no metric.
            order.sort_by(|&a, &b| {
                sums[b]
                    .total_cmp(&sums[a])
                    .then(control::by_label(&headers[a]).cmp(&control::by_label(&headers[b])))
            });
            let idle = order.iter().position(|&at| headers[at].says(words::NEGATION));
            let idle = idle.or(order.iter().position(|&at| !headers[at].is_outcome())).unwrap_or(0);
            if !desk.is_wanted(&headers[order[idle]]) && order.len() > 1 {
                order.remove(idle);
            }
            order.push(headers.len());
            headers.push(name(count));
            rows.iter_mut().for_each(|(_, (_, cells))| {
                cells.push((cells.iter().map(|cell| cell.0).sum(), None))
            });
        }

        let kept = order.iter().map(|&at| headers[at].clone());
        let mut wide = Reshaped::new(others.iter().map(|&at| name(at)).chain(kept));
        for (key, (_, cells)) in rows {
            let cell =
                |&at: &usize| cells[at].1.clone().unwrap_or_else(|| Reshaped::number(cells[at].0));
            wide.push(key.into_iter().chain(order.iter().map(cell)));
        }
        desk.reading.layout = Some(Layout::Outcomes);
        let users = others.len() + everyone.unwrap_or(order.len() - 1);
        let (time, is_trusted) = (self.time.map(|_| 1), are_flags || everyone.is_none());
        let table_of_labels = wide.open(table)?;
        let sides = Side::alone(users);
        let read = summaries::read(
            &Summaries { is_trusted, ..Summaries::new(&table_of_labels, sides, [Some(0), time]) },
            desk,
        );
        desk.assign(table, count, Role::Count);
        desk.assign(table, (!are_flags).then_some(outcomes[0]), Role::Event);
        read
    }

    /// `group by` leaves those who chose no plan without a label. A total would be just the others' sum.
    fn unlabelled_are_idle(&self) -> bool {
        let (at, column) = (self.outcomes[0], &self.table.columns()[self.outcomes[0]]);
        let sum = |is_missing: bool| {
            let rows = self.table.sample().filter(|row| row.is_missing(at) == is_missing);
            rows.filter_map(|row| row.count(self.count)).sum::<f64>()
        };
        let is_told = |label: &String| {
            label.says(words::NEGATION) || label.says(EVERYONE) || label.says(USERS)
        };
        !column.says(words::EVENT) && !column.values.iter().any(is_told) && sum(true) > sum(false)
    }

    /// The label that counts all the users, as a funnel's first step does; `None` where each user
    /// has just one of the labels.
    fn everyone(&self, labels: &[String], sums: &[f64], desk: &mut Desk) -> Option<usize> {
        let (count, column) =
            (&self.table.columns()[self.count], &self.table.columns()[self.outcomes[0]]);
        if let Some(given) = desk.options.visitors.as_ref().filter(|name| !name.is_empty()) {
            return position(labels, given);
        }
        let largest = |fits: &dyn Fn(&String) -> bool| {
            (0..labels.len())
                .filter(|&at| fits(&labels[at]))
                .max_by(|&a, &b| sums[a].total_cmp(&sums[b]))
        };
        let most = largest(&|label| !label.is_amount() || label.says(words::VISITS))?;
        let by_name = largest(&|label| {
            label.without(&[words::FILLERS]).is_just(USERS) || label.is_just(RECIPIENTS)
        });
        let has_idle = labels.iter().any(|label| label.says(words::NEGATION));
        let is_funnel = column.says(words::EVENT) || column.says(words::METRIC) || !count.is_whole;
        let is_named = !has_idle && (is_funnel || labels[most].says(EVERYONE));
        // Views outnumber sessions, but are further from being users.
        let sessions = largest(&|label| label.is_just("session sessions")).unwrap_or(most);
        let everyone = by_name.or(is_named.then_some(sessions));
        if everyone.is_none() && !has_idle && !column.says(words::OUTCOME) {
            let (name, label) = (quoted(&column.name), quoted(&labels[most]));
            desk.warn(format!(
                "Each user was taken to have one value of {name}, so the rows were added up. If \
                 {label} counts all the users, say so (visitors)."
            ));
            let mut choices = plainly([&labels[most]]);
            choices.insert(0, (count.name.clone(), "All the rows together".into()));
            desk.ask(
                ("visitors", "Which rows count the users in the test?"),
                choices,
                Some(0),
                true,
            );
        }
        everyone
    }
}
