//! Simulated tests at a given size, each judged by the comparison that the readout runs.

use super::design::Design;
use super::group::{Group, Model, Resampler};
use super::simulation::{Outcomes, Trial};
use super::users::Users;
use crate::experiment::comparison::{Average, Comparison};
use crate::experiment::shape::{self, Band};
use crate::experiment::{Kind, percentile};
use crate::numerics::binomial::Binomial;
use crate::numerics::random::{Stream, uniform};

/// Normal users up to this many are drawn one by one.
const MOST_DRAWN_SINGLY: f64 = 40.0;
/// With this many users for each unit of kurtosis, a group's mean is as good as normal.
const NORMAL_FROM: f64 = 2_000.0;

pub struct Rehearsal<'a> {
    pub trial: &'a Trial,
    pub users: &'a Users,
}

impl Rehearsal<'_> {
    fn design(&self) -> &Design {
        &self.trial.design
    }

    /// CUPED leaves a rate no count.
    fn is_counted(&self) -> bool {
        *self.users == Users::Converting && self.design().test.correlation == 0.0
    }

    /// Means are measured from the baseline where the test allows it, so that a tiny effect on a
    /// large mean is not rounded away.
    fn origin(&self) -> f64 {
        let Design { test, metric, .. } = self.design();
        if self.is_counted() || (test.is_relative && test.margin > 0.0) {
            0.0
        } else {
            metric.baseline
        }
    }

    /// Control and a treatment.
    fn groups(&self, effect: f64) -> [Group; 2] {
        let Trial { groups, design, .. } = self.trial;
        // CUPED fits one slope to both groups. A lift that multiplies values steepens the treatment's
        // own, so each group keeps a part of what should have been taken off.
        let scale = design.metric.scale_at(design.treated(effect));
        let common = 1.0 + (scale - 1.0) * design.test.share;
        let treatment = self.group(effect, groups.treatment, 1.0 - common / scale);
        let sd = treatment.sd * design.test.sd_ratio;
        [self.group(0.0, groups.control, 1.0 - common), Group { sd, ..treatment }]
    }

    fn group(&self, effect: f64, users: f64, kept: f64) -> Group {
        let (design, mean) = (self.design(), self.design().treated(effect));
        let mut bands = self.users.bands(&design.metric, mean);
        let mut variance = design.metric.true_variance_at(mean) * design.variance_kept();
        let is_ratio = design.metric.kind == Kind::Ratio;
        if let Users::Resampled(_, removed) = self.users {
            variance *= 1.0 + kept * kept * removed;
            if !is_ratio {
                bands.iter_mut().for_each(|band| band.value += kept * band.partner);
                bands = shape::standardised(bands);
            }
        }
        let moment =
            |power| bands.iter().map(|band| band.share * band.value.powi(power)).sum::<f64>();
        let model = match *self.users {
            _ if self.is_counted() => Model::Conversions(Binomial::new(mean)),
            Users::Percentile { fraction, step } => {
                Model::Percentile { is_testable: percentile::has_range(users, fraction), step }
            }
            _ if bands.is_empty() && users <= MOST_DRAWN_SINGLY => Model::Singly,
            _ if users >= NORMAL_FROM * moment(4) => Model::Moments(moment(3)),
            _ => {
                let second =
                    |partner: f64| if is_ratio { (1.0 + partner).max(1e-3) } else { partner };
                let band = |band: &Band| ([band.value, second(band.partner)], band.share);
                Model::Bands(Resampler::new(bands.iter().map(band).collect(), users))
            }
        };
        let mean = design.metric.baseline - self.origin() + effect * design.unit();
        Group { model, users, mean, sd: variance.sqrt(), is_ratio }
    }

    /// The observed effect, and its z in the direction that is tested. Data that cannot be tested,
    /// such as groups without conversions, give a z that is not significant.
    fn compared(&self, [control, treatment]: [Average; 2]) -> (f64, f64) {
        let both = match self.is_counted() {
            true => Comparison::of_rates(
                [control.users, treatment.users],
                [control.mean, treatment.mean],
            ),
            false => Comparison::of_averages(control, treatment),
        };
        let Ok(both) = both else { return (f64::NAN, 0.0) };
        let (test, null) = (&self.design().test, self.design().null_effect());
        let (unit, z) = match test.is_relative {
            true => ((both.means()[0] + self.origin()).abs(), both.z(null)),
            false => (1.0, both.z_at_difference(null)),
        };
        (both.difference() / unit, test.sign * z)
    }

    fn phase(&self, stream: &mut Stream) -> f64 {
        if matches!(self.users, Users::Percentile { .. }) { uniform(stream) } else { 0.0 }
    }

    pub fn with_effect(&self, tests: u32, stream: &mut Stream) -> Outcomes {
        let (design, [control, treatment]) = (self.design(), self.groups(self.trial.effect));
        let (mut outcomes, bins) = (Outcomes::default(), self.trial.bins());
        for _ in 0..tests {
            let phase = self.phase(stream);
            let drawn = control.draw(phase, stream).beside(treatment.draw(phase, stream));
            let (observed, z) = self.compared(drawn);
            outcomes.add(observed, z > design.critical, bins);
        }
        outcomes
    }

    /// The tests in which some treatment was significant though all were at the null.
    pub fn false_positives(&self, tests: u32, stream: &mut Stream) -> u32 {
        let design = self.design();
        let [control, treatment] = self.groups(design.null_effect());
        let is_false_positive = |_: &u32| {
            let phase = self.phase(stream);
            let control = control.draw(phase, stream);
            (0..design.test.significance.treatments).any(|_| {
                let (_, z) = self.compared(control.beside(treatment.draw(phase, stream)));
                (if design.counts_both_tails() { z.abs() } else { z }) > design.critical
            })
        };
        (0..tests).filter(is_false_positive).count() as u32
    }
}
