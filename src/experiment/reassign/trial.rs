//! Counts how often each verdict comes up over many deals, and holds that against its promise.

use super::dealer::Dealer;
use crate::experiment::model::Experiment;
use crate::format::{count, percent, percent_plain, quoted, some_of};
use crate::numerics::normal;
use crate::numerics::random::stream;
use crate::{Error, Result};
use futures::{Stream, StreamExt};
use serde::{Deserialize, Serialize};
use std::rc::Rc;

pub const USUAL_REPS: u64 = 1_000;
pub const MAX_REPS: u64 = 20_000;
pub const NEEDS_ROWS: &str = "Reassigning the users needs the file, with a row for each user.";

/// Apart from the streams that the methods number from 0.
const STREAM: u64 = 1_000;
/// A batch's deals times the users and the metrics.
const BATCH_WORK: usize = 10_000_000;
/// The chance that a promise which holds is reported as broken.
const FALSE_REPORT: f64 = 0.005;

/// A verdict that is wrong when nothing moved, and the most often that it should come up.
pub struct Claim {
    pub verdict: String,
    pub promised: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Frequency {
    pub verdict: String,
    pub rate: f64,
    pub promised: f64,
    /// Whether the rate is within the promise, or within simulation noise of it.
    pub holds: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Trial {
    pub reps: usize,
    /// The users dealt, who in a large test are a sample.
    pub users: usize,
    pub verdicts: Vec<Frequency>,
    #[serde(skip)]
    all_users: f64,
    #[serde(skip)]
    counts: Vec<u32>,
    /// The metrics that could not be dealt.
    #[serde(skip)]
    left_out: Vec<String>,
}

/// Some of a trial's deals: the data of a method's task.
#[derive(Serialize, Deserialize)]
pub struct Batch {
    experiment: Rc<Experiment>,
    seed: u64,
    index: usize,
    reps: usize,
}

impl Batch {
    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    /// For each deal, `judge` says of each claim whether its verdict came up.
    pub fn count(
        &self,
        judge: &mut dyn FnMut(&Experiment) -> Result<Vec<bool>>,
    ) -> Result<(usize, Vec<u32>)> {
        let mut dealer = Dealer::new(&self.experiment).ok_or_else(needs_rows)?;
        let (mut stream, mut counts) =
            (stream(self.seed, &[STREAM, self.index as u64]), Vec::new());
        for _ in 0..self.reps {
            let found = judge(dealer.deal(&mut stream))?;
            counts.resize(found.len(), 0);
            counts.iter_mut().zip(found).for_each(|(count, found)| *count += u32::from(found));
        }
        Ok((self.reps, counts))
    }
}

fn needs_rows() -> Error {
    Error::at("reassign", NEEDS_ROWS)
}

impl Trial {
    /// A trial with no deals yet, and the batches that make up its `reps`.
    pub fn begin(
        experiment: &Experiment,
        claims: Vec<Claim>,
        reps: usize,
        seed: u64,
    ) -> Result<(Self, Vec<Batch>)> {
        let sample = experiment.sample.as_ref().ok_or_else(needs_rows)?;
        let (users, metrics) = (sample.variants.len(), &experiment.metrics);
        let size = (BATCH_WORK / (users * metrics.len()).max(1)).clamp(10, 50);
        let shared = Rc::new(Experiment { splits: Vec::new(), ..experiment.clone() });
        let batch = |index| Batch {
            experiment: shared.clone(),
            seed,
            index,
            reps: size.min(reps - index * size),
        };
        let unseen =
            |Claim { verdict, promised }| Frequency { verdict, rate: 0.0, promised, holds: true };
        let percentiles = metrics.iter().filter(|metric| metric.quantile.is_some());
        let trial = Self {
            reps: 0,
            users,
            counts: vec![0; claims.len()],
            verdicts: claims.into_iter().map(unseen).collect(),
            all_users: experiment.totals().iter().map(|group| group.users).sum(),
            left_out: percentiles.map(|metric| quoted(&metric.name)).collect(),
        };
        Ok((trial, (0..reps.div_ceil(size)).map(batch).collect()))
    }

    /// Adds each batch's counts as they come, and publishes the trial so far.
    pub async fn follow(
        mut self,
        mut counts: impl Stream<Item = Result<(usize, Vec<u32>)>> + Unpin,
        publish: &dyn Fn(&'static str, &Self),
    ) -> Result<Self> {
        while let Some(found) = counts.next().await {
            self.add(found?);
            publish("reassign", &self);
        }
        Ok(self)
    }

    /// Takes in what [`Batch::count`] found.
    pub fn add(&mut self, (reps, counts): (usize, Vec<u32>)) {
        self.reps += reps;
        let reps = self.reps as f64;
        let reach = normal::upper_quantile(FALSE_REPORT / self.verdicts.len().max(1) as f64);
        for ((verdict, total), count) in self.verdicts.iter_mut().zip(&mut self.counts).zip(counts)
        {
            *total += count;
            verdict.rate = f64::from(*total) / reps;
            // The square root of a small count has a standard deviation of one half.
            verdict.holds =
                f64::from(*total).sqrt() <= (verdict.promised * reps).sqrt() + 0.5 * reach;
        }
    }

    pub fn holds(&self) -> bool {
        self.verdicts.iter().all(|verdict| verdict.holds)
    }

    pub fn finding(&self) -> String {
        let users = match self.users as f64 {
            users if users < self.all_users => {
                format!("{} of your {} users", count(users), count(self.all_users))
            }
            users => format!("your {} users", count(users)),
        };
        let broken = self.verdicts.iter().filter(|verdict| !verdict.holds).map(|verdict| {
            let (rate, promised) = (percent(verdict.rate, 1), percent_plain(verdict.promised));
            format!("{} came up in {rate}, for a promised {promised}", quoted(&verdict.verdict))
        });
        let is_near = self.verdicts.iter().any(|verdict| verdict.rate > verdict.promised);
        let (answer, finding) = match (self.holds(), is_near) {
            (true, false) => ("Yes", "no verdict came up more often than promised".into()),
            (true, true) => {
                ("Yes", "every verdict kept its promise, within simulation noise".into())
            }
            (false, _) => ("No", some_of(broken.collect())),
        };
        let left_out = match self.left_out.is_empty() {
            true => String::new(),
            false => format!(" Percentiles are not tried: {}.", some_of(self.left_out.clone())),
        };
        let reps = count(self.reps as f64);
        format!("{answer}. In {reps} random reassignments of {users}, {finding}.{left_out}")
    }
}
