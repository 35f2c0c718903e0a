//! Hands a game the movement of a channel's entities.

use drgym_kernels::WIDTH;

use super::{Channel, Sender, Tick};
use crate::error::Error;
use crate::recorder::Recorder;

#[derive(Clone, Debug)]
pub struct Recording {
    channel: Channel,
    oriented: bool,
    recorder: Recorder,
}

/// # Recording
impl Sender {
    /// From now on, remembers the last `seconds` of movement on one channel, in 56 bytes for each
    /// entity and tick. With 0 it stops, and forgets.
    pub fn record(&mut self, channel: Channel, seconds: f64) -> Result<(), Error> {
        let config = &self.roster.connection(channel)?.config;
        let oriented = config.orientation_tolerance.is_some();
        let recorder = Recorder::new(seconds, config.hz, self.world.dims)?;
        self.pipeline.recording =
            recorder.map(|recorder| Recording { channel, oriented, recorder });
        Ok(())
    }

    /// What it remembers, as the text of a CSV file that `drgym train --traces` reads. It is `None`
    /// until [`record`](Self::record) is called.
    pub fn recording(&self) -> Option<String> {
        let Recording { oriented, recorder, .. } = self.pipeline.recording.as_ref()?;
        Some(recorder.csv(&[], *oriented))
    }
}

impl Tick<'_> {
    pub(super) fn record(&mut self) {
        let Some(Recording { channel, recorder, .. }) = &mut self.pipeline.recording else {
            return;
        };
        let Ok(connection) = self.roster.connection(*channel) else { return };
        recorder.add_tick(connection.members.iter().map(|&row| {
            let row = row as usize;
            let rotations = self.world.rotations.get(row / WIDTH);
            let orientation = rotations.map(|own| own.given[row % WIDTH]).unwrap_or_default();
            (self.roster.members[row].id, 0, self.world.truth(row), orientation)
        }));
    }
}
