//! What training added to a room's policy.

use std::fmt;

use serde::Serialize;

use crate::format::percent;

/// A smaller saving is within what one recording differs from the next by.
const NOTHING: f64 = 0.005;

/// Shares of the bytes that are saved at the same RMSE, on held-out traces.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Learning {
    /// By the trained policy, against `general`.
    pub over_general: f64,
    /// By the agent, against the best constant action. None if it took no step.
    pub agent_over_constant: Option<f64>,
    /// Whether the policy has the agent, or else that constant action.
    pub keeps_agent: bool,
}

impl Learning {
    /// From its fields.
    pub fn new(over_general: f64, agent_over_constant: Option<f64>, keeps_agent: bool) -> Self {
        Self { over_general, agent_over_constant, keeps_agent }
    }
}

impl fmt::Display for Learning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.over_general < NOTHING {
            return write!(
                out,
                "Training added nothing to `general`, so use that, or record more."
            );
        }
        write!(
            out,
            "Training saved {} of the bytes that `general` takes at the same RMSE",
            percent(self.over_general)
        )?;
        match self.agent_over_constant {
            None => write!(out, "."),
            Some(saving) if self.keeps_agent && saving >= NOTHING => {
                write!(
                    out,
                    ", and the agent {} of those of the best constant action.",
                    percent(saving)
                )
            }
            Some(_) if self.keeps_agent => {
                write!(out, ". The agent added nothing on these traces.")
            }
            Some(_) => {
                write!(out, ". The agent added nothing, so the policy takes a constant action.")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_says_so_when_training_or_the_agent_added_nothing() {
        let said = |general, agent, keeps| Learning::new(general, Some(agent), keeps).to_string();
        assert!(said(-0.03, 0.02, true).starts_with("Training added nothing"));
        assert!(said(0.1, 0.001, false).contains("The agent added nothing"));
        assert!(!said(0.1, 0.02, true).contains("nothing"));
    }
}
