//! The z that a treatment must exceed, when several are compared with one control.

use crate::numerics::{expm1, ln_1p, normal, quadrature, roots};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Adjustment {
    Bonferroni,
    /// Exact for comparisons that share a control, so a little smaller than Bonferroni.
    Dunnett,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Significance {
    pub alpha: f64,
    pub is_two_sided: bool,
    pub treatments: usize,
    pub adjustment: Adjustment,
}

impl Significance {
    pub fn sides(&self) -> f64 {
        if self.is_two_sided { 2.0 } else { 1.0 }
    }

    /// `share` is a treatment's share of itself and control, which is also the correlation between
    /// two comparisons.
    pub fn critical(&self, share: f64) -> f64 {
        let tail = self.alpha / self.sides();
        let alone = normal::upper_quantile(tail);
        let bonferroni = normal::upper_quantile(tail / self.treatments as f64);
        match self.adjustment {
            _ if self.treatments == 1 => alone,
            Adjustment::None => alone,
            Adjustment::Bonferroni => bonferroni,
            Adjustment::Dunnett => {
                let excess =
                    |z| any_exceeds(z, self.treatments, share, self.is_two_sided) - self.alpha;
                // Far in the tail the two agree to rounding, and the sign may not change.
                roots::root(excess, alone, bonferroni, 1e-9).unwrap_or(bonferroni)
            }
        }
    }
}

/// The chance that any of `count` standard normals with a common correlation is beyond `z`. Given
/// the part that they share, they are independent: Dunnett (1955).
pub(super) fn any_exceeds(z: f64, count: usize, correlation: f64, is_two_sided: bool) -> f64 {
    let (shared, own) = (correlation.sqrt(), (1.0 - correlation).sqrt());
    let given = |common: f64| {
        let below = if is_two_sided { normal::sf((z + shared * common) / own) } else { 0.0 };
        let one = (normal::sf((z - shared * common) / own) + below).min(1.0);
        -normal::pdf(common) * expm1(count as f64 * ln_1p(-one))
    };
    quadrature::integrate(given, -10.0, 10.0, 80)
}
