//! Seeded random streams.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

/// Named, because `SmallRng` differs between targets and `StdRng` between releases.
pub type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of one batch. `path` names the batch, such as `[stage, index]`, so that its draws
/// depend neither on which worker runs it nor on what ran before.
pub fn stream(seed: u64, path: &[u64]) -> Stream {
    let scramble = |key: u64| Stream::seed_from_u64(key).random::<u64>();
    Stream::seed_from_u64(path.iter().fold(scramble(seed), |key, step| scramble(key ^ step)))
}

#[inline]
pub fn standard_normal(stream: &mut Stream) -> f64 {
    StandardNormal.sample(stream)
}

/// Uniform on [0, 1).
#[inline]
pub fn uniform(stream: &mut Stream) -> f64 {
    stream.random()
}
