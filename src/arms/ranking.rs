//! The chances of each arm's rank, by quadrature: no sampling, so equal arms get equal chances.

use super::belief::Belief;
use super::curve::Curve;
use crate::numerics::quadrature;

/// Entries of the narrowest curve's table that one eight-point panel may span.
const PANEL: usize = 7;

pub struct Ranking {
    pub best: Vec<f64>,
    pub top_three: Vec<f64>,
    /// The expected shortfall from the best arm, in the metric's units.
    pub loss: Vec<f64>,
    /// `beats[a][b]`: the chance that arm a is better than arm b.
    pub beats: Vec<Vec<f64>>,
}

impl Ranking {
    pub fn of(belief: &Belief, lower_is_better: bool) -> Self {
        let arms = belief.arms();
        let zeros = vec![0.0; arms];
        let mut ranking = Self {
            best: zeros.clone(),
            top_three: zeros.clone(),
            loss: zeros.clone(),
            beats: vec![zeros.clone(); arms],
        };
        let (mut density, mut worse) = (zeros.clone(), zeros);
        for layer in &belief.layers {
            for (share, shifts) in &layer.shifts {
                for (level, width) in points(&layer.curves, shifts) {
                    for (arm, curve) in layer.curves.iter().enumerate() {
                        let (height, below) = curve.at(level - shifts[arm]);
                        density[arm] = height;
                        worse[arm] = if lower_is_better { 1.0 - below } else { below };
                    }
                    let weight = layer.weight * share * width;
                    ranking.add(weight, belief.scale.slope(level), &density, &worse);
                }
            }
        }
        ranking.normalised()
    }

    /// Adds the integrands at one level, where `worse` is each arm's chance of falling short of it.
    fn add(&mut self, weight: f64, slope: f64, density: &[f64], worse: &[f64]) {
        // The chances that none, one or two of a set of arms pass this level.
        let with = |[none, one, two]: [f64; 3], worse: f64| {
            [none * worse, one * worse + none * (1.0 - worse), two * worse + one * (1.0 - worse)]
        };
        let mut later = [[1.0, 0.0, 0.0]; super::MAX_ARMS];
        for arm in (1..worse.len()).rev() {
            later[arm - 1] = with(later[arm], worse[arm]);
        }
        let mut earlier = [1.0, 0.0, 0.0];
        for (arm, [none, one, two]) in later.into_iter().take(worse.len()).enumerate() {
            let (mass, unbeaten) = (weight * density[arm], earlier[0] * none);
            self.best[arm] += mass * unbeaten;
            self.top_three[arm] += mass
                * (earlier[0] * (none + one + two) + earlier[1] * (none + one) + earlier[2] * none);
            // The shortfall is the length of the levels that this arm misses and another passes.
            self.loss[arm] += weight * slope * worse[arm] * (1.0 - unbeaten);
            self.beats[arm].iter_mut().zip(worse).for_each(|(sum, worse)| *sum += mass * worse);
            earlier = with(earlier, worse[arm]);
        }
    }

    /// Removes the quadrature's error, about 1e-4, from the sums that are known.
    fn normalised(mut self) -> Self {
        let (arms, total) = (self.best.len(), self.best.iter().sum::<f64>());
        let places = arms.min(3) as f64 / self.top_three.iter().sum::<f64>();
        for arm in 0..arms {
            self.best[arm] /= total;
            let top_three = if arms <= 3 { 1.0 } else { self.top_three[arm] * places };
            self.top_three[arm] = top_three.max(self.best[arm]).min(1.0);
            for other in 0..=arm {
                let (wins, loses) = (self.beats[arm][other], self.beats[other][arm]);
                self.beats[arm][other] = wins / (wins + loses);
                self.beats[other][arm] = loses / (wins + loses);
            }
        }
        self
    }
}

/// Quadrature points over all the curves, as close as the narrowest curve at each place needs.
fn points(curves: &[Curve], shifts: &[f64]) -> Vec<(f64, f64)> {
    let shifted = || curves.iter().zip(shifts);
    let mut from = shifted().map(|(curve, by)| curve.support().0 + by).fold(f64::MAX, f64::min);
    let mut points = Vec::new();
    loop {
        let ends = shifted().filter_map(|(curve, by)| Some(curve.ahead(from - by, PANEL)? + by));
        let Some(to) = ends.filter(|end| *end > from).reduce(f64::min) else { return points };
        points.extend(quadrature::nodes(from, to, 1));
        from = to;
    }
}
