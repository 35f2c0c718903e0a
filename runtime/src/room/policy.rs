//! All that a room runs on, and its file.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use drgym_kernels::IntegerNet;
use serde::{Deserialize, Serialize};

use super::codec::chain::Codec;
use super::codec::nets::{Nets, Weights};
use super::codec::{MAX_TICKS, STEP};
use super::config::ServerConfig;
use super::kind::{Kind, MAX_GRADES};
use super::server::{Action, INPUTS};
use super::wire::segment::Scale;
use crate::error::{Error, check_range};
use crate::policy::{FileKind, Model};

const FILE: FileKind =
    FileKind { format: "drgym-room-policy", version: 1, description: "room policy" };

/// For positions and for orientations. `agents/examples/general.rs` fits them, and credits the data.
static GENERAL: LazyLock<[Weights; 2]> = LazyLock::new(|| {
    serde_json::from_str(include_str!("general.json")).expect("the bundled nets are tested")
});

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Format {
    DrgymRoomPolicy,
}

/// The nets that a [`Server`](super::Server) and its [`Client`](super::Client)s share, and the rules
/// by which the server spends bits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RoomPolicy {
    format: Format,
    version: u32,
    /// The ticks a second that it was made for.
    pub hz: f64,
    /// The tolerance that it was made for. A server may use another.
    pub tolerance: f64,
    /// See [`ServerConfig::orientation_tolerance`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub orientation_tolerance: Option<f64>,
    /// See [`ServerConfig::kinds`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kinds: Vec<Kind>,
    /// See [`ServerConfig::buffer_ms`].
    pub buffer_ms: f64,
    /// A server takes the one whose tolerance is nearest its own.
    pub pacings: Vec<Pacing>,
    /// The thresholds to choose from. Each is the mean squared error, in steps, that a bit of a
    /// correction must remove.
    pub thresholds: Vec<f64>,
    /// What chooses whether to send, the threshold, the history and the precision.
    pub model: Model,
    pub(super) position: Predictor,
    pub(super) orientation: Predictor,
    /// For positions and for orientations, by name, of the kinds that have nets of their own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) kind_nets: BTreeMap<String, [Predictor; 2]>,
}

/// How finely a server rounds at one tolerance, and how often it sends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pacing {
    /// The tolerance that it suits, as a multiple of the policy's.
    pub tolerance: f64,
    /// The step to which corrections are rounded, as a fraction of the tolerance.
    pub step: f64,
    /// The same for orientation.
    pub orientation_step: f64,
    /// The most ticks from one segment to the next. A second's worth is never passed.
    pub longest: usize,
    /// The squared error, in steps, that the server lets its clients draw to put off sending a
    /// bit. With 0, each segment comes before its first tick is drawn.
    pub wait: f64,
    /// The bits that it spends on repeats to prevent a squared step of error that is certain.
    pub repeat: f64,
    /// The bits that a squared tolerance of error on one tick is worth. Only training reads it.
    pub error_weight: f64,
}

impl Default for Pacing {
    fn default() -> Self {
        Self {
            tolerance: 1.0,
            step: 0.22,
            orientation_step: 0.22,
            longest: MAX_TICKS,
            wait: 0.15,
            repeat: 8.0,
            error_weight: 40.0,
        }
    }
}

/// The nets of positions, or of orientations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Predictor {
    /// The length, or the angle in radians, against which the nets are told the size of a step. Nets
    /// that suit any scale have none.
    pub reference: Option<f64>,
    /// The weights.
    pub nets: Weights,
}

impl Predictor {
    pub(super) fn scale(&self, step: f64) -> Scale {
        // Beyond the scales that they were fitted to, the nets would only guess.
        let doublings =
            self.reference.map_or(0.0, |reference| libm::log2(step / reference).clamp(-3.0, 3.0));
        let input = (doublings * f64::from(1 << (IntegerNet::INPUT_BITS - 1))) as i16;
        Scale { unit: step / STEP as f64, input }
    }
}

impl RoomPolicy {
    /// The threshold that suits most movement.
    pub(super) const PLAIN_THRESHOLD: f64 = 0.12;

    /// The bundled policy, which suits any movement and needs no training.
    pub fn general(tolerance: f64, hz: f64) -> Self {
        let [position, orientation] =
            GENERAL.clone().map(|nets| Predictor { reference: None, nets });
        Self {
            format: Format::DrgymRoomPolicy,
            version: FILE.version,
            hz,
            tolerance,
            orientation_tolerance: None,
            kinds: Vec::new(),
            buffer_ms: 100.0,
            pacings: vec![Pacing::default()],
            thresholds: vec![Self::PLAIN_THRESHOLD],
            model: Model::Constant(vec![1, 0, 2, 1]),
            position,
            orientation,
            kind_nets: BTreeMap::new(),
        }
    }

