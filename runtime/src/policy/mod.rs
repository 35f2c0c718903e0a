//! A whole sending rule, and its file.

mod chooser;
mod file;
mod model;
mod rule;

use serde::{Deserialize, Serialize};

use crate::channel::ChannelConfig;
use crate::error::{Error, check_range};
use crate::input::Input;
use crate::predictor::Predictor;
use crate::quantisation::Quantisation;
pub use chooser::Chooser;
pub(crate) use file::FileKind;
pub use model::{Activation, Layer, LogitTerm, Model, Network, Table};
pub use rule::Rule;

/// Everything that a [`Sender`](crate::Sender) needs to decide when to send, and what.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Policy {
    format: file::Format,
    version: u32,
    /// The tick rate that it was made for.
    pub hz: f64,
    /// The tolerance that it was made for. A channel may use another.
    pub tolerance: f64,
    /// See [`ChannelConfig::orientation_tolerance`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub orientation_tolerance: Option<f64>,
    /// The weight of squared error in the cost that it was trained on. Only scoring reads it.
    pub error_weight: f64,
    /// The bytes that cost 1 in that cost. Only scoring reads it.
    pub reference_bytes: f64,
    /// The model decides on every tick that is a multiple of this.
    pub decision_interval: u32,
    /// See [`ChannelConfig::heartbeat_seconds`].
    pub heartbeat_seconds: f64,
    /// See [`ChannelConfig::jump`].
    pub jump: Option<f64>,
    /// See [`ChannelConfig::detect_teleports`]. It is off in a file of version 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub detect_teleports: bool,
    /// See [`ChannelConfig::repeats`].
    pub repeats: u8,
    /// See [`ChannelConfig::repeat_ticks`].
    pub repeat_ticks: u32,
    /// See [`ChannelConfig::acks`].
    pub acks: bool,
    /// See [`ChannelConfig::resend_until_acked`]. It is off in a file of version 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub resend_until_acked: bool,
    /// How finely updates are rounded.
    pub quantisation: Quantisation,
    /// The thresholds to choose from, as fractions of the tolerance.
    pub thresholds: Vec<f64>,
    /// The history lengths to choose from.
    pub histories: Vec<usize>,
    /// What the model observes.
    pub inputs: Vec<Input>,
    /// What an update carries.
    pub predictor: Predictor,
    /// What chooses the action.
    pub model: Model,
}

/// One decision for one entity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// Send now, whatever the error.
    pub send: bool,
    /// An index into [`Policy::thresholds`].
    pub threshold: u8,
    /// An index into [`Policy::histories`].
    pub history: u8,
}

impl Action {
    /// An action from its three parts.
    #[inline]
    pub fn new(send: bool, threshold: u8, history: u8) -> Self {
        Self { send, threshold, history }
    }
}

impl Policy {
    /// The classic rule: send when the error exceeds `threshold`, with a fixed history.
    pub fn classic(predictor: Predictor, history: usize, threshold: f64, hz: f64) -> Self {
        Self {
            format: file::Format::DrgymPolicy,
            version: file::VERSION,
            hz,
            tolerance: threshold,
            orientation_tolerance: None,
            error_weight: 1.0,
            reference_bytes: 48.0,
            decision_interval: 1,
            heartbeat_seconds: 5.0,
            jump: None,
            detect_teleports: true,
            repeats: 0,
            repeat_ticks: 1,
            acks: false,
            resend_until_acked: true,
            quantisation: Quantisation::default(),
            thresholds: vec![1.0],
            histories: vec![history],
            inputs: Vec::new(),
            predictor,
            model: Model::Constant(vec![0, 0, 0]),
        }
    }

    /// The same predictor with its longest history, and no model but a fixed threshold that about
    /// suits its `error_weight`. It shows what the predictor achieves by itself.
    #[must_use]
    pub fn with_plain_threshold(&self) -> Self {
        Self {
            thresholds: vec![(1.0 + 2.0 * self.error_weight).sqrt().recip()],
            histories: self.histories.iter().max().into_iter().copied().collect(),
            inputs: Vec::new(),
            model: Model::Constant(vec![0, 0, 0]),
            ..self.clone()
        }
    }

    /// The settings of a channel that runs it as it was trained.
    pub fn channel(&self) -> ChannelConfig {
        ChannelConfig {
            stream: 0,
            first_tick: 0,
            first_sequence: 0,
            hz: self.hz,
            tolerance: self.tolerance,
            orientation_tolerance: self.orientation_tolerance,
            quantisation: self.quantisation,
            heartbeat_seconds: self.heartbeat_seconds,
            jump: self.jump,
            detect_teleports: self.detect_teleports,
            repeats: self.repeats,
            repeat_ticks: self.repeat_ticks,
            acks: self.acks,
            resend_until_acked: self.resend_until_acked,
            mtu: 1200,
            overhead_bytes: 28,
            bytes_per_second: None,
        }
    }

    /// How many choices each part of the action has: send, threshold and history.
    pub fn choices(&self) -> [usize; 3] {
        [2, self.thresholds.len(), self.histories.len()]
    }

    /// Checks every value, and that the parts fit each other.
    pub fn validate(&self) -> Result<(), Error> {
        self.channel().validate()?;
        check_range("error_weight", self.error_weight, 0.0..=1e6)?;
        check_range("reference_bytes", self.reference_bytes, 1.0..=1e6)?;
        check_range("decision_interval", self.decision_interval, 1..=256)?;
        check_range("thresholds (length)", self.thresholds.len(), 1..=32)?;
        check_range("histories (length)", self.histories.len(), 1..=32)?;
        check_range("inputs (length)", self.inputs.len(), 0..=256)?;
        for &threshold in &self.thresholds {
            check_range("thresholds", threshold, 0.0..=1.0)?;
        }
        for &history in &self.histories {
            self.predictor.estimator(history)?;
        }
        self.model.validate(self.inputs.len(), &self.choices())
    }
}
