//! Correlation matrices. Unlike the crates' Cholesky factors, this one accepts singular matrices,
//! which duplicate metrics make common.

use serde::{Deserialize, Serialize};

/// Allows for correlations that were rounded on their way into a link.
const ROUNDING: f64 = 1e-4;

/// A symmetric matrix with a unit diagonal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Correlation {
    size: usize,
    entries: Vec<f64>,
}

impl Correlation {
    /// Calls `entry(i, j)` for each i < j, row by row.
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = vec![1.0; size * size];
        for (i, j) in pairs(size) {
            entries[i * size + j] = entry(i, j);
            entries[j * size + i] = entries[i * size + j];
        }
        Self { size, entries }
    }

    /// From the upper triangle, row by row; `None` if its length does not fit `size`.
    pub fn from_upper(size: usize, upper: &[f64]) -> Option<Self> {
        let mut entries = upper.iter().copied();
        (upper.len() == pair_count(size))
            .then(|| Self::from_fn(size, |_, _| entries.next().unwrap_or(0.0)))
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.size..][..self.size]
    }

    pub fn upper(&self) -> Vec<f64> {
        pairs(self.size).map(|(i, j)| self.row(i)[j]).collect()
    }

    /// The lower triangle L with L·Lᵀ equal to this matrix; row i has i + 1 entries.
    ///
    /// Fails with the first row that contradicts those before it, when no data could have these
    /// correlations.
    pub fn factor(&self) -> Result<Vec<Vec<f64>>, usize> {
        // Adding the allowance to the diagonal tells rounding from contradiction without pivoting.
        self.factor_with_ridge(1e-12).or_else(|_| self.factor_with_ridge(ROUNDING))
    }

    fn factor_with_ridge(&self, ridge: f64) -> Result<Vec<Vec<f64>>, usize> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(self.size);
        for i in 0..self.size {
            let mut row: Vec<f64> = Vec::with_capacity(i + 1);
            for (j, above) in rows.iter().enumerate() {
                let explained: f64 = row.iter().zip(above).map(|(a, b)| a * b).sum();
                row.push((self.row(i)[j] / (1.0 + ridge) - explained) / above[j]);
            }
            let left = 1.0 - row.iter().map(|entry| entry * entry).sum::<f64>();
            if left.is_nan() || left <= 0.0 {
                return Err(i);
            }
            row.push(left.sqrt());
            rows.push(row);
        }
        Ok(rows)
    }
}

/// Turns independent standard normal draws into correlated ones, in place.
pub fn correlate(factor: &[Vec<f64>], draws: &mut [f64]) {
    for (i, row) in factor.iter().enumerate().rev() {
        draws[i] = row.iter().zip(&*draws).map(|(weight, draw)| weight * draw).sum();
    }
}

/// Every (i, j) with i < j, in the order of an upper triangle.
pub fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |i| (i + 1..size).map(move |j| (i, j)))
}

pub fn pair_count(size: usize) -> usize {
    size * size.saturating_sub(1) / 2
}
