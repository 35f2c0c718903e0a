use drgym_devs::Time;
use rand_distr::{Distribution, Gamma, LogNormal};
use serde::{Deserialize, Serialize};

use crate::LinkError;
use crate::check::{ConfigTable, LONGEST_MS, SHORTEST_MS, nanoseconds};
use crate::randomness::Randomness;

/// How long a server takes over a packet, as in `{ kind = "exponential", mean_ms = 2 }`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum ServiceTime {
    /// Exponential.
    Exponential {
        /// The mean.
        mean_ms: f64,
    },
    /// The logarithm of the time in milliseconds is normal.
    Lognormal {
        /// The mean of the logarithm.
        mu: f64,
        /// The standard deviation of the logarithm.
        sigma: f64,
    },
    /// Gamma, with mean `shape` × `scale_ms`.
    Gamma {
        /// The shape.
        shape: f64,
        /// The scale.
        scale_ms: f64,
    },
}

impl ServiceTime {
    pub(super) fn mean_ms(self) -> f64 {
        match self {
            Self::Exponential { mean_ms } => mean_ms,
            Self::Lognormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
            Self::Gamma { shape, scale_ms } => shape * scale_ms,
        }
    }
}

/// A checked [`ServiceTime`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Sampler {
    Exponential(f64),
    Lognormal(LogNormal<f64>),
    Gamma(Gamma<f64>),
}

impl Sampler {
    pub(super) fn new(time: ServiceTime, node: &ConfigTable) -> Result<Self, LinkError> {
        let sampler = match time {
            ServiceTime::Exponential { mean_ms } => Some(Self::Exponential(mean_ms)),
            ServiceTime::Lognormal { mu, sigma } => {
                let sigma = node.within("service.sigma", sigma, 0.0..=10.0)?;
                LogNormal::new(mu, sigma).ok().map(Self::Lognormal)
            }
            ServiceTime::Gamma { shape, scale_ms } => {
                let shape = node.within("service.shape", shape, 0.001..=1e6)?;
                Gamma::new(shape, scale_ms).ok().map(Self::Gamma)
            }
        };
        let mean_ms = time.mean_ms();
        sampler.filter(|_| (SHORTEST_MS..=LONGEST_MS).contains(&mean_ms)).ok_or_else(|| {
            let help =
                format!("choose parameters with a mean from {SHORTEST_MS} to {LONGEST_MS} ms");
            node.error("service", format!("the mean is {mean_ms} ms"), help)
        })
    }

    /// Never zero, so that feedback always takes time.
    ///
    /// It has a stream of its own, because rejection uses a varying number of draws, and a job's
    /// route should not change with the parameters of its service.
    pub(super) fn draw(&self, mut randomness: Randomness) -> Time {
        let ms = match self {
            Self::Exponential(mean_ms) => randomness.exponential(*mean_ms),
            Self::Lognormal(distribution) => distribution.sample(&mut randomness),
            Self::Gamma(distribution) => distribution.sample(&mut randomness),
        };
        nanoseconds(ms).max(1)
    }
}
