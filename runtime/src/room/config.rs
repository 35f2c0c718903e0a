//! The settings of a server and of a client.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::kind::Kind;
use crate::error::{Error, check_range};

pub(super) const RATES: RangeInclusive<f64> = 0.1..=1000.0;
pub(super) const BUFFERS_MS: RangeInclusive<f64> = 0.0..=2000.0;
pub(super) const MAX_LEVELS: usize = 64;
/// The most entities in a world.
pub(super) const MAX_ENTITIES: usize = 1 << 20;

/// What carries a connection's packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transport {
    /// May lose, repeat and reorder them, as UDP does. The server sends again what is missed.
    #[default]
    Unreliable,
    /// Delivers each once and in order, as a WebSocket does.
    Reliable,
}

/// How a [`Server`](super::Server) runs. Start from [`RoomPolicy::server`](super::RoomPolicy::server).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ServerConfig {
    /// 2 or 3.
    pub dims: usize,
    /// Ticks a second.
    pub hz: f64,
    /// What the server's clock reads on its first tick.
    pub first_tick: u64,
    /// The largest error that a client draws while nothing is lost or delayed, in the positions'
    /// own units.
    pub tolerance: f64,
    /// The same for orientation, in degrees. Without it, no orientation is sent.
    pub orientation_tolerance: Option<f64>,
    /// The kinds that [`Server::spawn_as`](super::Server::spawn_as) may name.
    pub kinds: Vec<Kind>,
    /// The levels of detail, each as a multiple of the tolerances. There is one, of 1, by default.
    pub levels: Vec<f64>,
    /// How far behind the server its clients draw. A longer buffer takes fewer bytes.
    pub buffer_ms: f64,
}

impl ServerConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("dims", self.dims, 2..=3)?;
        check_range("hz", self.hz, RATES)?;
        check_range("first_tick", self.first_tick, 0..=1 << 48)?;
        check_range("tolerance", self.tolerance, 1e-12..=1e12)?;
        check_range(
            "orientation_tolerance",
            self.orientation_tolerance.unwrap_or(1.0),
            0.01..=180.0,
        )?;
        check_range("levels (length)", self.levels.len(), 1..=MAX_LEVELS)?;
        Kind::validate_all(&self.kinds, self.levels.len())?;
        for &level in &self.levels {
            check_range("levels", level, 1e-6..=1e6)?;
        }
        check_range("buffer_ms", self.buffer_ms, BUFFERS_MS)
    }
}

/// How a [`Server`](super::Server) reaches one client.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConnectionConfig {
    /// Tells this connection's packets from those of others. Pick it at random.
    pub stream: u16,
    /// What carries the packets.
    pub transport: Transport,
    /// The most bytes in a packet, without `overhead_bytes`.
    pub mtu: usize,
    /// What the layers below add to each packet. The more it is, the fewer packets are sent.
    pub overhead_bytes: u32,
    /// The level at which the client sees each entity until it is told otherwise. With `None`, it
    /// sees only what [`Server::set_sight`](super::Server::set_sight) names.
    pub sight: Option<u8>,
    /// The budget, with overhead and repeats, as a mean over a few seconds. To keep to it, entities
    /// move to coarser [`levels`](ServerConfig::levels), and enter sight a few at a time. None is
    /// ever dropped or left beyond the coarsest level, so offer coarse ones, such as 16, 64 and 256.
    pub bytes_per_second: Option<f64>,
}

impl ConnectionConfig {
    /// A connection that sees every entity at the first level, in packets that suit the internet.
    pub fn new(stream: u16, transport: Transport) -> Self {
        Self {
            stream,
            transport,
            mtu: 1200,
            overhead_bytes: 28,
            sight: Some(0),
            bytes_per_second: None,
        }
    }

    pub(super) fn validate(&self, levels: usize) -> Result<(), Error> {
        check_range("mtu", self.mtu, 64..=65_000)?;
        check_range("overhead_bytes", self.overhead_bytes, 0..=10_000)?;
        if let Some(bytes_per_second) = self.bytes_per_second {
            check_range("bytes_per_second", bytes_per_second, 100.0..=1e12)?;
            if levels == 1 {
                let problem = "needs coarser `levels` to fall back on, such as [1, 4, 16, 64, 256]";
                return Err(Error::setting("bytes_per_second", problem));
            }
        }
        check_range("sight", self.sight.unwrap_or(0).into(), 0..=levels - 1)
    }
}

/// How a [`Client`](super::Client) draws. The rest of its settings come from the server.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClientConfig {
    /// How much later than the server's `buffer_ms` its own clock draws, against jitter.
    pub margin_ms: f64,
    /// How far back [`Client::pose_at`](super::Client::pose_at) can look from what is drawn.
    pub history_ms: f64,
    /// How long it carries on without a packet that was due. Then entities stand still.
    pub extrapolation_ms: f64,
    /// How long it takes to glide from a guess back to what the server sent.
    pub blend_ms: f64,
    /// The most entities that it will hold. A segment that needs more is refused.
    pub max_entities: usize,
}

impl Default for ClientConfig {
    fn default() -> Self {
        Self {
            margin_ms: 0.0,
            history_ms: 500.0,
            extrapolation_ms: 250.0,
            blend_ms: 60.0,
            max_entities: 1 << 14,
        }
    }
}

impl ClientConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("margin_ms", self.margin_ms, BUFFERS_MS)?;
        check_range("history_ms", self.history_ms, 0.0..=10_000.0)?;
        check_range("extrapolation_ms", self.extrapolation_ms, 0.0..=10_000.0)?;
        check_range("blend_ms", self.blend_ms, 0.0..=10_000.0)?;
        check_range("max_entities", self.max_entities, 1..=MAX_ENTITIES)
    }
}
