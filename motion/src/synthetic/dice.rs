//! Random draws that are the same on every machine, and whatever `rand`'s distributions become.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(super) struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(stream);
        Self(random)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        let unit = (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
        low + (high - low) * unit
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn sign(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    /// Gaussian with mean zero, by the Box-Muller transform.
    pub fn normal(&mut self, deviation: f64) -> f64 {
        let radius = (-2.0 * libm::log(self.between(1.0, 0.0))).sqrt();
        deviation * radius * libm::cos(self.between(0.0, TAU))
    }

    pub fn log_normal(&mut self, median: f64, log_deviation: f64) -> f64 {
        median * libm::exp(self.normal(log_deviation))
    }
}
