//! "Only happens with" rules between rates.

use super::study::Study;
use super::{MetricSet, contains, members, set_of};
use crate::format::{listed, percent_plain, quoted};
use crate::{Error, Result};

pub struct Rules {
    /// For each metric, all that it cannot happen without.
    ancestors: Vec<MetricSet>,
    /// Every metric after its ancestors.
    pub order: Vec<usize>,
}

impl Rules {
    pub fn new(study: &Study) -> Result<Self> {
        let count = study.metrics.len();
        let mut ancestors = vec![0; count];
        for &(child, parent) in &study.dependence.requires {
            if let Some(other) = [child, parent].into_iter().find(|&m| !study.metrics[m].is_rate())
            {
                let name = quoted(&study.metrics[other].name);
                let message = format!("{name} is not a rate. Give it a correlation, not a rule.");
                return Err(Error::at("requires", message));
            }
            ancestors[child] |= 1 << parent;
        }
        for through in 0..count {
            for metric in 0..count {
                if contains(ancestors[metric], through) {
                    ancestors[metric] |= ancestors[through];
                }
            }
        }
        let circular = set_of((0..count).filter(|&metric| contains(ancestors[metric], metric)));
        if circular != 0 {
            let names = listed(&study.names(circular), "and");
            let message = format!("The rules on {names} go round in a circle. Remove one of them.");
            return Err(Error::at("requires", message));
        }
        let at_depth = |depth| {
            let ancestors = &ancestors;
            (0..count).filter(move |&metric| ancestors[metric].count_ones() as usize == depth)
        };
        let order = (0..count).flat_map(at_depth).collect();
        Ok(Self { ancestors, order })
    }

    pub fn ancestors(&self, metric: usize) -> MetricSet {
        self.ancestors[metric]
    }

    /// The ancestors that no other ancestor implies.
    fn parents(&self, metric: usize) -> MetricSet {
        let all = self.ancestors[metric];
        members(all).fold(all, |direct, ancestor| direct & !self.ancestors[ancestor])
    }

    /// The only parent, if the rules form a tree.
    pub fn parent(&self, metric: usize) -> Option<usize> {
        members(self.parents(metric)).next()
    }

    pub fn is_tree(&self) -> bool {
        self.order.iter().all(|&metric| self.parents(metric).count_ones() <= 1)
    }

    pub fn allows(&self, outcomes: MetricSet) -> bool {
        members(outcomes).all(|metric| self.ancestors[metric] & !outcomes == 0)
    }

    /// The combinations of `metrics` that can happen; `None` if there are more than `limit`.
    pub fn combinations(&self, metrics: MetricSet, limit: usize) -> Option<Vec<MetricSet>> {
        let mut found = vec![0];
        for &metric in self.order.iter().filter(|&&metric| contains(metrics, metric)) {
            let open = found.iter().filter(|&&outcomes| self.ancestors[metric] & !outcomes == 0);
            let extended: Vec<MetricSet> = open.map(|outcomes| outcomes | 1 << metric).collect();
            found.extend(extended);
            if found.len() > limit {
                return None;
            }
        }
        Some(found)
    }

    /// A metric that is more common than one it needs, and a clause that says so.
    pub fn breach(&self, study: &Study, rates: &[f64]) -> Option<(usize, String)> {
        self.order.iter().find_map(|&child| {
            let exceeds = |&parent: &usize| rates[child] > rates[parent] * (1.0 + 1e-12);
            let parent = members(self.ancestors[child]).find(exceeds)?;
            let [first, second] = [child, parent].map(|m| {
                format!("{} ({})", quoted(&study.metrics[m].name), percent_plain(rates[m]))
            });
            Some((child, format!("{first} cannot be above {second}, which it only happens with")))
        })
    }
}
