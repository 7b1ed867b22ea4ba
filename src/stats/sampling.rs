//! Seeded random streams, and blocks for cross-validation.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

/// `0..count` in `parts` consecutive ranges, the longer ones first.
pub fn blocks(count: usize, parts: usize) -> Vec<std::ops::Range<usize>> {
    let start = |part: usize| part * (count / parts) + part.min(count % parts);
    (0..parts.min(count))
        .map(|part| start(part)..start(part + 1))
        .collect()
}

/// A random stream of its own for each `name`, so that no result depends on the order of others.
pub fn random(seed: u64, name: &str) -> ChaCha8Rng {
    let hash = Sha256::new()
        .chain_update(seed.to_le_bytes())
        .chain_update(name);
    ChaCha8Rng::from_seed(hash.finalize().into())
}
