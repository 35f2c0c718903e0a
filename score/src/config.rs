//! The `[eval]` table of a config.

use drgym_runtime::check_range;
use serde::{Deserialize, Serialize};

use crate::error::Error;

const TOLERANCE_FACTORS: [f64; 4] = [0.25, 0.5, 1.0, 2.0];

/// The `[eval]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EvalConfig {
    /// Without any: ¼, ½, 1 and 2 times the policy's.
    pub tolerances: Vec<f64>,
    /// How many draws of a random link are pooled. A room pools a quarter as many.
    pub link_seeds: u64,
    /// Whether to score the policy's predictor under each constant threshold and history too.
    pub constants: bool,
}

impl Default for EvalConfig {
    fn default() -> Self {
        Self { tolerances: Vec::new(), link_seeds: 16, constants: false }
    }
}

impl EvalConfig {
    /// Checks that each key is within its range.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("eval.link_seeds", self.link_seeds, 1..=1024)?;
        check_range("eval.tolerances (length)", self.tolerances.len(), 0..=64)?;
        for &tolerance in &self.tolerances {
            check_range("eval.tolerances", tolerance, 1e-12..=1e12)?;
        }
        Ok(())
    }

    /// The tolerances at which to score a policy, and the index of the one nearest to its `own`.
    pub(crate) fn tolerances_round(&self, own: f64) -> (Vec<f64>, usize) {
        let mut tolerances = self.tolerances.clone();
        if tolerances.is_empty() {
            tolerances.extend(TOLERANCE_FACTORS.map(|factor| factor * own));
        }
        let distance = |index: &usize| (tolerances[*index] / own).ln().abs();
        let nearest = (0..tolerances.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        (tolerances, nearest.unwrap_or(0))
    }
}
