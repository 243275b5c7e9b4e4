//! Two groups, perhaps in strata, and the evidence that they give against any null.

use super::averages::{self, Average, Spreads};
use super::rates::Counts;
use super::score::{Cumulants, Null, unskewed};
use crate::experiment::cell::Untestable;

/// The skewness of a count of five events: a group's mean is settled once it is less skewed.
const SETTLED_SKEWNESS: f64 = 0.4473;
const SETTLED_USERS: f64 = 10.0;

/// Every figure is the treatment's against control's, whichever direction is the better one.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    first: Stratum,
    later: Vec<Stratum>,
    pub(super) cannot_be_negative: bool,
    /// What a conversion is worth, where the strata are tested by their counts.
    pub(super) unit: Option<f64>,
    /// Below 1 where the counts are too few for the z that they give.
    damping: f64,
}

/// Users who were all split in the same proportion.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Stratum {
    groups: [Average; 2],
    counts: Option<Counts>,
    /// Its share in the means.
    weight: f64,
}

impl Comparison {
    /// Control's figures first.
    pub fn of_rates(users: [f64; 2], conversions: [f64; 2]) -> Result<Self, Untestable> {
        let groups = [0, 1].map(|group| Average::of_rate(users[group], conversions[group]));
        Self::unchecked(groups, Some(Counts { users, conversions }), true)?.checked()
    }

    /// The metric is taken to be one that cannot be negative unless a mean is.
    pub fn of_averages(control: Average, treatment: Average) -> Result<Self, Untestable> {
        let cannot_be_negative = control.mean >= 0.0 && treatment.mean >= 0.0;
        Self::unchecked([control, treatment], None, cannot_be_negative)?.checked()
    }

    /// Compares within each part, and weighs the parts as Mantel and Haenszel (1959) do.
    pub fn stratified(parts: Vec<Self>) -> Result<Self, Untestable> {
        let cannot_be_negative = parts.iter().all(|part| part.cannot_be_negative);
        let is_counted = parts.iter().all(|part| part.unit == Some(1.0));
        let mut strata: Vec<Stratum> = parts.iter().flat_map(Self::strata).copied().collect();
        let weight = |Stratum { groups: [control, treatment], .. }: &Stratum| {
            control.users * treatment.users / (control.users + treatment.users)
        };
        let total: f64 = strata.iter().map(weight).sum();
        for stratum in &mut strata {
            stratum.weight = weight(stratum) / total;
            stratum.counts = stratum.counts.filter(|_| is_counted);
        }
        let later = strata.split_off(strata.len().min(1));
        let first = strata.pop().ok_or(Untestable::TooFewUsers)?;
        let unit = is_counted.then_some(1.0);
        Self { first, later, cannot_be_negative, unit, damping: 1.0 }.checked()
    }

    pub(super) fn unchecked(
        groups: [Average; 2],
        counts: Option<Counts>,
        cannot_be_negative: bool,
    ) -> Result<Self, Untestable> {
        if !groups.iter().all(|group| group.users >= 2.0) {
            return Err(Untestable::TooFewUsers);
        }
        let (first, unit) = (Stratum { groups, counts, weight: 1.0 }, counts.map(|_| 1.0));
        Ok(Self { first, later: Vec::new(), cannot_be_negative, unit, damping: 1.0 })
    }

    pub(super) fn checked(mut self) -> Result<Self, Untestable> {
        let error = self.standard_error();
        if !(error > 0.0 && (self.difference() / error).is_finite()) {
            return Err(Untestable::Constant);
        }
        if !self.later.is_empty() {
            return Ok(self);
        }
        if self.unit.is_none()
            && self.cannot_be_negative
            && let Some((counts, unit)) = averages::as_counts(self.first.groups)
        {
            (self.first.counts, self.unit) = (Some(counts), Some(unit));
        }
        let strongest = self.first.counts.map_or(f64::INFINITY, |counts| counts.strongest_z());
        if strongest.is_finite() {
            self.damping = (strongest / self.z(0.0).abs()).min(1.0);
        }
        Ok(self)
    }

    fn strata(&self) -> impl Iterator<Item = &Stratum> {
        std::iter::once(&self.first).chain(&self.later)
    }

    fn sum(&self, part: impl Fn(&Stratum) -> f64) -> f64 {
        self.strata().map(part).sum()
    }

    /// Control's and the treatment's. Across strata, both are for the same mix of users.
    pub fn means(&self) -> [f64; 2] {
        [0, 1].map(|group| self.sum(|stratum| stratum.weight * stratum.groups[group].mean))
    }

