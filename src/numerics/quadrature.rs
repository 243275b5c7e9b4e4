//! Integrals of smooth functions.

/// The positive half of the eight-point Gauss–Legendre rule: Abramowitz and Stegun, table 25.4.
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_65, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887),
    (0.796_666_477_413_627, 0.222_381_034_453_374),
    (0.960_289_856_497_536, 0.101_228_536_290_376),
];

/// Ascending points and their weights for an integral from `low` to `high`, eight to a panel.
pub fn nodes(low: f64, high: f64, panels: usize) -> impl Iterator<Item = (f64, f64)> {
    let half = (high - low) / (2 * panels) as f64;
    (0..panels).flat_map(move |panel| {
        let centre = low + half * (2 * panel + 1) as f64;
        let below = RULE.iter().rev().map(|&(offset, weight)| (-offset, weight));
        below.chain(RULE).map(move |(offset, weight)| (centre + half * offset, half * weight))
    })
}

pub fn integrate(mut f: impl FnMut(f64) -> f64, low: f64, high: f64, panels: usize) -> f64 {
    nodes(low, high, panels).map(|(point, weight)| weight * f(point)).sum()
}
