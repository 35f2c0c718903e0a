//! The `[eval]` table of a config.

use drgym_runtime::check_range;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The `[eval]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EvalConfig {
    /// Without any: ¼, ½, 1 and 2 times the policy's.
    pub tolerances: Vec<f64>,
    /// How many draws of a random link are pooled.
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
}
