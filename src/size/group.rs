//! One group of a simulated test, drawn and summed up as the readout would sum up its file.

use crate::experiment::comparison::Average;
use crate::experiment::percentile;
use crate::numerics::binomial::Binomial;
use crate::numerics::random::{Stream, standard_normal};
use rand::{RngExt, SeedableRng};

/// A band that expects fewer users than this gets them one by one, which is then the quicker way.
const CROWDED: f64 = 16.0;
const GUIDE_BITS: u32 = 10;

pub enum Model {
    Conversions(Binomial),
    Bands(Resampler),
    /// Only the moments are drawn, about this skewness.
    Moments(f64),
    Singly,
    Percentile {
        is_testable: bool,
        step: Option<f64>,
    },
}

pub struct Group {
    pub model: Model,
    pub users: f64,
    pub mean: f64,
    pub sd: f64,
    /// Whether a user's second number is a denominator. Otherwise it is what CUPED takes off, or 0.
    pub is_ratio: bool,
}

#[derive(Clone, Copy)]
pub enum Drawn<'a> {
    /// For conversions, the mean is their count.
    Figures(Average),
    Users(&'a Group, Powers),
}

/// Means of the products of users' standardised value e and their second number w.
#[derive(Clone, Copy, Default)]
pub struct Powers([f64; 9]);

/// Deals users out among bands, each of which stands for a user's two numbers.
pub struct Resampler {
    /// With each one's share of the users whom those before it left over.
    crowded: Vec<([f64; 2], Binomial)>,
    /// With the largest random word that picks each.
    sparse: Vec<([f64; 2], u64)>,
    /// For a word's first bits, the first band that it can pick (Chen and Asau's guide table). It
    /// takes under half the time of rand_distr's alias table, whose branch cannot be predicted.
    guide: Vec<u16>,
}

impl Resampler {
    /// From the bands with their shares, for groups of so many users.
    pub fn new(mut bands: Vec<([f64; 2], f64)>, users: f64) -> Self {
        bands.sort_unstable_by(|first, second| second.1.total_cmp(&first.1));
        let rest = bands.split_off(bands.partition_point(|band| band.1 * users >= CROWDED));
        let (mut left, mut below) = (rest.iter().map(|band| band.1).sum::<f64>(), 0.0);
        // The last end is the sum over itself, and so the largest word.
        let with_end = |(numbers, share): ([f64; 2], f64)| {
            below += share;
            (numbers, (below / left * u64::MAX as f64) as u64)
        };
        let sparse: Vec<_> = rest.into_iter().filter(|band| band.1 > 0.0).map(with_end).collect();
        let first = |bits: u64| sparse.partition_point(|band| band.1 < bits << (64 - GUIDE_BITS));
        let guide = (0..1 << GUIDE_BITS).map(|bits| first(bits) as u16).collect();
        let of_those_left = |(numbers, share)| {
            left += share;
            (numbers, Binomial::new(share / left))
        };
        let mut crowded: Vec<_> = bands.into_iter().rev().map(of_those_left).collect();
        crowded.reverse();
        Self { crowded, sparse, guide }
    }

    fn draw(&self, mut users: f64, stream: &mut Stream, mut add: impl FnMut([f64; 2], f64)) {
        // A stream of its own, so that groups of other sizes share the later tests' draws too.
        let stream = &mut Stream::seed_from_u64(stream.random());
        for (numbers, binomial) in &self.crowded {
            let count = binomial.sample(users, stream);
            users -= count;
            add(*numbers, count);
        }
        for _ in 0..if self.sparse.is_empty() { 0 } else { users as usize } {
            let word: u64 = stream.random();
            let mut at = usize::from(self.guide[(word >> (64 - GUIDE_BITS)) as usize]);
            while self.sparse[at].1 < word {
                at += 1;
            }
            add(self.sparse[at].0, 1.0);
        }
    }
}

