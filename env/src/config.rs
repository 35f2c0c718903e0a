//! The `[env]` table of a config.

use std::collections::BTreeMap;

use drgym_motion::{Trace, suggest_kind_tolerances, suggest_tolerance};
use drgym_runtime::{Flnn, Input, Model, Policy, Predictor, Quantisation};
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::link::LinkModel;

const INPUTS: &str = "error error_before age activity shown_speed slip_1 slip_3 speed_1 \
    acceleration_1 acceleration_4 cos_error_slip_1 cos_shown_velocity cos_speeding_up_1";
const INPUTS_FOR_FAULTS: &str = "lost_error_1 lost_error_2 lost_error_3 lost_gap_4";
const INPUTS_FOR_ORIENTATION: &str = "position_error angle_error angle_gap_1 angle_gap_4 spin_1 spin_4 \
    spin_change_1 spin_change_2 cos_angle_drift";
const INPUTS_FOR_ACKS: &str = "unconfirmed overdue round_trip loss";

/// Which task to train on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EnvKind {
    /// See [`DeadReckoning`](crate::DeadReckoning).
    DeadReckoning,
    /// See [`GridWorld`](crate::GridWorld).
    GridWorld,
    /// See [`CartPole`](crate::CartPole).
    CartPole,
}

/// A [`Predictor`] without its weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum PredictorKind {
    Hold,
    Linear,
    Quadratic,
    Flnn,
    FlnnMirror,
}

impl PredictorKind {
    /// The predictor, with built-in weights if it needs any.
    pub fn predictor(self) -> Predictor {
        match self {
            Self::Hold => Predictor::Hold,
            Self::Linear => Predictor::Linear,
            Self::Quadratic => Predictor::Quadratic,
            Self::Flnn => Predictor::Flnn(Flnn::built_in()),
            Self::FlnnMirror => Predictor::FlnnMirror,
        }
    }
}

/// The task. Fields that a [`Policy`] also has mean what they do there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct EnvConfig {
    pub kind: EnvKind,
    /// Without one, it is chosen from the traces.
    pub tolerance: Option<f64>,
    /// In a room, by kind of entity. A kind without one has `tolerance`, if that is given.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub kind_tolerances: BTreeMap<String, f64>,
    /// In degrees. Without one, orientation is neither sent nor scored.
    pub orientation_tolerance: Option<f64>,
    /// Each episode's tolerances are drawn log-uniformly between these multiples of the above.
    pub tolerance_range: [f64; 2],
    pub error_weight: f64,
    pub reference_bytes: f64,
    pub predictor: PredictorKind,
    pub thresholds: Vec<f64>,
    pub histories: Vec<usize>,
    /// Without any, the default set for the link.
    pub inputs: Option<Vec<Input>>,
    pub decision_interval: u32,
    pub heartbeat_seconds: f64,
    pub jump: Option<f64>,
    pub detect_teleports: bool,
    pub repeats: u8,
    pub repeat_ticks: u32,
    /// Without a value it is on, unless the link has acknowledgements: then the agent decides.
    pub resend_until_acked: Option<bool>,
    /// The most ticks in an episode.
    pub episode_ticks: usize,
    /// Without one, training tunes it, and anything else uses the default.
    pub quantisation: Option<Quantisation>,
}

impl Default for EnvConfig {
    fn default() -> Self {
        let classic = Policy::classic(Predictor::Hold, 1, 1.0, 1.0);
        Self {
            kind: EnvKind::DeadReckoning,
            tolerance: None,
            kind_tolerances: BTreeMap::new(),
            orientation_tolerance: None,
            tolerance_range: [0.2, 2.5],
            error_weight: classic.error_weight,
            reference_bytes: classic.reference_bytes,
            predictor: PredictorKind::Flnn,
            thresholds: vec![0.25, 0.5, 0.75, 1.0],
            histories: vec![1, 2, 3, 5, 9],
            inputs: None,
            decision_interval: 1,
            heartbeat_seconds: classic.heartbeat_seconds,
            jump: None,
            detect_teleports: classic.detect_teleports,
            repeats: classic.repeats,
            repeat_ticks: classic.repeat_ticks,
            resend_until_acked: None,
            episode_ticks: 512,
            quantisation: None,
        }
    }
}

