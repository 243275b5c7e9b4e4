//! Binomial draws by inversion from one normal draw.
//!
//! A draw costs the same at any number of trials, needs no set-up when that number changes, and
//! rises with its normal, so that simulations at two sample sizes can share their random numbers.

use super::random::{Stream, standard_normal};
use super::{exp, ln_1p, normal};

/// From this variance on, the expansion's distribution function is within 1e-5 of the exact one.
pub const EXPANSION_VARIANCE: f64 = 25.0;

/// A binomial distribution whose number of trials is given with each draw.
#[derive(Clone, Copy, Debug)]
pub struct Binomial {
    rate: f64,
    unit_variance: f64,
    skew: f64,
    linear: f64,
    cubic: f64,
}

impl Binomial {
    /// `rate` is clamped to [0, 1].
    pub fn new(rate: f64) -> Self {
        let rate = rate.clamp(0.0, 1.0);
        let unit_variance = rate * (1.0 - rate);
        Self {
            rate,
            unit_variance,
            skew: (1.0 - 2.0 * rate) / 6.0,
            linear: (7.0 * unit_variance - 1.0) / 36.0,
            cubic: -(1.0 + 2.0 * unit_variance) / 72.0,
        }
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    pub fn variance(&self, trials: f64) -> f64 {
        trials * self.unit_variance
    }

    #[inline]
    pub fn sample(&self, trials: f64, stream: &mut Stream) -> f64 {
        self.quantile(trials, standard_normal(stream))
    }

    /// The count at probability Φ(`z`), for a whole number of trials.
    #[inline]
    pub fn quantile(&self, trials: f64, z: f64) -> f64 {
        if self.variance(trials) >= EXPANSION_VARIANCE {
            self.expansion(trials, z)
        } else {
            self.summed(trials, z)
        }
    }

    /// Giles and Beentjes (2024), "Approximation of an inverse of the incomplete beta function":
    /// the normal expansion to order 1/σ. It has no branch, so loops over it vectorise.
    #[inline]
    pub fn expansion(&self, trials: f64, z: f64) -> f64 {
        let sd = self.variance(trials).sqrt();
        let square = z * z;
        let shape = 0.5 + self.skew * (square - 1.0) + z * (self.linear + self.cubic * square) / sd;
        let count = (trials * self.rate + sd * z + shape).floor();
        let count = if count > 0.0 { count } else { 0.0 };
        if count < trials { count } else { trials }
    }

    /// Adds up the exact probabilities from the rarer end, which takes at most about 90 terms.
    fn summed(&self, trials: f64, z: f64) -> f64 {
        let flipped = self.rate > 0.5;
        let (rare, z) = if flipped { (1.0 - self.rate, -z) } else { (self.rate, z) };
        let odds = rare / (1.0 - rare);
        let mut mass = exp(trials * ln_1p(-rare));
        let mut left = normal::cdf(z) - mass;
        let mut count = 0.0;
        // Rounding can leave a remainder that the vanishing tail never uses up.
        while left > 0.0 && count < trials && (mass > 1e-17 || count < trials * rare) {
            count += 1.0;
            mass *= odds * (trials - count + 1.0) / count;
            left -= mass;
        }
        if flipped { trials - count } else { count }
    }
}
