//! The settings of a server, a connection and a client, as C structs.

use std::ffi::c_char;
use std::ptr;

use drgym_runtime::check_range;
use drgym_runtime::room::{
    ClientConfig, ConnectionConfig, Kind, RoomPolicy, ServerConfig, Transport,
};

use super::policy::{POLICIES, drgym_policy};
use crate::memory::{Out, c_text, items};
use crate::result::{Failure, boundary, drgym_result, unless_zero};

/// In place of a level of detail: the client does not see the entity.
pub const DRGYM_UNSEEN: i32 = -1;

/// A kind of entity, such as a ball, with its own tolerances.
#[repr(C)]
pub struct drgym_kind {
    /// From 1 to 64 bytes, and then a zero.
    pub name: *const c_char,
    /// In place of the server's.
    pub tolerance: f64,
    /// In place of the server's, unless it is 0.
    pub orientation_tolerance: f64,
}

/// How a server runs.
#[repr(C)]
pub struct drgym_server_config {
    /// Ticks a second.
    pub hz: f64,
    /// The largest error that a client draws while nothing is lost or delayed.
    pub tolerance: f64,
    /// The same for orientation, in degrees. With 0, no orientation is sent.
    pub orientation_tolerance: f64,
    /// How far behind the server its clients draw. A longer buffer takes fewer bytes.
    pub buffer_ms: f64,
    /// What the server's clock reads on its first tick.
    pub first_tick: u64,
    /// The levels of detail, each as a multiple of the tolerances. Without any there is one, of 1.
    pub levels: *const f64,
    pub level_count: usize,
    /// Kinds to add to the policy's. One of the same name is replaced.
    pub kinds: *const drgym_kind,
    pub kind_count: usize,
    /// 2 or 3. It is 3 by default.
    pub dims: u32,
}

/// How a server reaches one client.
#[repr(C)]
pub struct drgym_connection_config {
    /// The budget, with overhead, or 0 for none. To keep to it, entities move to coarser levels of
    /// detail, so offer coarse ones, such as 16, 64 and 256.
    pub bytes_per_second: f64,
    /// The most bytes in a packet.
    pub mtu: u32,
    /// What the layers below add to each packet. The more it is, the fewer packets are sent.
    pub overhead_bytes: u32,
    /// The level at which the client sees each entity until it is told otherwise, or DRGYM_UNSEEN.
    pub sight: i32,
    /// Tells this connection's packets from those of others. Pick it at random.
    pub stream: u16,
    /// Whether each packet arrives once and in order, as on a WebSocket. It is false by default.
    pub reliable: bool,
}

/// How a client draws. The rest of its settings come from the server.
#[repr(C)]
pub struct drgym_client_config {
    /// How much later than the server's buffer it draws, against jitter.
    pub margin_ms: f64,
    /// How far back drgym_client_pose_at can look from what is drawn.
    pub history_ms: f64,
    /// How long it carries on without a packet that was due. Then entities stand still.
    pub extrapolation_ms: f64,
    /// How long it takes to glide from a guess back to what the server sent.
    pub blend_ms: f64,
    /// The most entities that it will hold.
    pub max_entities: u32,
}

/// The settings that run a policy as it was trained.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_config_default(
    policy: *const drgym_policy,
    config: *mut drgym_server_config,
) -> drgym_result {
    POLICIES.call(policy, |policy| {
        let own = policy.0.server(3);
        Out::new("config", config)?.set(drgym_server_config {
            hz: own.hz,
            tolerance: own.tolerance,
            orientation_tolerance: own.orientation_tolerance.unwrap_or(0.0),
            buffer_ms: own.buffer_ms,
            first_tick: own.first_tick,
            levels: ptr::null(),
            level_count: 0,
            kinds: ptr::null(),
            kind_count: 0,
            dims: own.dims as u32,
        });
        Ok(())
    })
}

/// A connection that sees every entity at the first level, in packets that suit the internet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_connection_config_default(
    stream: u16,
    config: *mut drgym_connection_config,
) -> drgym_result {
    boundary(|| {
        let own = ConnectionConfig::new(stream, Transport::Unreliable);
        Out::new("config", config)?.set(drgym_connection_config {
            bytes_per_second: own.bytes_per_second.unwrap_or(0.0),
            mtu: own.mtu as u32,
            overhead_bytes: own.overhead_bytes,
            sight: own.sight.map_or(DRGYM_UNSEEN, i32::from),
            stream,
            reliable: false,
        });
        Ok(())
    })
}

/// The settings that suit most clients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_config_default(
    config: *mut drgym_client_config,
) -> drgym_result {
    boundary(|| {
        let own = ClientConfig::default();
        Out::new("config", config)?.set(drgym_client_config {
            margin_ms: own.margin_ms,
            history_ms: own.history_ms,
            extrapolation_ms: own.extrapolation_ms,
            blend_ms: own.blend_ms,
            max_entities: own.max_entities as u32,
        });
        Ok(())
    })
}

impl drgym_server_config {
    pub(super) unsafe fn read(&self, policy: &RoomPolicy) -> Result<ServerConfig, Failure> {
        let mut config = policy.server(self.dims as usize);
        config.hz = self.hz;
        config.tolerance = self.tolerance;
        config.orientation_tolerance = unless_zero(self.orientation_tolerance);
        config.buffer_ms = self.buffer_ms;
        config.first_tick = self.first_tick;
        if self.level_count > 0 {
            config.levels = items("levels", self.levels, self.level_count)?.to_vec();
        }
        let mut added = Vec::new();
        for given in items("kinds", self.kinds, self.kind_count)? {
            let mut kind = Kind::new(c_text("name", given.name)?, given.tolerance);
            kind.orientation_tolerance = unless_zero(given.orientation_tolerance);
            config.kinds.retain(|own| own.name != kind.name);
            added.push(kind);
        }
        config.kinds.extend(added);
        Ok(config)
    }
}

impl drgym_connection_config {
    pub(super) fn read(&self) -> Result<ConnectionConfig, Failure> {
        let transport = if self.reliable { Transport::Reliable } else { Transport::Unreliable };
        let mut config = ConnectionConfig::new(self.stream, transport);
        config.bytes_per_second = unless_zero(self.bytes_per_second);
        config.mtu = self.mtu as usize;
        config.overhead_bytes = self.overhead_bytes;
        config.sight = read_level("sight", self.sight)?;
        Ok(config)
    }
}

impl drgym_client_config {
    pub(super) fn read(&self) -> ClientConfig {
        let mut config = ClientConfig::default();
        config.margin_ms = self.margin_ms;
        config.history_ms = self.history_ms;
        config.extrapolation_ms = self.extrapolation_ms;
        config.blend_ms = self.blend_ms;
        config.max_entities = self.max_entities as usize;
        config
    }
}

pub(super) fn read_level(name: &str, level: i32) -> Result<Option<u8>, Failure> {
    check_range(name, level, DRGYM_UNSEEN..=u8::MAX.into())?;
    Ok(u8::try_from(level).ok())
}
