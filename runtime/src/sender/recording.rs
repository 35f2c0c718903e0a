//! Hands a game the movement of a channel's entities.

use drgym_kernels::WIDTH;

use super::roster::{Channel, Roster};
use super::world::World;
use crate::error::Error;
use crate::recorder::Recorder;

#[derive(Clone, Debug)]
pub struct Recording {
    channel: Channel,
    oriented: bool,
    recorder: Recorder,
}

impl Recording {
    /// `None` for 0 `seconds`.
    pub fn new(
        channel: Channel,
        seconds: f64,
        roster: &Roster,
        world: &World,
    ) -> Result<Option<Self>, Error> {
        let config = &roster.connection(channel)?.config;
        let oriented = config.orientation_tolerance.is_some();
        let recorder = Recorder::new(seconds, config.hz, world.dims)?;
        Ok(recorder.map(|recorder| Self { channel, oriented, recorder }))
    }

    pub fn add_tick(&mut self, roster: &Roster, world: &World) {
        let Ok(connection) = roster.connection(self.channel) else { return };
        self.recorder.add_tick(connection.members.iter().map(|&row| {
            let row = row as usize;
            let rotations = world.rotations.get(row / WIDTH);
            let orientation = rotations.map(|own| own.given[row % WIDTH]).unwrap_or_default();
            (roster.members[row].id, 0, world.truth(row), orientation)
        }));
    }

    pub fn csv(&self) -> String {
        self.recorder.csv(&[], self.oriented)
    }
}
