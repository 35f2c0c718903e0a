//! The `[codec]` table of a config.

use drgym_kernels::IntegerNet;
use drgym_runtime::check_range;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// What forecasts a room's movement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CodecPredictor {
    /// Nets, whose gains depend on the movement.
    Flnn,
    /// Gains that are fitted but fixed. It shows what the nets add.
    Linear,
}

/// How a room's nets are fitted, and its pacing tuned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CodecConfig {
    /// What forecasts the movement.
    pub predictor: CodecPredictor,
    /// The widths of each net's hidden layers.
    pub hidden: Vec<usize>,
    /// Each round serves about 25,000 segments of single entities, and learns from them once.
    pub rounds: usize,
    /// Adam's rate at the start. It falls in a straight line to zero.
    pub learning_rate: f64,
    /// The RMSE to aim for, as a fraction of the tolerance. A higher one takes fewer bytes.
    pub rmse: f64,
    /// The thresholds that the agent chooses from.
    pub thresholds: Vec<f64>,
}

impl Default for CodecConfig {
    fn default() -> Self {
        Self {
            predictor: CodecPredictor::Flnn,
            hidden: vec![32, 32],
            rounds: 60,
            learning_rate: 3e-3,
            rmse: 0.125,
            thresholds: vec![0.06, 0.12, 0.24],
        }
    }
}

impl CodecConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("codec.hidden (length)", self.hidden.len(), 1..=IntegerNet::MAX_LAYERS - 1)?;
        for &width in &self.hidden {
            check_range("codec.hidden", width, 1..=IntegerNet::MAX_WIDTH)?;
        }
        check_range("codec.rounds", self.rounds, 0..=1_000_000)?;
        check_range("codec.learning_rate", self.learning_rate, 0.0..=0.1)?;
        check_range("codec.rmse", self.rmse, 0.01..=0.6)?;
        check_range("codec.thresholds (length)", self.thresholds.len(), 1..=32)?;
        for &threshold in &self.thresholds {
            check_range("codec.thresholds", threshold, 0.0..=100.0)?;
        }
        Ok(())
    }
}
