//! What `eval` and `replay` work on in a room: a netcode, and traces.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use drgym_env::EnvConfig;
use drgym_env::link::LinkConfig;
use drgym_env::room::{Room, RoomConfig};
use drgym_files::read_room_policy;
use drgym_motion::Trace;
use drgym_runtime::room::RoomPolicy;
use drgym_score::room::Entrant;

use crate::config::{Config, Layers};
use crate::data::{check_kinds, orientation_warning, rate_warning};
use crate::error::Error;
use crate::subject::{Subject, tolerance_for};
use crate::terminal::{note, warn};

/// The keys under `env` that a room reads.
const ADJUSTABLE: [&str; 4] = ["tolerance", "kind_tolerances", "orientation_tolerance", "jump"];

pub struct RoomSubject {
    pub entrant: Entrant,
    pub traces: Arc<[Trace]>,
    pub config: Config,
}

/// A `POLICY` that can only be played in a room.
pub struct RoomName(Entrant);

impl RoomName {
    /// As for a classic rule, a file wins over a name, and a name over a folder.
    pub fn open(name: &Path) -> Result<Option<Self>, Error> {
        let entrant = match name.to_str().filter(|_| !name.is_file()) {
            Some("general") => Some(Entrant::General),
            Some("lean") => Some(Entrant::Lean),
            _ => read_room_policy(name)?.map(|policy| Entrant::Room(policy.into())),
        };
        Ok(entrant.map(Self))
    }
}

impl RoomSubject {
    /// `config` is that of `layers`, and `read` gives at least one trace.
    pub fn new(
        RoomName(entrant): RoomName,
        mut config: Config,
        layers: &Layers,
        read: impl FnOnce(&Config) -> Result<Arc<[Trace]>, Error>,
    ) -> Result<Self, Error> {
        check_keys(layers)?;
        let traces = read(&config)?;
        let own = if let Entrant::Room(own) = &entrant { own.orientation_tolerance } else { None };
        orientation_warning(config.env.orientation_tolerance.or(own), &traces)
            .iter()
            .for_each(warn);
        check_kinds(&config.env, &*traces)?;
        let Entrant::Room(policy) = entrant else {
            let tolerance = tolerance_for(&config, None, &traces);
            if config.eval.tolerances.is_empty() {
                config.env.choose_tolerances(&traces);
            }
            config.env.tolerance = Some(tolerance);
            return Ok(Self { entrant, traces, config });
        };
        rate_warning(policy.hz, &*traces).iter().for_each(warn);
        if !policy.kinds.is_empty() && traces.iter().all(|trace| trace.kind().is_none()) {
            warn(
                "the policy has kinds of entity, and the traces none; --kind COL names their column",
            );
        }
        if layers.setter_of("room.buffer_ms").is_none() {
            config.room.get_or_insert_default().buffer_ms = policy.buffer_ms;
        }
        Ok(Self::of_policy(*policy, traces, config))
    }

    /// Tolerances that `config` lacks are the policy's.
    pub fn of_policy(policy: RoomPolicy, traces: Arc<[Trace]>, mut config: Config) -> Self {
        let env = &mut config.env;
        let multiple = *env.tolerance.get_or_insert(policy.tolerance) / policy.tolerance;
        for kind in &policy.kinds {
            env.kind_tolerances.entry(kind.name.clone()).or_insert(multiple * kind.tolerance);
        }
        env.orientation_tolerance = env.orientation_tolerance.or(policy.orientation_tolerance);
        Self { entrant: Entrant::Room(policy.into()), traces, config }
    }

    pub fn of_solo(Subject { mut policy, traces, mut config }: Subject) -> Self {
        config.env.tolerance = Some(policy.tolerance);
        config.env.orientation_tolerance = policy.orientation_tolerance;
        policy.acks |= config.link.acks;
        Self { entrant: Entrant::Solo(policy.into()), traces, config }
    }

    /// `seat` is [`Room::fill`] or [`Room::as_recorded`].
    pub fn room(
        &self,
        seat: impl FnOnce(
            &[Trace],
            &RoomConfig,
            &LinkConfig,
            &EnvConfig,
        ) -> Result<Room, drgym_env::Error>,
    ) -> Result<Room, Error> {
        let Config { room, link, env, .. } = &self.config;
        let room = seat(&self.traces, &room.unwrap_or_default(), link, env)?;
        if !self.traces.iter().any(Trace::moves) {
            warn("nothing moves in the traces, so only the cost of a room at rest is scored");
        }
        let entities = self.traces.iter().filter_map(|trace| Some((trace.file()?, trace.entity())));
        let recorded = entities.collect::<HashSet<_>>().len();
        let seats = room.scene().seats();
        if (1..seats).contains(&recorded) {
            note(format_args!(
                "The room has {seats} entities and the traces {recorded}, so they are played from several moments at once. --set room.entities=N changes that."
            ));
        }
        Ok(room)
    }
}

/// Refuses a key that could have no effect.
fn check_keys(layers: &Layers) -> Result<(), Error> {
    for (table, keys) in layers.merged() {
        if ["room", "link", "traces", "eval"].contains(&table.as_str()) {
            continue;
        }
        let mut keys = keys.as_table().into_iter().flat_map(|keys| keys.keys());
        if let Some(key) = keys.find(|key| table != "env" || !ADJUSTABLE.contains(&key.as_str())) {
            let help = format!(
                "here you can set room.*, link.*, traces.*, eval.*, and under env: {}",
                ADJUSTABLE.join(", ")
            );
            return Err(
                Error::setting(&format!("{table}.{key}"), "has no effect here").or_help(help)
            );
        }
    }
    Ok(())
}
