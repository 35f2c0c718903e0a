//! The end of a room that draws it.

use std::ffi::c_char;

use drgym_runtime::room::{Client, ClientConfig, Pose};

use super::config::drgym_client_config;
use super::policy::{POLICIES, drgym_policy};
use crate::handles::Handles;
use crate::memory::{Buffer, Out, item, items};
use crate::packets::Packets;
use crate::pose::{Columns, drgym_quat, drgym_vec3};
use crate::result::{Failure, drgym_result, finite};

static CLIENTS: Handles<drgym_client> = Handles::new("client");

/// Takes the packets of one connection, and says where to draw each entity.
pub struct drgym_client {
    client: Client,
    /// An acknowledgement that a short buffer left behind.
    packets: Packets,
}

/// How a client stands.
#[repr(C)]
pub struct drgym_client_status {
    /// The server's tick that is being drawn, with a fraction. Send it along with a shot, for the
    /// server to rewind to.
    pub drawn_tick: f64,
    /// The server's ticks a second, or 0 until it has been heard from.
    pub hz: f64,
    /// How many segments came after some of their ticks had been drawn by guesswork.
    pub starved: u64,
    /// 2 or 3, or 0 until the server has been heard from.
    pub dims: u32,
    /// Whether there is a `drawn_tick` yet.
    pub is_drawing: bool,
    /// Whether it has decoded all that it has been sent.
    pub is_in_step: bool,
}

/// A client of a server that runs the same policy. A null `config` stands for the default. For a
/// new connection, make a new client.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_new(
    policy: *const drgym_policy,
    config: *const drgym_client_config,
    client: *mut *mut drgym_client,
) -> drgym_result {
    CLIENTS.create(client, || {
        let config = match config.is_null() {
            true => ClientConfig::default(),
            false => item("config", config)?.read(),
        };
        let client = POLICIES.with(policy, |policy| Ok(Client::new(&policy.0, config)?))?;
        Ok(drgym_client { client, packets: Packets::default() })
    })
}

/// Frees a client.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_client_free(client: *mut drgym_client) -> drgym_result {
    CLIENTS.free(client)
}

/// Takes a packet that arrived at `now`, in seconds on any steady clock. Then poll for an answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_receive(
    client: *mut drgym_client,
    packet: *const u8,
    length: usize,
    now: f64,
) -> drgym_result {
    CLIENTS.call(client, |own| Ok(own.client.receive(items("packet", packet, length)?, now)?))
}

/// Takes the next packet to send to the server, or returns DRGYM_NONE. None has more than 64 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_poll_packet(
    client: *mut drgym_client,
    buffer: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    CLIENTS.call(client, |drgym_client { client, packets }| {
        let mut buffer = Buffer::new(buffer, capacity, length)?;
        if let Some(packet) = client.poll_transmit() {
            // The newest says all that an older one did.
            packets.forget(0);
            packets.push(0, packet);
        }
        packets.pop(&mut buffer).map(drop)
    })
}

/// Moves on to the frame at `now`, on the clock that drgym_client_receive is given.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_client_advance(client: *mut drgym_client, now: f64) -> drgym_result {
    CLIENTS.call(client, |own| finite("now", now).map(|now| own.client.advance(now)))
}

/// Draws `tick`, for a game that keeps its own estimate of the server's time.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_client_advance_to_tick(
    client: *mut drgym_client,
    tick: f64,
) -> drgym_result {
    CLIENTS.call(client, |own| finite("tick", tick).map(|tick| own.client.advance_to_tick(tick)))
}

/// Writes the id and the pose of each entity to draw, and their count. `orientations` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_poses(
    client: *const drgym_client,
    ids: *mut u32,
    positions: *mut drgym_vec3,
    orientations: *mut drgym_quat,
    capacity: usize,
    count: *mut usize,
) -> drgym_result {
    CLIENTS.call(client, |own| {
        let poses = own.client.poses().map(|(id, pose)| (id, pose.position, pose.orientation));
        Columns { ids, positions, orientations, capacity, count }.fill(poses)
    })
}

/// Where to draw one entity, or DRGYM_NONE if it is out of sight. `orientation` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_pose(
    client: *const drgym_client,
    id: u32,
    position: *mut drgym_vec3,
    orientation: *mut drgym_quat,
) -> drgym_result {
    CLIENTS.call(client, |own| write_pose(own.client.pose(id), position, orientation))
}

/// The same at a recent tick, by all that has come so far, as hit tests need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_pose_at(
    client: *const drgym_client,
    id: u32,
    tick: f64,
    position: *mut drgym_vec3,
    orientation: *mut drgym_quat,
) -> drgym_result {
    CLIENTS.call(client, |own| {
        write_pose(own.client.pose_at(id, finite("tick", tick)?), position, orientation)
    })
}

unsafe fn write_pose(
    pose: Option<Pose>,
    position: *mut drgym_vec3,
    orientation: *mut drgym_quat,
) -> Result<(), Failure> {
    let position = Out::new("position", position)?;
    let pose = pose.ok_or(Failure::Nothing)?;
    position.set(drgym_vec3::new(pose.position));
    if !orientation.is_null() {
        Out::new("orientation", orientation)?.set(drgym_quat::new(pose.orientation));
    }
    Ok(())
}

/// The name of an entity's kind and then a zero, in at most 65 bytes. DRGYM_NONE if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_kind(
    client: *const drgym_client,
    id: u32,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    CLIENTS.call(client, |own| {
        let mut buffer = Buffer::new(buffer.cast(), capacity, length)?;
        buffer.fill_with_text(own.client.kind(id).ok_or(Failure::Nothing)?)
    })
}

/// How a client stands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_client_get_status(
    client: *const drgym_client,
    status: *mut drgym_client_status,
) -> drgym_result {
    CLIENTS.call(client, |drgym_client { client, .. }| {
        Out::new("status", status)?.set(drgym_client_status {
            drawn_tick: client.drawn_tick().unwrap_or(0.0),
            hz: client.hz().unwrap_or(0.0),
            starved: client.starved(),
            dims: client.dims().unwrap_or(0) as u32,
            is_drawing: client.drawn_tick().is_some(),
            is_in_step: client.is_in_step(),
        });
        Ok(())
    })
}
