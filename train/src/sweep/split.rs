//! The traces that a sweep's trials share.

use std::sync::Arc;

use drgym_motion::Trace;
use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
use crate::training::Control;

/// The training traces, split into those that trials learn from and those that score them.
///
/// It can be serialised, to send to a worker that does not have the files.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Packed", try_from = "Packed")]
pub struct Split(pub(super) Option<Data>);

impl Split {
    pub(super) fn load(config: &Config) -> Result<Self, Error> {
        let has_traces = Control::of(config.env.kind).is_none();
        has_traces.then(|| Data::for_validation(config)).transpose().map(Self)
    }

    /// What the trials are scored on, in words.
    pub(super) fn scored_on(&self) -> &str {
        self.0.as_ref().map_or("greedy episodes", |data| &data.held_out)
    }
}

/// Of each trace, all that training and scoring use.
#[derive(Serialize, Deserialize)]
struct Packed(Option<[Vec<PackedTrace>; 2]>);

#[derive(Serialize, Deserialize)]
struct PackedTrace {
    name: String,
    hz: f64,
    dims: usize,
    positions: Vec<[f64; 3]>,
    orientations: Option<Vec<[f64; 4]>>,
}

impl From<Split> for Packed {
    fn from(split: Split) -> Self {
        let pack = |trace: &Trace| PackedTrace {
            name: trace.name().into(),
            hz: trace.hz(),
            dims: trace.dims(),
            positions: trace.positions().into(),
            orientations: trace.orientations().map(Vec::from),
        };
        let pack_all = |traces: Arc<[Trace]>| traces.iter().map(pack).collect();
        Self(split.0.map(|data| [data.train, data.test].map(pack_all)))
    }
}

impl TryFrom<Packed> for Split {
    type Error = drgym_motion::Error;

    fn try_from(packed: Packed) -> Result<Self, Self::Error> {
        let Some(parts) = packed.0 else { return Ok(Self(None)) };
        let unpack = |it: PackedTrace| {
            let trace = Trace::new(it.name, it.hz, it.dims, it.positions)?;
            it.orientations.into_iter().try_fold(trace, Trace::with_orientations)
        };
        let [train, test] =
            parts.map(|traces| traces.into_iter().map(unpack).collect::<Result<_, _>>());
        let held_out = "the validation traces".into();
        Ok(Self(Some(Data {
            train: train?,
            test: test?,
            held_out,
            reading: None,
            warnings: Vec::new(),
        })))
    }
}
