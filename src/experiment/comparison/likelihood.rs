//! How likely the data are under each true lift, for weighing against a prior.

use super::groups::Comparison;
use crate::numerics::{exp, ln};

/// A z beyond this is as good as infinite, and its sixth power is still a number.
const FARTHEST_Z: f64 = 1e40;

impl Comparison {
    /// Whether these are averages with any skew, which a lift multiplies.
    pub fn has_tail(&self) -> bool {
        self.unit.is_none() && self.cannot_be_negative && self.least_kurtosis(1.0).is_normal()
    }

    /// Up to a constant, for data that [has a tail](Self::has_tail). For other data it is −z²/2.
    ///
    /// A long tail makes the test cautious: a mean over its own standard error then has lighter tails
    /// than the normal. Edgeworth's term for that is undone here. A lift also scales the spread, so
    /// the likelihood is the density of z along the logarithm of the ratio (Pitman, 1939).
    pub fn ln_likelihood_with_tail(&self, lift: f64) -> f64 {
        let ratio = 1.0 + lift;
        let kurtosis = self.least_kurtosis(ratio).max(0.0);
        let normal = |lift: f64| {
            let z = self.z(lift).clamp(-FARTHEST_Z, FARTHEST_Z);
            z + kurtosis * z * (z * z - 3.0) / 12.0
        };
        // Across a whole standard error, which smooths the corners where one test gives way to the other.
        let ([control, treatment], [of_control, of_treatment]) =
            (self.means(), self.standard_errors());
        let step = exp(0.5 * (of_control / control).hypot(of_treatment / treatment).min(1.0));
        let slope = normal(ratio / step - 1.0) - normal(ratio * step - 1.0);
        ln(slope.max(f64::MIN_POSITIVE)) - 0.5 * normal(lift).powi(2)
    }
}
