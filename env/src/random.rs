//! Random streams that depend on their name alone, never on the order of work.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// The stream for `purpose` and `index` (a lane, say, or a step) under a seed.
pub fn stream(seed: u64, purpose: &str, index: u64) -> ChaCha8Rng {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    for (place, byte) in purpose.bytes().enumerate() {
        key[8 + place % 24] ^= byte;
    }
    let mut rng = ChaCha8Rng::from_seed(key);
    rng.set_stream(index);
    rng
}
