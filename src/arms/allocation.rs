//! Adaptive allocation: equation 14.

use crate::numerics::pow;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Allocation {
    /// From 0, an even split, to 1, each arm's chance to be best. `None` is n/2N.
    pub h: Option<f64>,
    /// Control keeps its even share, and the variants divide the rest.
    pub fixes_control: bool,
}

impl Allocation {
    /// Each arm's share of the next batch. `progress` is n/N: the users so far, over the most that
    /// the test may take.
    pub fn shares(&self, p_best: &[f64], progress: f64) -> Vec<f64> {
        let (h, even) = (self.h.unwrap_or(0.5 * progress.min(1.0)), 1.0 / p_best.len() as f64);
        let fixed = usize::from(self.fixes_control);
        // Chances this small are below the quadrature's error, and must not sum to zero.
        let weights: Vec<f64> = p_best[fixed..].iter().map(|p| pow(p.max(1e-9), h)).collect();
        let per_weight = (1.0 - even * fixed as f64) / weights.iter().sum::<f64>();
        let adapted = weights.into_iter().map(|weight| weight * per_weight);
        std::iter::repeat_n(even, fixed).chain(adapted).collect()
    }
}

/// Whole numbers of users in these shares, which add up to `users`.
pub fn split(shares: &[f64], users: f64) -> Vec<f64> {
    let (mut share_so_far, mut given) = (0.0, 0.0);
    let next = |share: &f64| {
        share_so_far += share;
        let count = (share_so_far * users).round().min(users) - given;
        given += count;
        count
    };
    shares.iter().map(next).collect()
}
