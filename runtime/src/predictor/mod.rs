//! What an update carries besides the position.

mod differences;
pub(crate) mod flnn;
pub(crate) mod mirror;

use drgym_kernels::Column;
use serde::{Deserialize, Serialize};

use crate::error::{Error, check_range};
use crate::past::{MAX_LAG, Past};
use flnn::{Flnn, PackedHead};

/// How the sender turns recent movement into an update.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Predictor {
    /// The position alone.
    Hold,
    /// The mean velocity over the history.
    Linear,
    /// Velocity and acceleration, from the mean velocities over the history and the window before.
    Quadratic,
    /// The line that a functional-link net expects to stay true the longest.
    Flnn(Flnn),
    /// The position alone; both ends run the same net, which learns as it goes.
    FlnnMirror,
}

impl Predictor {
    /// Its name in configs and policy files.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Hold => "hold",
            Self::Linear => "linear",
            Self::Quadratic => "quadratic",
            Self::Flnn(_) => "flnn",
            Self::FlnnMirror => "flnn-mirror",
        }
    }

    /// The estimate for one history length.
    pub(crate) fn estimator(&self, history: usize) -> Result<Estimator, Error> {
        let longest = match self {
            Self::Quadratic => MAX_LAG / 2 + 1,
            Self::FlnnMirror => mirror::MAX_HISTORY,
            _ => MAX_LAG + 1,
        };
        check_range("histories", history, 1..=longest)?;
        let window = history - 1;
        Ok(match self {
            _ if window == 0 => Estimator::Rest,
            Self::Hold | Self::FlnnMirror => Estimator::Rest,
            Self::Linear => Estimator::Linear(window),
            Self::Quadratic => Estimator::Quadratic(window),
            Self::Flnn(flnn) => Estimator::Flnn(Box::new(flnn.pack(history)?)),
        })
    }
}

/// For each entity of a block, in tolerances and ticks: where an update's position lies from the
/// true one, its velocity, and its acceleration.
pub type Estimate = [[Column; 3]; 3];

/// A predictor at one history length.
#[derive(Clone, Debug)]
pub(crate) enum Estimator {
    Rest,
    Linear(usize),
    Quadratic(usize),
    Flnn(Box<PackedHead>),
}

impl Estimator {
    /// How many ticks of movement it reads.
    pub fn reach(&self) -> usize {
        match self {
            Self::Rest => 0,
            Self::Linear(window) => *window,
            Self::Quadratic(window) => 2 * window,
            Self::Flnn(head) => head.reach(),
        }
    }

    pub fn estimate(&mut self, past: Past, out: &mut Estimate) {
        match self {
            Self::Rest => *out = Estimate::default(),
            Self::Linear(window) => differences::linear(past, *window, out),
            Self::Quadratic(window) => differences::quadratic(past, *window, out),
            Self::Flnn(head) => head.estimate(past, out),
        }
    }
}
