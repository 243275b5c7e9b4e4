//! The standard normal distribution, accurate in both tails.

use super::{exp, ln, ln_1p};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// ln √(2π)
const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

pub fn pdf(z: f64) -> f64 {
    exp(-0.5 * z * z - LN_SQRT_TAU)
}

/// Φ(z).
pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// 1 − Φ(z), without the subtraction.
pub fn sf(z: f64) -> f64 {
    cdf(-z)
}

/// ln Φ(z), finite for every finite z.
pub fn ln_cdf(z: f64) -> f64 {
    if z > 0.0 {
        ln_1p(-sf(z))
    } else if z > -37.0 {
        ln(cdf(z))
    } else {
        // Φ underflows from here on; Abramowitz and Stegun, 26.2.12.
        let u = 1.0 / (z * z);
        -0.5 * z * z - LN_SQRT_TAU - ln(-z) + ln_1p(u * (-1.0 + u * (3.0 - 15.0 * u)))
    }
}

/// Φ⁻¹(p); ±∞ at 1 and 0.
pub fn quantile(p: f64) -> f64 {
    if p > 0.5 {
        return -quantile(1.0 - p);
    }
    if p <= 0.0 {
        return f64::NEG_INFINITY;
    }
    // statrs's last bits depend on the target. Dropping them, then taking one Halley step with our
    // own Φ, gives full accuracy and the same bits everywhere.
    let z = f64::from((-SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)) as f32);
    let step = (cdf(z) - p) / pdf(z);
    if step.is_finite() { z - step / (1.0 + 0.5 * z * step) } else { z }
}

/// The z with 1 − Φ(z) = `tail`.
pub fn upper_quantile(tail: f64) -> f64 {
    -quantile(tail)
}