    /// Reads and checks the text of a room's `policy.json`.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let policy: Self = FILE.read(text)?;
        policy.validate().map(|()| policy)
    }

    /// The text of its `policy.json`, with a line for each field.
    pub fn to_json(&self) -> String {
        FILE.write(self)
    }

    /// The settings of a server that runs it as it was trained, on positions of 2 or 3 `dims`.
    pub fn server(&self, dims: usize) -> ServerConfig {
        ServerConfig {
            dims,
            hz: self.hz,
            first_tick: 0,
            tolerance: self.tolerance,
            orientation_tolerance: self.orientation_tolerance,
            kinds: self.kinds.clone(),
            levels: vec![1.0],
            buffer_ms: self.buffer_ms,
        }
    }

    /// How many choices each part of the action has: send, threshold, history and precision.
    pub fn choices(&self) -> [usize; 4] {
        Action::choices(self.thresholds.len())
    }

    /// The pacing of a server with this tolerance.
    pub fn pacing(&self, tolerance: f64) -> Pacing {
        let distance =
            |pacing: &Pacing| libm::log(pacing.tolerance * self.tolerance / tolerance).abs();
        let nearest = self.pacings.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.copied().unwrap_or_default()
    }

    /// The nets that a kind runs on, with their number for [`Codec::of`].
    pub(super) fn nets_of(&self, kind: Option<&str>) -> (u8, [&Predictor; 2]) {
        let own = self.kind_nets.iter().zip(1..=u8::MAX).find(|own| Some(&own.0.0[..]) == kind);
        own.map_or((0, [&self.position, &self.orientation]), |((_, nets), number)| {
            (number, nets.each_ref())
        })
    }

    /// Checks every value, and that the parts fit each other.
    pub fn validate(&self) -> Result<(), Error> {
        self.codec().map(drop)
    }

    /// Checks the policy, and makes its nets ready to run.
    pub(super) fn codec(&self) -> Result<Codec, Error> {
        self.server(3).validate()?;
        check_range("pacings (length)", self.pacings.len(), 1..=64)?;
        for pacing in &self.pacings {
            check_range("pacings.tolerance", pacing.tolerance, 1e-6..=1e6)?;
            check_range("pacings.step", pacing.step, 0.01..=2.0)?;
            check_range("pacings.orientation_step", pacing.orientation_step, 0.01..=2.0)?;
            check_range("pacings.longest", pacing.longest, 1..=MAX_TICKS)?;
            check_range("pacings.wait", pacing.wait, 0.0..=1e6)?;
            check_range("pacings.repeat", pacing.repeat, 0.0..=1e6)?;
            check_range("pacings.error_weight", pacing.error_weight, 0.0..=1e6)?;
        }
        check_range("thresholds (length)", self.thresholds.len(), 1..=32)?;
        for &threshold in &self.thresholds {
            check_range("thresholds", threshold, 0.0..=100.0)?;
        }
        self.model.validate(INPUTS.len(), &self.choices())?;
        let nets = |key: &str, predictor: &Predictor| {
            check_range(
                &format!("{key}.reference"),
                predictor.reference.unwrap_or(1.0),
                1e-15..=1e15,
            )?;
            Nets::new(&predictor.nets, &format!("{key}.nets"))
        };
        let codec = |prefix: &str, [position, orientation]: [&Predictor; 2]| -> Result<_, Error> {
            Ok(Codec {
                position: nets(&format!("{prefix}position"), position)?,
                orientation: nets(&format!("{prefix}orientation"), orientation)?,
                hash: position.nets.hash() ^ orientation.nets.hash().rotate_left(16),
                of_kinds: Vec::new(),
            })
        };
        check_range("kind_nets (length)", self.kind_nets.len(), 0..=MAX_GRADES - 1)?;
        let mut shared = codec("", [&self.position, &self.orientation])?;
        for (name, predictors) in &self.kind_nets {
            let own = codec(&format!("kind_nets.{name}."), predictors.each_ref())?;
            shared.hash = shared.hash.wrapping_mul(0x0100_0193) ^ own.hash;
            shared.of_kinds.push(own);
        }
        Ok(shared)
    }
}
