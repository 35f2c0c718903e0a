//! Delays that are mostly short and now and then long: each datagram's own, and stalls of the link.

use drgym_devs::Time;
use rand_distr::{Distribution, StandardNormal};
use serde::{Deserialize, Serialize};

use super::LinkError;
use super::check::ConfigTable;
use super::randomness::{Purpose, Randomness};

/// `[link.tail]`: each datagram takes a further, lognormal time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TailConfig {
    /// The median of that time.
    pub median_ms: f64,
    /// The standard deviation of its logarithm.
    pub sigma: f64,
}

impl Default for TailConfig {
    fn default() -> Self {
        Self { median_ms: 1.0, sigma: 1.0 }
    }
}

/// `[link.stall]`: now and then the link stops, and holds what is sent until it goes on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StallConfig {
    /// The mean of the exponential time between stalls.
    pub good_ms: f64,
    /// The median of a stall's lognormal length.
    pub median_ms: f64,
    /// The standard deviation of the logarithm of its length.
    pub sigma: f64,
}

impl Default for StallConfig {
    fn default() -> Self {
        Self { good_ms: 10_000.0, median_ms: 300.0, sigma: 0.5 }
    }
}

/// A lognormal time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Skewed {
    median: f64,
    sigma: f64,
}

impl Skewed {
    pub(super) fn tail(config: &TailConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        Self::new(config.median_ms, config.sigma, table)
    }

    fn new(median_ms: f64, sigma: f64, table: &ConfigTable) -> Result<Self, LinkError> {
        let median = table.duration("median_ms", median_ms)? as f64;
        Ok(Self { median, sigma: table.within("sigma", sigma, 0.0..=4.0)? })
    }

    pub(super) fn draw(self, mut randomness: Randomness) -> Time {
        let normal: f64 = StandardNormal.sample(&mut randomness);
        (self.median * libm::exp(self.sigma * normal)) as Time
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stalls {
    mean_good: f64,
    length: Skewed,
    /// Of the stall that is under way, or else the next.
    start: Time,
    end: Time,
    randomness: Randomness,
}

impl Stalls {
    pub(super) fn new(config: &StallConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        Ok(Self {
            mean_good: table.duration("good_ms", config.good_ms)? as f64,
            length: Skewed::new(config.median_ms, config.sigma, table)?,
            start: 0,
            end: 0,
            randomness: Randomness::default(),
        })
    }

    /// A copy in its steady state at time zero.
    pub(super) fn start(mut self, randomness: Randomness) -> Self {
        self.randomness = randomness;
        let Skewed { median, sigma } = self.length;
        let mean = median * libm::exp(sigma * sigma / 2.0);
        if randomness.happens(Purpose::Phase, mean / (mean + self.mean_good)) {
            // A moment picked at random is likelier to fall in a long stall than in a short one.
            let met = Skewed { median: median * libm::exp(sigma * sigma), sigma };
            self.end = randomness.of(Purpose::Delay).below(met.draw(randomness.of(Purpose::Stall)));
        }
        self
    }

    /// How long a datagram sent at `now` is held.
    #[inline]
    pub(super) fn wait(&mut self, now: Time) -> Time {
        while self.end <= now && self.end < Time::MAX {
            let good = self.randomness.draw().exponential(self.mean_good);
            self.start = self.end.saturating_add(good as Time);
            self.end = self.start.saturating_add(self.length.draw(self.randomness.draw()));
        }
        if self.start <= now { self.end - now } else { 0 }
    }
}
