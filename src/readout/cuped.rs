//! CUPED (Deng, Xu, Kohavi and Walker, 2013), applied to summaries.
//!
//! A metric y becomes y − θ·(x − x̄), where x is its value before the test, x̄ the mean of x over all
//! variants and θ the slope of y on x, pooled within the variants.

use super::experiment::{Cell, Variant};
use crate::numerics::correlation::Correlation;

/// Less than this share of a variance is rounding error: the covariate is the metric itself.
const NOTHING_LEFT: f64 = 1e-12;

/// A metric to keep and its covariate, as positions among the variants' cells.
pub type Pairing = (usize, Option<usize>);

/// The variants with only the kept metrics, and for each the share of its variance removed:
/// `None` where it has no covariate, or one that is constant or absent from a variant.
pub fn adjust(variants: &[Variant], pairings: &[Pairing]) -> (Vec<Variant>, Vec<Option<f64>>) {
    let fit = |&(metric, covariate): &Pairing| {
        let fitted = covariate.and_then(|covariate| Fit::new(variants, metric, covariate));
        fitted.unwrap_or(Fit { metric, covariate: metric, slope: 0.0, centre: 0.0, removed: None })
    };
    let fits: Vec<Fit> = pairings.iter().map(fit).collect();
    let adjusted = variants.iter().map(|variant| adjust_variant(variant, &fits)).collect();
    (adjusted, fits.iter().map(|fit| fit.removed).collect())
}

struct Fit {
    metric: usize,
    covariate: usize,
    slope: f64,
    centre: f64,
    removed: Option<f64>,
}

impl Fit {
    fn new(variants: &[Variant], metric: usize, covariate: usize) -> Option<Self> {
        let (mut total, mut users) = (0.0, 0.0);
        for variant in variants.iter().filter(|variant| variant.cells[metric].mean.is_some()) {
            let cell = variant.cells[covariate];
            variant.correlation.as_ref().and(cell.sd)?;
            total += cell.users * cell.mean?;
            users += cell.users;
        }
        let pooled = |a: usize, b: usize| -> f64 {
            variants.iter().map(|v| v.users * (v.users - 1.0) * covariance(v, a, b)).sum()
        };
        let (cross, own) = (pooled(metric, covariate), pooled(metric, metric));
        let slope = cross / pooled(covariate, covariate);
        let removed = Some(if own > 0.0 { (slope * cross / own).min(1.0) } else { 0.0 });
        slope.is_finite().then_some(Self {
            metric,
            covariate,
            slope,
            centre: total / users,
            removed,
        })
    }
}

/// The covariance of two cells' means.
fn covariance(variant: &Variant, a: usize, b: usize) -> f64 {
    let correlation = variant.correlation.as_ref().map_or(0.0, |known| known.row(a)[b]);
    correlation * variant.cells[a].standard_error() * variant.cells[b].standard_error()
}

fn adjust_variant(variant: &Variant, fits: &[Fit]) -> Variant {
    let adjusted = |a: &Fit, b: &Fit| {
        let with_b = |column: usize| {
            covariance(variant, column, b.metric)
                - b.slope * covariance(variant, column, b.covariate)
        };
        with_b(a.metric) - a.slope * with_b(a.covariate)
    };
    let error = |fit: &Fit| match adjusted(fit, fit) {
        left if left > NOTHING_LEFT * covariance(variant, fit.metric, fit.metric) => left.sqrt(),
        _ => 0.0,
    };
    let errors: Vec<f64> = fits.iter().map(error).collect();
    let cell = |(fit, error): (&Fit, &f64)| {
        let (cell, before) = (variant.cells[fit.metric], variant.cells[fit.covariate].mean);
        if fit.removed.is_none() {
            return cell;
        }
        Cell {
            mean: cell.mean.zip(before).map(|(mean, x)| mean - fit.slope * (x - fit.centre)),
            sd: cell.sd.map(|_| error * cell.users.sqrt()),
            ..cell
        }
    };
    let correlation = variant.correlation.as_ref().map(|_| {
        Correlation::from_fn(fits.len(), |a, b| match errors[a] * errors[b] {
            0.0 => 0.0,
            scale => (adjusted(&fits[a], &fits[b]) / scale).clamp(-1.0, 1.0),
        })
    });
    let cells = fits.iter().zip(&errors).map(cell).collect();
    Variant { name: variant.name.clone(), users: variant.users, cells, correlation }
}
