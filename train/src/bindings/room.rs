//! A room, for an agent from elsewhere.

use std::path::Path;

use drgym_env::room::{Room, RoomEnv};
use drgym_env::{EnvConfig, Spaces};
use drgym_runtime::Model;
use drgym_runtime::room::RoomPolicy;

use super::{Keys, NETWORK_HELP, Source, load_traces};
use crate::config::Layers;
use crate::data::rate_warning;
use crate::error::Error;
use crate::files::write_atomically;

/// A filled room, and the policy whose nets code it.
pub struct RoomTask {
    layers: Layers,
    env: EnvConfig,
    room: Room,
    policy: RoomPolicy,
}

impl RoomTask {
    /// As [`Task::new`](super::Task::new). Without a `policy`, `general` serves. With one, the
    /// tolerances and the buffer are its own unless `keys` set them.
    pub fn new(
        keys: &Keys,
        sources: Option<Vec<Source>>,
        policy: Option<RoomPolicy>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mut layers = Layers::default();
        keys.add_to(&mut layers)?;
        let mut config = layers.config()?;
        if let Some(policy) = &policy {
            let env = &mut config.env;
            env.tolerance.get_or_insert(policy.tolerance);
            env.orientation_tolerance = env.orientation_tolerance.or(policy.orientation_tolerance);
            if layers.merged().get("room").and_then(|room| room.get("buffer_ms")).is_none() {
                config.room.get_or_insert_default().buffer_ms = policy.buffer_ms;
            }
        }
        let mut fill = || {
            let (traces, _) = load_traces(&mut config, sources.as_deref(), warnings)?;
            warnings.extend(policy.as_ref().and_then(|policy| rate_warning(policy.hz, &*traces)));
            Ok(Room::fill(&traces, &config.room.unwrap_or_default(), &config.link, &config.env)?)
        };
        let room = fill().map_err(|error| layers.locate(error))?;
        let policy = with_thresholds_to_choose(suited_to(&room, policy));
        Ok(Self { layers, env: config.env, room, policy })
    }

    /// What an agent observes and does.
    pub fn spaces(&self) -> Spaces {
        RoomEnv::spaces_of(&self.policy)
    }

    /// If each segment just fills the buffer.
    pub fn steps_per_second(&self) -> f64 {
        self.room.terms().hz / self.room.terms().timely_ticks() as f64
    }

    /// The environment that `drgym train` would use.
    pub fn env(&self, lanes: usize) -> Result<RoomEnv, Error> {
        RoomEnv::new(&self.policy, &self.env, &self.room, lanes)
            .map_err(|error| self.layers.locate(error.into()))
    }

    /// Writes a room's `policy.json` in which `model` decides.
    pub fn save(&self, model: Model, path: &Path) -> Result<(), Error> {
        let mut policy = self.policy.clone();
        policy.model = model;
        policy.validate().map_err(|cause| Error::new(cause, NETWORK_HELP))?;
        write_atomically(path, policy.to_json())
    }
}

/// `policy`, or `general`, with the room's terms as those that it was made for.
fn suited_to(room: &Room, policy: Option<RoomPolicy>) -> RoomPolicy {
    let terms = room.terms();
    let mut policy = policy.unwrap_or_else(|| RoomPolicy::general(terms.tolerance, terms.hz));
    for pacing in &mut policy.pacings {
        pacing.tolerance *= policy.tolerance / terms.tolerance;
    }
    policy.hz = terms.hz;
    policy.tolerance = terms.tolerance;
    policy.orientation_tolerance = terms.orientation_tolerance;
    policy.buffer_ms = terms.buffer_ms;
    policy
}

/// A single threshold would leave an agent no choice, so it gets half and twice that as well.
fn with_thresholds_to_choose(mut policy: RoomPolicy) -> RoomPolicy {
    if let (&[only], Model::Constant(parts)) = (&policy.thresholds[..], &mut policy.model) {
        policy.thresholds = vec![only / 2.0, only, only * 2.0];
        parts[1] = 1;
    }
    policy
}
