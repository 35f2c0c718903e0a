//! The result of scoring, as `eval.json` holds it. `docs/scoring.md` defines each field.

use std::collections::BTreeMap;

use drgym_runtime::Quantisation;
use serde::Serialize;

use crate::workload::Measures;

/// How a policy compares with the best tuned classic rules. It displays as a verdict and a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    pub(crate) format: &'static str,
    pub(crate) version: u32,
    /// The result in a sentence or two.
    pub verdict: String,
    /// Whether the score that suits the policy and the link is above zero.
    pub beats_classic: bool,
    pub(crate) score: Score,
    /// The fraction of bytes saved at the same RMSE. It is defined on an ideal link.
    pub saving: Option<f64>,
    /// The fraction of bytes saved at the same largest error. It is defined on an ideal link.
    pub saving_at_bound: Option<f64>,
    /// The fraction by which the cost is lower.
    pub cost_saving: Option<f64>,
    pub(crate) saving_interval: Option<[f64; 2]>,
    pub(crate) saving_at_bound_interval: Option<[f64; 2]>,
    pub(crate) cost_saving_interval: Option<[f64; 2]>,
    /// What it was scored on, in words.
    pub scored_on: String,
    pub(crate) traces: usize,
    pub(crate) ticks: usize,
    pub(crate) link_seeds: u64,
    pub(crate) classic_rules_tried: usize,
    pub(crate) points: Vec<Point>,
    /// The policy on each kind of entity, at the main tolerance.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) kinds: BTreeMap<String, Measures>,
    /// The classic front, by rising RMSE.
    pub(crate) front: Vec<FrontPoint>,
    /// The index of the point that is nearest to the policy's own tolerance.
    #[serde(skip)]
    pub(crate) main_point: usize,
}

/// Which saving the verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Score {
    Saving,
    SavingAtBound,
    CostSaving,
}

/// The policy at one tolerance.
#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub tolerance: f64,
    #[serde(flatten)]
    pub measures: Measures,
    pub classic_cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constant_cost: Option<f64>,
    pub saving: Option<f64>,
    pub saving_at_bound: Option<f64>,
    pub cost_saving: Option<f64>,
    /// The best classic rule by the evaluation's score.
    pub classic: Classic,
    pub limit: Option<Optimum>,
}

/// A tuned classic rule.
#[derive(Clone, Debug, Serialize)]
pub struct Classic {
    pub rule: String,
    pub threshold: f64,
    pub jump: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub detect_teleports: bool,
    pub quantisation: Quantisation,
    pub heartbeat_seconds: f64,
    pub acks: bool,
    pub repeats: u8,
    pub repeat_ticks: u32,
    #[serde(flatten)]
    pub measures: Measures,
    /// The rule, ready to play.
    #[serde(skip)]
    pub policy: drgym_runtime::Policy,
}

/// The offline optimum: the best schedule that knows the future.
#[derive(Clone, Debug, Serialize)]
pub struct Optimum {
    pub bytes_per_second: f64,
    pub updates_per_tick: f64,
    pub rmse: f64,
    pub cost: f64,
    pub saving: Option<f64>,
    pub saving_at_bound: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct FrontPoint {
    pub rule: String,
    pub threshold: f64,
    pub rmse: f64,
    pub bytes_per_second: f64,
}

impl Evaluation {
    /// The saving that the verdict rests on: at the same RMSE, at the bound if error was free, and
    /// in cost on a link that is not ideal.
    pub fn score(&self) -> Option<f64> {
        self.score.pick([self.saving, self.saving_at_bound, self.cost_saving])
    }

    /// Of the tolerances that were scored, the one nearest to the policy's own.
    pub fn main_tolerance(&self) -> f64 {
        self.points[self.main_point].tolerance
    }

    /// The best classic rule at [`Self::main_tolerance`], ready to play.
    pub fn main_rival(&self) -> &drgym_runtime::Policy {
        &self.points[self.main_point].classic.policy
    }

    /// The index of [`Self::main_tolerance`] among the `points` of `eval.json`.
    pub fn main_point(&self) -> usize {
        self.main_point
    }

    /// The text of `eval.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("an evaluation is plain data") + "\n"
    }
}

impl Score {
    pub fn pick<T: Copy>(self, savings: [T; 3]) -> T {
        savings[self as usize]
    }
}
