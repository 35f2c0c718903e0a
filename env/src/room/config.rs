//! The `[room]` table of a config.

use drgym_runtime::check_range;
use drgym_runtime::room::Transport;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The `[room]` table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RoomConfig {
    /// How many entities share the connection.
    pub entities: usize,
    /// How long after the link's fixed delay the client draws a tick. With 0 it draws the present.
    pub buffer_ms: f64,
    /// What carries the datagrams.
    pub transport: Transport,
}

impl Default for RoomConfig {
    fn default() -> Self {
        Self { entities: 64, buffer_ms: 100.0, transport: Transport::Unreliable }
    }
}

impl RoomConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("room.entities", self.entities, 1..=16_384)?;
        Ok(check_range("room.buffer_ms", self.buffer_ms, 0.0..=10_000.0)?)
    }
}
