//! Hands a game the movement of its room.

use super::Server;
use crate::error::Error;
use crate::recorder::Recorder;

/// # Recording
impl Server {
    /// From now on, remembers the last `seconds` of movement, in 56 bytes for each entity and tick.
    /// With 0 it stops, and forgets.
    pub fn record(&mut self, seconds: f64) -> Result<(), Error> {
        self.recorder = Recorder::new(seconds, self.config.hz, self.config.dims)?;
        Ok(())
    }

    /// What it remembers, as the text of a CSV file that `drgym train --traces` reads. It is `None`
    /// until [`record`](Self::record) is called.
    pub fn recording(&self) -> Option<String> {
        let oriented = self.config.orientation_tolerance.is_some();
        Some(self.recorder.as_ref()?.csv(&self.views.settings.kinds, oriented))
    }

    pub(super) fn record_tick(&mut self) {
        let Some(recorder) = &mut self.recorder else { return };
        let alive = self.world.entities.iter().filter(|entity| entity.is_alive());
        recorder.add_tick(alive.map(|own| (own.id, own.kind, own.position, own.orientation)));
    }
}
