//! The end of a room that knows the truth.

use std::ffi::c_char;

use drgym_runtime::room::{Rings, Server};

use super::config::{drgym_connection_config, drgym_server_config};
use super::policy::{POLICIES, drgym_policy};
use crate::handles::Handles;
use crate::memory::{Buffer, Out, c_text, item, items};
use crate::packets::Packets;
use crate::pose::{drgym_quat, drgym_vec3, set_each};
use crate::result::{Failure, drgym_result};

pub(super) static SERVERS: Handles<drgym_server> = Handles::new("server");

/// Takes the true poses of a room's entities, and gives out packets for each of its clients.
pub struct drgym_server {
    pub(super) server: Server,
    /// Kept, so that setting sight by distance allocates nothing.
    pub(super) rings: Option<Rings>,
    packets: Packets,
}

/// How one connection is doing.
#[repr(C)]
pub struct drgym_connection_stats {
    /// The median of recent round trips, or -1 before the first.
    pub round_trip_seconds: f64,
    /// The share of recent packets that did not arrive.
    pub loss: f64,
    /// In all, without overhead.
    pub bytes_sent: u64,
    /// In all.
    pub packets_sent: u64,
    /// How often the client had to be started afresh, the first time included.
    pub keyframes: u64,
    /// How many segments reached the client after it had drawn some of their ticks by guesswork.
    pub starved: u64,
    /// The entities that the client holds.
    pub entities: u64,
    /// Those that it is to see, but for its budget has not been sent, or only at another level.
    pub degraded: u64,
}

/// A server with no entities and no clients. A null `config` stands for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_new(
    policy: *const drgym_policy,
    config: *const drgym_server_config,
    server: *mut *mut drgym_server,
) -> drgym_result {
    SERVERS.create(server, || {
        POLICIES.with(policy, |drgym_policy(policy)| {
            let config = match config.is_null() {
                true => policy.server(3),
                false => item("config", config)?.read(policy)?,
            };
            Ok(drgym_server {
                server: Server::new(policy, &config)?,
                rings: None,
                packets: Packets::default(),
            })
        })
    })
}

/// Frees a server.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_server_free(server: *mut drgym_server) -> drgym_result {
    SERVERS.free(server)
}

/// Adds entities. `kind` names one of the server's kinds, or is null. An id may be used again once
/// it has despawned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_spawn(
    server: *mut drgym_server,
    kind: *const c_char,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |drgym_server { server, .. }| {
        let kind = (!kind.is_null()).then(|| c_text("kind", kind)).transpose()?;
        let dims = server.config().dims;
        set_each(ids, ("positions", positions), count, |id, position| match kind {
            Some(kind) => server.spawn_as(id, kind, &position.axes()[..dims]),
            None => server.spawn(id, &position.axes()[..dims]),
        })
    })
}

/// Removes entities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_despawn(
    server: *mut drgym_server,
    ids: *const u32,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |own| set_each(ids, ("ids", ids), count, |id, _| own.server.despawn(id)))
}

/// Says where entities are. They stay there until they are set again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_set_positions(
    server: *mut drgym_server,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |drgym_server { server, .. }| {
        let dims = server.config().dims;
        set_each(ids, ("positions", positions), count, |id, position| {
            server.set_position(id, &position.axes()[..dims])
        })
    })
}

/// The same, for entities that did not travel there. Clients draw them jumping.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_teleport(
    server: *mut drgym_server,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |drgym_server { server, .. }| {
        let dims = server.config().dims;
        set_each(ids, ("positions", positions), count, |id, position| {
            server.teleport(id, &position.axes()[..dims])
        })
    })
}

/// Says which way entities face. That is sent only if there is an orientation tolerance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_set_orientations(
    server: *mut drgym_server,
    ids: *const u32,
    orientations: *const drgym_quat,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        set_each(ids, ("orientations", orientations), count, |id, quaternion| {
            own.server.set_orientation(id, quaternion.orientation()?)
        })
    })
}

/// Adds a client, at any time, and writes its number. That is never 0, and never used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_connect(
    server: *mut drgym_server,
    config: *const drgym_connection_config,
    client: *mut u64,
) -> drgym_result {
    SERVERS.call(server, |own| {
        Out::new("client", client)?
            .set(own.server.connect(item("config", config)?.read()?)?.into());
        Ok(())
    })
}

/// Removes a client, and any packets that wait for it. Telling it so is left to the game.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_server_disconnect(server: *mut drgym_server, client: u64) -> drgym_result {
    SERVERS.call(server, |own| {
        own.packets.forget(client);
        Ok(own.server.disconnect(client.into())?)
    })
}

/// Takes the poses as they now stand for one tick. Then poll for its packets.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_server_tick(server: *mut drgym_server) -> drgym_result {
    SERVERS.call(server, |drgym_server { server, packets, .. }| {
        server.tick(|client, packet| packets.push(client.into(), packet));
        Ok(())
    })
}

/// Takes the next packet to send, and the client that it is for, or returns DRGYM_NONE. No packet
/// is longer than its connection's mtu.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_poll_packet(
    server: *mut drgym_server,
    client: *mut u64,
    buffer: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        Out::new("client", client)?
            .set(own.packets.pop(&mut Buffer::new(buffer, capacity, length)?)?);
        Ok(())
    })
}

/// Takes a packet from a client.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_receive(
    server: *mut drgym_server,
    client: u64,
    packet: *const u8,
    length: usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        Ok(own.server.receive(client.into(), items("packet", packet, length)?)?)
    })
}

/// The tick that the next call of drgym_server_tick takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_next_tick(
    server: *const drgym_server,
    tick: *mut u64,
) -> drgym_result {
    SERVERS.call(server, |own| Out::new("tick", tick).map(|tick| tick.set(own.server.next_tick())))
}

/// How a connection is doing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_stats(
    server: *const drgym_server,
    client: u64,
    stats: *mut drgym_connection_stats,
) -> drgym_result {
    SERVERS.call(server, |own| {
        let own = own.server.stats(client.into())?;
        Out::new("stats", stats)?.set(drgym_connection_stats {
            round_trip_seconds: own.round_trip_seconds.unwrap_or(-1.0),
            loss: own.loss,
            bytes_sent: own.bytes_sent,
            packets_sent: own.packets_sent,
            keyframes: own.keyframes,
            starved: own.starved,
            entities: own.entities as u64,
            degraded: own.degraded as u64,
        });
        Ok(())
    })
}

/// From now on, remembers the last `seconds` of movement. With 0 it stops, and forgets.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_server_record(server: *mut drgym_server, seconds: f64) -> drgym_result {
    SERVERS.call(server, |own| Ok(own.server.record(seconds)?))
}

/// What it remembers, as CSV that `drgym train --traces` reads, or DRGYM_NONE if it is not
/// recording. A zero follows the text, so `capacity` must be more than `length`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_recording(
    server: *const drgym_server,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        let mut buffer = Buffer::new(buffer.cast(), capacity, length)?;
        buffer.fill_with_text(&own.server.recording().ok_or(Failure::Nothing)?)
    })
}
