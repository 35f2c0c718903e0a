//! What an update carries besides the position.
//!
//! No `match` on a [`Predictor`] has a wildcard, so the compiler lists what a new one must answer.

mod differences;
pub(crate) mod flnn;

use drgym_kernels::{Estimate, Past};
use serde::{Deserialize, Serialize};

use crate::error::{Error, check_range};
use crate::input::{MAX_LAG, MAX_SPIN_LAG};
use crate::mirror;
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
    /// The parabola that a functional-link net expects to stay true the longest.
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

    /// Whether an update means something without those before it, so that a follower only
    /// extrapolates. DIS can carry no other kind.
    pub fn updates_stand_alone(&self) -> bool {
        match self {
            Self::Hold | Self::Linear | Self::Quadratic | Self::Flnn(_) => true,
            Self::FlnnMirror => false,
        }
    }

    /// How many vectors an update has at most: 1 for the position alone, 2 with a velocity, and 3
    /// with an acceleration.
    pub fn vectors(&self) -> usize {
        match self {
            Self::Hold | Self::FlnnMirror => 1,
            Self::Linear => 2,
            Self::Quadratic => 3,
            Self::Flnn(flnn) => flnn.heads.iter().map(|head| head.weights.len()).max().unwrap_or(1),
        }
    }

    /// Which of `histories` gives the observation its update that would be sent now.
    pub(crate) fn observed_history(&self, histories: &[usize]) -> usize {
        let histories = histories.iter().copied();
        // A fitted net is best with its longest history; a plain difference lags with it.
        let history = match self {
            Self::Flnn(_) => histories.max(),
            Self::Hold | Self::Linear | Self::Quadratic | Self::FlnnMirror => {
                histories.filter(|&history| history > 1).min()
            }
        };
        history.unwrap_or(1)
    }

    /// The ticks over which the angular velocity is measured, at one history length.
    pub(crate) fn spin_window(&self, history: usize) -> usize {
        let longest = match self {
            Self::Hold => 0,
            Self::Linear | Self::Quadratic => MAX_SPIN_LAG,
            // A net is best with a long history, with which a plain mean would lag.
            Self::Flnn(_) | Self::FlnnMirror => 1,
        };
        longest.min(history - 1)
    }

    /// The estimate for one history length.
    pub(crate) fn estimator(&self, history: usize) -> Result<Estimator, Error> {
        let longest = match self {
            Self::Quadratic => MAX_LAG / 2 + 1,
            Self::FlnnMirror => mirror::MAX_HISTORY,
            Self::Hold | Self::Linear | Self::Flnn(_) => MAX_LAG + 1,
        };
        check_range("histories", history, 1..=longest)?;
        let window = history - 1;
        if window == 0 {
            return Ok(Estimator::Rest);
        }
        Ok(match self {
            Self::Hold | Self::FlnnMirror => Estimator::Rest,
            Self::Linear => Estimator::Linear(window),
            Self::Quadratic => Estimator::Quadratic(window),
            Self::Flnn(flnn) => Estimator::Flnn(Box::new(flnn.pack(history)?)),
        })
    }
}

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