impl EnvConfig {
    /// The policy that training starts from: these settings, at the rate of the first trace, as a
    /// plain rule with the last threshold and history. It is not yet checked, since `flnn` may
    /// still have to be fitted for its histories.
    pub fn policy(&self, traces: &[Trace], link: &LinkModel) -> Result<Policy, Error> {
        let first = traces.first().ok_or(Error::Mismatch("there are no traces".into()))?;
        let tolerance = self.tolerance.unwrap_or_else(|| suggest_tolerance(traces));
        let mut policy = Policy::classic(self.predictor.predictor(), 1, tolerance, first.hz());
        policy.orientation_tolerance = self.orientation_tolerance;
        policy.error_weight = self.error_weight;
        policy.reference_bytes = self.reference_bytes;
        policy.decision_interval = self.decision_interval;
        policy.heartbeat_seconds = self.heartbeat_seconds;
        policy.jump = self.jump;
        policy.detect_teleports = self.detect_teleports;
        policy.resend_until_acked = self.resend_until_acked.unwrap_or(!link.acks());
        policy.repeats = self.repeats;
        policy.repeat_ticks = self.repeat_ticks;
        policy.acks = link.acks();
        policy.quantisation = self.quantisation.unwrap_or_default();
        policy.thresholds = self.thresholds.clone();
        policy.histories = self.histories.clone();
        policy.inputs = match &self.inputs {
            Some(inputs) => inputs.clone(),
            None => default_inputs(link, self.orientation_tolerance.is_some())?,
        };
        let last = |count: usize| count.saturating_sub(1) as u8;
        policy.model =
            Model::Constant(vec![0, last(self.thresholds.len()), last(self.histories.len())]);
        Ok(policy)
    }

    /// Unless `tolerance` is given, chooses it and those of the kinds that have none from `traces`.
    pub fn choose_tolerances(&mut self, traces: &[Trace]) {
        if self.tolerance.is_none() {
            self.tolerance = Some(suggest_tolerance(traces));
            for (kind, tolerance) in suggest_kind_tolerances(traces) {
                self.kind_tolerances.entry(kind).or_insert(tolerance);
            }
        }
    }

    /// Checks the fields that no [`Policy`] has.
    pub fn validate_episodes(&self) -> Result<(), Error> {
        let [low, high] = self.tolerance_range;
        if !(1e-3 <= low && low <= high && high <= 1e3) {
            return Err(Error::setting(
                "tolerance_range",
                format!("must rise within 0.001 to 1000, but is [{low}, {high}]"),
            ));
        }
        if self.episode_ticks < self.decision_interval as usize {
            return Err(Error::setting("episode_ticks", "must be at least `decision_interval`"));
        }
        Ok(())
    }

    /// A multiple of the tolerance for an episode, from a uniform draw in 0 to 1.
    pub fn tolerance_factor(&self, uniform: f64) -> f64 {
        let [low, high] = self.tolerance_range;
        low * libm::pow(high / low, uniform)
    }
}

fn default_inputs(link: &LinkModel, oriented: bool) -> Result<Vec<Input>, Error> {
    let sets = [
        (INPUTS, true),
        (INPUTS_FOR_FAULTS, !link.is_ideal()),
        (INPUTS_FOR_ACKS, link.acks()),
        (INPUTS_FOR_ORIENTATION, oriented),
    ];
    let names = sets.into_iter().filter(|set| set.1).flat_map(|set| set.0.split_whitespace());
    Ok(names.map(str::parse).collect::<Result<_, _>>()?)
}
