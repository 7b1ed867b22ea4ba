//! Seeded random streams, quasi-random points, and blocks for cross-validation.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};
use statrs::distribution::{ContinuousCDF, Normal};

/// `0..count` in `parts` consecutive ranges, the longer ones first.
pub fn blocks(count: usize, parts: usize) -> Vec<std::ops::Range<usize>> {
    let start = |part: usize| part * (count / parts) + part.min(count % parts);
    (0..parts.min(count))
        .map(|part| start(part)..start(part + 1))
        .collect()
}

/// A point of the Halton sequence in up to six dimensions, as standard normal deviates. A few dozen of
/// them cover a distribution more evenly than random draws.
pub fn normal_halton<const N: usize>(index: usize) -> [f64; N] {
    const PRIMES: [usize; 6] = [2, 3, 5, 7, 11, 13];
    const { assert!(N <= PRIMES.len()) };
    std::array::from_fn(|dimension| {
        let (base, mut rest) = (PRIMES[dimension], index + 1);
        let (mut uniform, mut place) = (0.0, 1.0);
        while rest > 0 {
            place /= base as f64;
            uniform += place * (rest % base) as f64;
            rest /= base;
        }
        Normal::standard().inverse_cdf(uniform)
    })
}

/// A random stream of its own for each `name`, so that no result depends on the order of others.
pub fn random(seed: u64, name: &str) -> ChaCha8Rng {
    let hash = Sha256::new()
        .chain_update(seed.to_le_bytes())
        .chain_update(name);
    ChaCha8Rng::from_seed(hash.finalize().into())
}
