//! The receiving end of solo.

use drgym_runtime::{Follower, Smoothing, check_range};

use crate::handles::Handles;
use crate::memory::{Buffer, Out, items};
use crate::packets::Packets;
use crate::pose::{Columns, drgym_quat, drgym_vec3};
use crate::result::{Failure, drgym_result, finite, unless_zero};

static FOLLOWERS: Handles<drgym_follower> = Handles::new("follower");

/// Shows where the entities of one channel are. It needs no policy.
#[derive(Default)]
pub struct drgym_follower {
    follower: Follower,
    /// How far the frame is past the follower's whole tick.
    fraction: f64,
    packets: Packets,
}

/// A follower that has heard nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_follower_new(follower: *mut *mut drgym_follower) -> drgym_result {
    FOLLOWERS.create(follower, || Ok(drgym_follower::default()))
}

/// Frees a follower.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_follower_free(follower: *mut drgym_follower) -> drgym_result {
    FOLLOWERS.free(follower)
}

/// Spreads each later correction over `seconds`, unless it is longer than `snap`. Either may be 0,
/// for none. While it blends, what it shows may be further off than the tolerance.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_follower_set_smoothing(
    follower: *mut drgym_follower,
    seconds: f64,
    snap: f64,
) -> drgym_result {
    FOLLOWERS.call(follower, |own| {
        let smoothing =
            unless_zero(seconds).map(|seconds| Smoothing::new(seconds, unless_zero(snap)));
        own.follower.set_smoothing(smoothing.transpose()?);
        Ok(())
    })
}

/// Takes a packet. Then poll for an acknowledgement, which the next packet would replace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_follower_receive(
    follower: *mut drgym_follower,
    packet: *const u8,
    length: usize,
) -> drgym_result {
    FOLLOWERS.call(follower, |own| {
        let receipt = own.follower.receive(items("packet", packet, length)?)?;
        if let Some(ack) = receipt.acknowledgement() {
            own.packets.forget(0);
            own.packets.push(0, ack);
        }
        Ok(())
    })
}

/// Takes the next packet to send to the sender, or returns DRGYM_NONE. Poll after each receive and
/// each advance, for acknowledgements and for requests to repair losses. None has more than 64 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_follower_poll_packet(
    follower: *mut drgym_follower,
    buffer: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    FOLLOWERS.call(follower, |drgym_follower { follower, packets, .. }| {
        let mut buffer = Buffer::new(buffer, capacity, length)?;
        if let Some(request) = follower.repair_request() {
            packets.push(0, request);
        }
        packets.pop(&mut buffer).map(drop)
    })
}

/// The sender's tick and rate as of the newest packet, to set a clock by. DRGYM_NONE before any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_follower_latest(
    follower: *const drgym_follower,
    tick: *mut u64,
    hz: *mut f64,
) -> drgym_result {
    FOLLOWERS.call(follower, |own| {
        let tick = Out::new("tick", tick)?;
        let hz = Out::new("hz", hz)?;
        let header = own.follower.latest().ok_or(Failure::Nothing)?;
        tick.set(header.tick());
        hz.set(header.hz());
        Ok(())
    })
}

/// Sets the clock to a tick of the sender's, which may have a fraction.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_follower_advance_to_tick(
    follower: *mut drgym_follower,
    tick: f64,
) -> drgym_result {
    FOLLOWERS.call(follower, |own| {
        check_range("tick", finite("tick", tick)?, 0.0..=(1_u64 << 53) as f64)?;
        own.follower.advance(tick as u64);
        own.fraction = tick.fract();
        Ok(())
    })
}

/// Drops the entities that have had no update for 12 seconds.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_follower_expire(follower: *mut drgym_follower) -> drgym_result {
    FOLLOWERS.call(follower, |own| {
        own.follower.expire();
        Ok(())
    })
}

/// As drgym_client_poses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_follower_poses(
    follower: *const drgym_follower,
    ids: *mut u32,
    positions: *mut drgym_vec3,
    orientations: *mut drgym_quat,
    capacity: usize,
    count: *mut usize,
) -> drgym_result {
    FOLLOWERS.call(follower, |drgym_follower { follower, fraction, .. }| {
        let pose = |(id, position)| (id, position, follower.orientation_after(id, *fraction));
        let poses = follower.positions_after(*fraction).map(pose);
        Columns { ids, positions, orientations, capacity, count }.fill(poses)
    })
}