impl Group {
    /// `phase` is where ties lie between two steps.
    pub fn draw(&self, phase: f64, stream: &mut Stream) -> Drawn<'_> {
        let (users, mut sums) = (self.users, [0.0; 9]);
        let mut add = |[e, w]: [f64; 2], count: f64| {
            let (ee, ww) = (e * e, w * w);
            let powers = [e, w, ee, e * w, ww, ee * e, ee * w, e * ww, ww * w];
            sums = std::array::from_fn(|at| sums[at] + count * powers[at]);
        };
        match self.model {
            Model::Conversions(binomial) => {
                return Drawn::Figures(Average::new(
                    users,
                    binomial.sample(users, stream),
                    0.0,
                    0.0,
                ));
            }
            Model::Moments(skewness) => return Drawn::Figures(self.moments(skewness, stream)),
            Model::Percentile { is_testable, step } => {
                let (value, sd) = self.percentile(step, phase, stream);
                let users = if is_testable { users } else { 0.0 };
                return Drawn::Figures(Average::new(users, value, sd * sd, 0.0));
            }
            Model::Singly => {
                let second = f64::from(self.is_ratio);
                (0..users as usize).for_each(|_| add([standard_normal(stream), second], 1.0));
            }
            Model::Bands(ref bands) => bands.draw(users, stream, add),
        }
        Drawn::Users(self, Powers(sums.map(|sum| sum / users)))
    }

    fn moments(&self, skewness: f64, stream: &mut Stream) -> Average {
        let [mean, spread, lean] = [0; 3].map(|_| standard_normal(stream) / self.users.sqrt());
        // Wilson and Hilferty's cube root of the variance, which a skewed group's mean drags along.
        let root = 1.0 - 2.0 / (9.0 * self.users) + (2_f64.sqrt() * spread + skewness * mean) / 3.0;
        let variance = self.sd * self.sd * root * root * root;
        let skewness = skewness + 6_f64.sqrt() * lean;
        Average::new(self.users, self.mean + self.sd * mean, variance, skewness)
    }

    /// Its value and its spread per user, as `percentile::cell` would find them.
    fn percentile(&self, step: Option<f64>, phase: f64, stream: &mut Stream) -> (f64, f64) {
        let error = self.sd / self.users.sqrt();
        let value = self.mean + error * standard_normal(stream);
        let Some(step) = step else { return (value, self.sd) };
        let tied = |value: f64| ((value / step + phase).floor() + 0.5 - phase) * step;
        let reach = percentile::Z * error;
        let width = tied(value + reach) - tied(value - reach) + step;
        (tied(value), self.sd * width / (2.0 * reach))
    }
}

impl Drawn<'_> {
    /// The figures of both. CUPED's slope is fitted to the users drawn, so it errs as a real one does.
    pub fn beside(self, other: Self) -> [Average; 2] {
        let slope = match (self.regression(), other.regression()) {
            (Some([first, own]), Some([second, more])) if own + more > 1e-9 => {
                (first + second) / (own + more)
            }
            _ => 0.0,
        };
        [self, other].map(|drawn| drawn.average(slope))
    }

    /// The sums of products and of squares for CUPED's slope. A group so large that only its moments
    /// are drawn leaves the slope no error to speak of.
    fn regression(self) -> Option<[f64; 2]> {
        let Self::Users(group, Powers([e, w, _, ew, ww, ..])) = self else { return None };
        let sums = [group.sd * (ew - e * w), ww - w * w].map(|mean| group.users * mean);
        (!group.is_ratio).then_some(sums)
    }

    fn average(self, slope: f64) -> Average {
        let (&Group { users, mean, sd, is_ratio, .. }, powers) = match self {
            Self::Figures(average) => return average,
            Self::Users(group, Powers(powers)) => (group, powers),
        };
        let [e, w, ee, ew, ww, eee, eew, eww, www] = powers;
        // A ratio's residuals give its spread, by the Delta method.
        let slope = if is_ratio { e / w } else { slope / sd.max(f64::MIN_POSITIVE) };
        let first = e - slope * w;
        let square = ee - slope * (2.0 * ew - slope * ww);
        let cube = eee - slope * (3.0 * eew - slope * (3.0 * eww - slope * www));
        let second = square - first * first;
        let third = cube - first * (3.0 * square - 2.0 * first * first);
        let (shift, scale) = if is_ratio { (slope, sd / w) } else { (first, sd) };
        let (variance, skewness) = match second > 1e-12 * ee {
            true => (second * users / (users - 1.0), third / (second * second.sqrt())),
            false => (0.0, 0.0),
        };
        Average::new(users, mean + sd * shift, scale * scale * variance, skewness)
    }
}
