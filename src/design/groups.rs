//! One group's joint outcomes, from its metrics' values and what is known of their dependence.

use super::cells::{Cells, Conflict, Constraint, MAX_CELLS};
use super::draws::Draws;
use super::rules::Rules;
use super::study::Study;
use super::{MetricSet, contains, members, set_of};
use crate::format::{listed, percent_plain, quoted};
use crate::{Error, Result};

/// Why no group can have some values.
pub struct Impossible {
    /// The input to change.
    pub key: &'static str,
    pub metric: Option<usize>,
    /// A clause, to be put into a sentence.
    pub cause: String,
}

pub struct Groups<'a> {
    study: &'a Study,
    pub rules: Rules,
    /// The metrics that need a table, and the table to start from. Under a tree of rules none do:
    /// each is binomial given its parent.
    table: Option<(MetricSet, Cells)>,
}

impl<'a> Groups<'a> {
    pub fn new(study: &'a Study) -> Result<Self> {
        let rules = Rules::new(study)?;
        let dependence = &study.dependence;
        let rates = set_of((0..study.metrics.len()).filter(|&at| study.metrics[at].is_rate()));
        let constrained = dependence.constraints.iter().fold(0, |set, c| set | c.with | c.without);
        if constrained & !rates != 0 {
            let names = listed(&study.names(constrained & !rates), "and");
            return Err(Error::at(
                "constraints",
                format!("Only rates can be constrained: {names}."),
            ));
        }
        let table = if let Some(observed) = &dependence.observed {
            let allowed = observed.iter().filter(|&(pattern, _)| rules.allows(pattern));
            let (patterns, shares) = allowed.filter(|cell| cell.1 > 0.0).unzip();
            Some((rates, Cells { patterns, shares }))
        } else if dependence.floor > 0.0 || constrained != 0 || !rules.is_tree() {
            let ruled = set_of(dependence.requires.iter().flat_map(|&(a, b)| [a, b]));
            let linked = if dependence.floor > 0.0 { rates } else { ruled | constrained };
            let patterns = rules.combinations(linked, MAX_CELLS).ok_or_else(|| too_many(study))?;
            Some((linked, Cells::uniform(patterns)))
        } else {
            None
        };
        if table.is_some() && dependence.correlations.iter().any(Option::is_some) {
            let message = "Correlations cannot be combined with a table of cells, constraints, a \
                           floor, or a metric that needs two others. Remove one or the other.";
            return Err(Error::at("corr", message));
        }
        Ok(Self { study, rules, table })
    }

    /// Every combination of the rates that can happen.
    pub fn patterns(&self) -> Vec<MetricSet> {
        match (&self.study.dependence.observed, &self.table) {
            (Some(_), Some((_, cells))) => cells.patterns.clone(),
            _ => {
                let rates = self.rules.order.iter().filter(|&&at| self.study.metrics[at].is_rate());
                self.rules.combinations(set_of(rates.copied()), usize::MAX).unwrap_or_default()
            }
        }
    }

    pub fn draws(&self, values: &[f64]) -> std::result::Result<Draws, Impossible> {
        if let Some((child, cause)) = self.rules.breach(self.study, values) {
            return Err(Impossible { key: "baseline", metric: Some(child), cause });
        }
        let mut draws = Draws::new(values.len());
        let tabled = self.table.as_ref().map_or(0, |table| table.0);
        if let Some((_, start)) = &self.table {
            let rates = members(tabled).map(|metric| Constraint::rate(metric, values[metric]));
            let limits: Vec<_> = rates.chain(self.study.dependence.constraints.clone()).collect();
            let cells = start.nearest(&limits, self.study.dependence.floor);
            draws.add_table(tabled, &cells.map_err(|found| self.explain(&found, &limits))?);
        }
        for &metric in &self.rules.order {
            if self.study.metrics[metric].is_rate() && !contains(tabled, metric) {
                let parent = self.rules.parent(metric);
                draws.add_metric(
                    metric,
                    parent,
                    values[metric] / parent.map_or(1.0, |p| values[p]),
                );
            }
        }
        Ok(draws)
    }

    fn explain(&self, conflict: &Conflict, limits: &[Constraint]) -> Impossible {
        let dependence = &self.study.dependence;
        let mut demands: Vec<String> =
            conflict.constraints.iter().map(|&at| self.describe(&limits[at])).collect();
        if conflict.floor {
            demands.push(format!("a floor of {} on every cell", percent_plain(dependence.floor)));
        }
        if dependence.observed.is_some() {
            demands.push("the combinations seen in the history".into());
        } else if !dependence.requires.is_empty() {
            demands.push("the “only happens with” rules".into());
        }
        let rates = limits.len() - dependence.constraints.len();
        let key = match conflict.constraints.last() {
            Some(&last) if last >= rates => "constraints",
            _ if conflict.floor => "floor",
            _ => "baseline",
        };
        Impossible {
            key,
            metric: None,
            cause: format!("these cannot all hold: {}", demands.join("; ")),
        }
    }

    fn describe(&self, limit: &Constraint) -> String {
        let name = |metric: usize| quoted(&self.study.metrics[metric].name);
        let absent = members(limit.without).map(|metric| format!("not {}", name(metric)));
        let outcomes: Vec<String> = members(limit.with).map(name).chain(absent).collect();
        let (relation, share) = match (limit.low, limit.high) {
            (low, high) if low == high => ("at", low),
            (0.0, high) => ("at most", high),
            (low, _) => ("at least", low),
        };
        format!("{} {relation} {}", outcomes.join(" and "), percent_plain(share))
    }
}

fn too_many(study: &Study) -> Error {
    let key = match &study.dependence {
        dependence if dependence.floor > 0.0 => "floor",
        dependence if !dependence.constraints.is_empty() => "constraints",
        _ => "requires",
    };
    let message = format!(
        "This needs a table of more than the limit of {MAX_CELLS} combinations of outcomes. Link \
         fewer metrics, or let each one need only one other."
    );
    Error::at(key, message)
}
