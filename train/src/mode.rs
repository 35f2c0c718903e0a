//! Whether a policy is played solo or in a room.

use std::path::Path;
use std::sync::Arc;

use drgym_motion::Trace;

use crate::config::{Config, Layers};
use crate::data::{check_kinds, held_out_synthetic, read_recordings, traces_of};
use crate::error::Error;
use crate::flags::Settings;
use crate::room::{RoomName, RoomSubject};
use crate::subject::Subject;
use crate::terminal::warn;

/// A subject, in the mode that the command line asks for.
pub enum Mode {
    Solo(Box<Subject>),
    Room(Box<RoomSubject>),
}

impl Mode {
    /// `layers` holds the command's own flags, and gains the settings. Without `traces`, it plays
    /// built-in motion.
    pub fn load(
        name: &Path,
        traces: Option<&Path>,
        asks_for_room: bool,
        settings: &Settings,
        layers: &mut Layers,
    ) -> Result<Self, Error> {
        settings.add_to(layers)?;
        let config = settings.config(layers)?;
        let read = |config: &Config| match traces {
            Some(path) => read_traces(path, config),
            None => Ok(held_out_synthetic(config.data.synthetic).into()),
        };
        Self::new(name, config, asks_for_room, layers, read)
    }

    /// `config` is that of `layers`, and `read` gives at least one trace.
    pub fn new(
        name: &Path,
        config: Config,
        asks_for_room: bool,
        layers: &Layers,
        read: impl FnOnce(&Config) -> Result<Arc<[Trace]>, Error>,
    ) -> Result<Self, Error> {
        if let Some(named) = RoomName::open(name)? {
            return Ok(Self::Room(RoomSubject::new(named, config, layers, read)?.into()));
        }
        if asks_for_room || config.room.is_some() {
            let own = layers.without("room").without("env.kind_tolerances");
            let solo = Subject::new(name, config, &own, read)?;
            check_kinds(&solo.config.env, &*solo.traces)?;
            return Ok(Self::Room(RoomSubject::of_solo(solo).into()));
        }
        Ok(Self::Solo(Subject::new(name, config, layers, read)?.into()))
    }
}

/// Reads a recording or a folder, and prints its warnings.
fn read_traces(path: &Path, config: &Config) -> Result<Arc<[Trace]>, Error> {
    let mut warnings = Vec::new();
    let recordings = read_recordings(path, &config.traces, &mut warnings)?;
    warnings.iter().for_each(warn);
    Ok(traces_of(recordings).into())
}
