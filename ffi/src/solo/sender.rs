//! The sending end of solo.

use std::collections::BTreeMap;
use std::ffi::c_char;

use drgym_runtime::{Channel, ChannelConfig, Entity, Error, Sender};

use super::policy::{POLICIES, drgym_channel_config, drgym_solo_policy};
use crate::handles::Handles;
use crate::memory::{Buffer, Out, item, items};
use crate::packets::Packets;
use crate::pose::{drgym_quat, drgym_vec3, set_each};
use crate::result::{Failure, drgym_result};

static SENDERS: Handles<drgym_sender> = Handles::new("sender");

/// Decides when to send each entity of each channel. A channel serves one follower.
pub struct drgym_sender {
    sender: Sender,
    dims: usize,
    defaults: ChannelConfig,
    channels: BTreeMap<u64, Roster>,
    /// The caller's number for each channel, by the sender's own, which it uses again.
    numbers: Vec<u64>,
    opened: u64,
    packets: Packets,
}

/// A channel and its entities, which callers know by id.
struct Roster {
    channel: Channel,
    entities: BTreeMap<u32, Entity>,
}

impl Roster {
    fn entity(&self, id: u32) -> Result<Entity, Error> {
        self.entities
            .get(&id)
            .copied()
            .ok_or(Error::Usage("the channel has no entity with this id"))
    }
}

impl drgym_sender {
    fn channel(&mut self, number: u64) -> Result<(&mut Sender, &mut Roster), Error> {
        let roster = self.channels.get_mut(&number);
        Ok((&mut self.sender, roster.ok_or(Error::Usage("no channel has that number"))?))
    }
}

/// The whole of a function that gives each of a channel's entities a position.
unsafe fn place_each(
    sender: *mut drgym_sender,
    channel: u64,
    (ids, positions, count): (*const u32, *const drgym_vec3, usize),
    place: impl Fn(&mut Sender, &mut Roster, u32, &[f64]) -> Result<(), Error>,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let dims = own.dims;
        let (sender, roster) = own.channel(channel)?;
        set_each(ids, ("positions", positions), count, |id, position| {
            place(sender, roster, id, &position.axes()[..dims])
        })
    })
}

/// A sender with no channels, of positions that have 2 or 3 `dims`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_new(
    policy: *const drgym_solo_policy,
    dims: u32,
    sender: *mut *mut drgym_sender,
) -> drgym_result {
    SENDERS.create(sender, || {
        POLICIES.with(policy, |drgym_solo_policy(policy)| {
            Ok(drgym_sender {
                sender: Sender::new(policy, dims as usize)?,
                dims: dims as usize,
                defaults: policy.channel(),
                channels: BTreeMap::new(),
                numbers: Vec::new(),
                opened: 0,
                packets: Packets::default(),
            })
        })
    })
}

/// Frees a sender.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_sender_free(sender: *mut drgym_sender) -> drgym_result {
    SENDERS.free(sender)
}

/// Adds a channel, and writes its number. That is never 0, and never used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_open(
    sender: *mut drgym_sender,
    config: *const drgym_channel_config,
    channel: *mut u64,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let number = Out::new("channel", channel)?;
        let channel = own.sender.open(item("config", config)?.laid_over(own.defaults))?;
        own.opened += 1;
        own.channels.insert(own.opened, Roster { channel, entities: BTreeMap::new() });
        own.numbers.resize(own.numbers.len().max(channel.index() + 1), 0);
        own.numbers[channel.index()] = own.opened;
        number.set(own.opened);
        Ok(())
    })
}

/// Ends a channel, with its entities and any packets that wait for it.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_sender_close(sender: *mut drgym_sender, channel: u64) -> drgym_result {
    SENDERS.call(sender, |own| {
        let (sender, roster) = own.channel(channel)?;
        sender.close(roster.channel)?;
        own.channels.remove(&channel);
        own.packets.forget(channel);
        Ok(())
    })
}

/// Adds entities to a channel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_spawn(
    sender: *mut drgym_sender,
    channel: u64,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    place_each(sender, channel, (ids, positions, count), |sender, roster, id, position| {
        roster.entities.insert(id, sender.spawn(roster.channel, id, position)?);
        Ok(())
    })
}

/// Removes entities, and tells the follower.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_despawn(
    sender: *mut drgym_sender,
    channel: u64,
    ids: *const u32,
    count: usize,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let (sender, roster) = own.channel(channel)?;
        set_each(ids, ("ids", ids), count, |id, _| {
            sender.remove(roster.entity(id)?)?;
            roster.entities.remove(&id);
            Ok(())
        })
    })
}

/// Says where entities are. They stay there until they are set again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_set_positions(
    sender: *mut drgym_sender,
    channel: u64,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    place_each(sender, channel, (ids, positions, count), |sender, roster, id, position| {
        sender.set_position(roster.entity(id)?, position)
    })
}

/// The same, for entities that did not travel there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_teleport(
    sender: *mut drgym_sender,
    channel: u64,
    ids: *const u32,
    positions: *const drgym_vec3,
    count: usize,
) -> drgym_result {
    place_each(sender, channel, (ids, positions, count), |sender, roster, id, position| {
        sender.jump(roster.entity(id)?, position)
    })
}

/// Says which way entities face. The channel must have an orientation tolerance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_set_orientations(
    sender: *mut drgym_sender,
    channel: u64,
    ids: *const u32,
    orientations: *const drgym_quat,
    count: usize,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let (sender, roster) = own.channel(channel)?;
        set_each(ids, ("orientations", orientations), count, |id, quaternion| {
            sender.set_orientation(roster.entity(id)?, quaternion.orientation()?)
        })
    })
}

/// Takes the poses as they now stand for one tick. Then poll for its packets.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_sender_tick(sender: *mut drgym_sender) -> drgym_result {
    SENDERS.call(sender, |drgym_sender { sender, numbers, packets, .. }| {
        sender.tick(|channel, packet| packets.push(numbers[channel.index()], packet));
        Ok(())
    })
}

/// Takes the next packet to send, and the channel that it is for, or returns DRGYM_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_poll_packet(
    sender: *mut drgym_sender,
    channel: *mut u64,
    buffer: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        Out::new("channel", channel)?
            .set(own.packets.pop(&mut Buffer::new(buffer, capacity, length)?)?);
        Ok(())
    })
}

/// Takes a packet from a channel's follower.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_receive(
    sender: *mut drgym_sender,
    channel: u64,
    packet: *const u8,
    length: usize,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let (sender, roster) = own.channel(channel)?;
        Ok(sender.acknowledge(roster.channel, items("packet", packet, length)?)?)
    })
}

/// As drgym_server_record, for one channel.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_sender_record(
    sender: *mut drgym_sender,
    channel: u64,
    seconds: f64,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let (sender, roster) = own.channel(channel)?;
        Ok(sender.record(roster.channel, seconds)?)
    })
}

/// As drgym_server_recording.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_sender_recording(
    sender: *const drgym_sender,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> drgym_result {
    SENDERS.call(sender, |own| {
        let mut buffer = Buffer::new(buffer.cast(), capacity, length)?;
        buffer.fill_with_text(&own.sender.recording().ok_or(Failure::Nothing)?)
    })
}