    pub fn difference(&self) -> f64 {
        self.gap(Null::NO_EFFECT)
    }

    /// The difference as a share of control's size; `None` if that is zero.
    pub fn lift(&self) -> Option<f64> {
        Some(self.difference() / self.means()[0].abs()).filter(|lift| lift.is_finite())
    }

    /// Whether the means are equal but for the rounding in a link, as tied percentiles are.
    pub fn is_tied(&self) -> bool {
        self.difference().abs() < 1e-3 * self.standard_error()
    }

    /// Of control's and the treatment's mean, each from its own spread.
    pub fn standard_errors(&self) -> [f64; 2] {
        [0, 1].map(|group| self.variance_of(group).sqrt())
    }

    /// Of the difference, from each group's own spread.
    pub fn variance(&self) -> f64 {
        self.variance_of(0) + self.variance_of(1)
    }

    pub fn standard_error(&self) -> f64 {
        self.variance().sqrt()
    }

    fn variance_of(&self, group: usize) -> f64 {
        self.sum(|Stratum { groups, weight, .. }| {
            weight * weight * groups[group].variance_of_mean()
        })
    }

    /// Of the treatment's mean less `ratio` times control's. A kurtosis is at least the skewness squared.
    pub(super) fn least_kurtosis(&self, ratio: f64) -> f64 {
        let (mut variance, mut fourth) = (0.0, 0.0);
        for Stratum { groups, weight, .. } in self.strata() {
            for (group, factor) in groups.iter().zip([ratio * weight, *weight]) {
                let own = factor * factor * group.variance_of_mean();
                variance += own;
                fourth += own * own * group.skewness * group.skewness / group.users;
            }
        }
        fourth / (variance * variance)
    }

    /// The evidence against a true relative lift of `lift`, standard normal if that is the truth.
    /// It falls as `lift` rises; zero tests for any effect, and a margin tests a guardrail.
    pub fn z(&self, lift: f64) -> f64 {
        let sign = if self.cannot_be_negative || self.means()[0] >= 0.0 { 1.0 } else { -1.0 };
        self.z_against(Null { ratio: 1.0 + sign * lift, shift: 0.0 })
    }

    /// The same against a true difference.
    pub fn z_at_difference(&self, difference: f64) -> f64 {
        self.z_against(Null { ratio: 1.0, shift: difference })
    }

    fn z_against(&self, null: Null) -> f64 {
        let gap = self.gap(null);
        let z = match self.unit {
            Some(unit) => self.score(gap / unit, Null { shift: null.shift / unit, ..null }),
            None => {
                let mut spreads = Spreads::default();
                self.strata().for_each(|part| spreads.add(part.weight, part.groups, null.ratio));
                spreads.z(gap)
            }
        };
        // A null that leaves nothing to vary is met exactly, or not at all.
        if z.is_finite() {
            self.damping * z
        } else if gap == 0.0 {
            0.0
        } else {
            f64::MAX.sqrt().copysign(gap)
        }
    }

    fn score(&self, gap: f64, null: Null) -> f64 {
        if null.ratio < 0.0 || null.shift.abs() >= 1.0 {
            return f64::NAN;
        }
        let mut total = Cumulants::default();
        for Stratum { counts, weight, .. } in self.strata() {
            counts.iter().for_each(|counts| total.add(*weight, counts.cumulants(null)));
        }
        unskewed(gap / total.variance.sqrt(), total.skewness())
    }

    /// The treatment's mean less what `null` makes of control's.
    fn gap(&self, null: Null) -> f64 {
        self.sum(|Stratum { groups: [control, treatment], weight, .. }| {
            weight * (treatment.mean - null.ratio * control.mean)
        }) - null.shift
    }

    /// Whether the data can bear a test that looks repeatedly, or far into the tails. A single look
    /// at the usual levels need not wait for this.
    pub fn is_settled(&self) -> bool {
        let users = [0, 1].map(|group| self.sum(|stratum| stratum.groups[group].users));
        let smaller = users[0].min(users[1]);
        let mut user = Cumulants::default();
        for stratum in self.strata() {
            let part = averages::pooled(stratum.groups);
            user.variance += stratum.weight * part.variance;
            user.third += stratum.weight * part.third;
        }
        smaller >= SETTLED_USERS && user.skewness().abs() <= SETTLED_SKEWNESS * smaller.sqrt()
    }
}
