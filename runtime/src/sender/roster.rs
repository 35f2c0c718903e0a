//! The channels and their entities: who is there, and how they come and go.

use std::collections::{HashMap, VecDeque};

use super::Sender;
use super::acks::{Acks, Chain};
use super::budget::Budget;
use crate::channel::ChannelConfig;
use crate::error::Error;
use crate::predictor::mirror::Mirror;
use crate::quantisation::MAX_COUNT;
use crate::wire::Header;

/// One connection of a [`Sender`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel(pub(super) u32);

impl Channel {
    /// Channels are numbered from 0 in the order in which they were opened.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One entity of a [`Sender`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entity {
    slot: u32,
    generation: u32,
}

impl Entity {
    /// Its row among observations and actions. Rows are handed out from 0, and reused after a removal.
    #[inline]
    pub fn row(self) -> usize {
        self.slot as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Slot {
    generation: u32,
    /// Its place among the channel's members.
    member: u32,
    pub channel: u32,
    pub id: u32,
    /// The largest coordinate that the channel can encode.
    reach: f32,
    pub repeats_left: u8,
    /// The number of the datagram that has its latest update, while no acknowledgement has come.
    pub unconfirmed: Option<u64>,
    /// Made when the entity is spawned, under `flnn-mirror`.
    pub mirror: Option<Box<Mirror>>,
    /// The sender's tick from which the next update restarts the mirror.
    pub restart_at: u64,
    /// Empty without a mirror or without acknowledgements.
    pub chain: Chain,
}

#[derive(Clone, Debug)]
pub struct ChannelState {
    pub config: ChannelConfig,
    /// All but the sequence and the tick.
    pub header: Header,
    /// Added to the sender's tick, with wrapping, it gives the channel's.
    pub clock_offset: u64,
    pub heartbeat_ticks: u64,
    /// What rounding leaves of the tolerance.
    pub room_to_lead: f32,
    pub datagrams: u64,
    members: Vec<u32>,
    pub leaving: VecDeque<u32>,
    pub acks: Option<Box<Acks>>,
    pub budget: Option<Box<Budget>>,
}

impl ChannelState {
    fn configure(&mut self, config: ChannelConfig) {
        self.header = Header {
            stream: config.stream,
            millihertz: (config.hz * 1e3).round() as u32,
            wants_ack: config.acks,
            steps: config.quantisation.steps(config.tolerance),
            ..self.header
        };
        let rounding = self.header.steps.position() * (self.header.dims as f64).sqrt() / 2.0;
        self.room_to_lead = (0.98 - rounding / config.tolerance) as f32;
        self.heartbeat_ticks = config.heartbeat_ticks();
        self.config = config;
    }

    fn restart(&mut self, config: ChannelConfig, now: u64) {
        self.configure(config);
        self.clock_offset = config.first_tick.wrapping_sub(now);
        self.datagrams = 0;
        self.leaving.clear();
        self.acks = config.acks.then(|| Acks::restart(self.acks.take(), config.hz));
        self.budget =
            config.bytes_per_second.map(|limit| Box::new(Budget::new(limit, &config, now)));
    }
}

/// The largest coordinate that a channel takes, which leaves its arithmetic some bits below a step.
fn reach(config: &ChannelConfig) -> f32 {
    (config.quantisation.steps(config.tolerance).position() * (MAX_COUNT >> 4) as f64) as f32
}

#[derive(Clone, Debug, Default)]
pub struct Roster {
    pub channels: Vec<ChannelState>,
    pub slots: Vec<Slot>,
    free: Vec<u32>,
    /// By channel and id.
    taken: HashMap<(u32, u32), u32>,
    /// The channels that have removals to announce.
    pub with_leavers: Vec<u32>,
}

impl Roster {
    #[inline]
    pub fn slot_of(&self, entity: Entity) -> Result<usize, Error> {
        match self.slots.get(entity.row()) {
            Some(slot) if slot.generation == entity.generation => Ok(entity.row()),
            _ => Err(Error::Usage("the entity has been removed, or belongs to another sender")),
        }
    }

    pub fn channel_mut(&mut self, channel: Channel) -> Result<&mut ChannelState, Error> {
        self.channels
            .get_mut(channel.index())
            .ok_or(Error::Usage("the channel belongs to another sender"))
    }
}

#[inline]
fn checked(position: &[f64], dims: usize, reach: f32) -> Result<[f64; 3], Error> {
    let position = match *position {
        [x, y] if dims == 2 => [x, y, 0.0],
        [x, y, z] if dims == 3 => [x, y, z],
        _ => {
            return Err(Error::Position(
                "it must have as many coordinates as the sender has dimensions",
            ));
        }
    };
    if position.iter().fold(true, |near, along| near & (along.abs() <= f64::from(reach))) {
        Ok(position)
    } else if position.iter().all(|along| along.is_finite()) {
        Err(Error::Position(
            "it is too many tolerances from the origin; raise the tolerance or move the origin",
        ))
    } else {
        Err(Error::Position("its coordinates must be finite"))
    }
}

impl Sender {
    /// Adds a channel, with its own clock, sequence numbers, datagrams and budget.
    pub fn open(&mut self, config: ChannelConfig) -> Result<Channel, Error> {
        config.validate()?;
        let mut state = ChannelState {
            config,
            header: Header { dims: self.store.dims, ..Header::default() },
            clock_offset: 0,
            heartbeat_ticks: 0,
            room_to_lead: 0.0,
            datagrams: 0,
            members: Vec::new(),
            leaving: VecDeque::new(),
            acks: None,
            budget: None,
        };
        state.restart(config, self.ticks);
        self.writer.reserve(config.mtu);
        self.roster.channels.push(state);
        Ok(Channel(self.roster.channels.len() as u32 - 1))
    }

    /// Starts a channel over, for a new follower, without its entities.
    pub fn reopen(&mut self, channel: Channel, config: ChannelConfig) -> Result<(), Error> {
        config.validate()?;
        while let Some(&slot) = self.roster.channel_mut(channel)?.members.last() {
            self.vacate(slot as usize);
        }
        self.roster.channel_mut(channel)?.restart(config, self.ticks);
        self.writer.reserve(config.mtu);
        Ok(())
    }

    /// Changes a channel's tolerance from the next tick on.
    pub fn set_tolerance(&mut self, channel: Channel, tolerance: f64) -> Result<(), Error> {
        let config = ChannelConfig { tolerance, ..self.roster.channel_mut(channel)?.config };
        config.validate()?;
        let state = &mut self.roster.channels[channel.index()];
        for &slot in &state.members {
            let (block, lane) = self.store.locate(slot as usize);
            checked(&[0, 1, 2].map(|axis| block.given[axis][lane]), 3, reach(&config))?;
        }
        state.configure(config);
        for &slot in &state.members {
            self.store.set_tolerance(slot as usize, tolerance);
            let slot = &mut self.roster.slots[slot as usize];
            (slot.reach, slot.restart_at) = (reach(&config), 0);
        }
        Ok(())
    }

    /// Adds an entity, which the follower will know as `id`. It is sent on the next tick.
    pub fn spawn(&mut self, channel: Channel, id: u32, position: &[f64]) -> Result<Entity, Error> {
        let config = self.roster.channel_mut(channel)?.config;
        let position = checked(position, self.store.dims, reach(&config))?;
        let Roster { channels, slots, free, taken, .. } = &mut self.roster;
        if taken.contains_key(&(channel.0, id)) {
            return Err(Error::Usage("the channel already has an entity with this id"));
        }
        let index = free.pop().unwrap_or_else(|| {
            slots.push(Slot::default());
            slots.len() as u32 - 1
        });
        let (state, slot) = (&mut channels[channel.index()], &mut slots[index as usize]);
        *slot = Slot {
            generation: slot.generation,
            member: state.members.len() as u32,
            channel: channel.0,
            id,
            reach: reach(&config),
            mirror: slot
                .mirror
                .take()
                .or_else(|| self.mirrored.then(|| Box::new(Mirror::idle(self.store.dims)))),
            ..Slot::default()
        };
        if let Some(mirror) = &mut slot.mirror {
            mirror.hold(position);
        }
        let entity = Entity { slot: index, generation: slot.generation };
        state.members.push(index);
        state.leaving.retain(|&leaver| leaver != id);
        taken.insert((channel.0, id), index);
        self.store.start(index as usize, position, &config);
        self.proposer.updates.reserve(slots.len());
        Ok(entity)
    }

    /// Removes an entity, and tells the follower on the next tick.
    pub fn remove(&mut self, entity: Entity) -> Result<(), Error> {
        let Slot { channel, id, .. } = self.roster.slots[self.roster.slot_of(entity)?];
        self.vacate(entity.row());
        let leaving = &mut self.roster.channels[channel as usize].leaving;
        if leaving.is_empty() {
            self.roster.with_leavers.push(channel);
        }
        leaving.push_back(id);
        Ok(())
    }

    fn vacate(&mut self, index: usize) {
        let Roster { channels, slots, free, taken, .. } = &mut self.roster;
        let Slot { channel, id, member, .. } = slots[index];
        let members = &mut channels[channel as usize].members;
        members.swap_remove(member as usize);
        if let Some(&moved) = members.get(member as usize) {
            slots[moved as usize].member = member;
        }
        slots[index].generation = slots[index].generation.wrapping_add(1);
        taken.remove(&(channel, id));
        free.push(index as u32);
        let (block, lane) = self.store.locate_mut(index);
        block.alive &= !(1 << lane);
        block.acked &= !(1 << lane);
    }

    /// Sets where an entity is on the coming tick. One that is not set stays where it was.
    #[inline]
    pub fn set_position(&mut self, entity: Entity, position: &[f64]) -> Result<(), Error> {
        let slot = self.roster.slot_of(entity)?;
        let position = checked(position, self.store.dims, self.roster.slots[slot].reach)?;
        let (block, lane) = self.store.locate_mut(slot);
        for (given, along) in block.given.iter_mut().zip(position) {
            given[lane] = along;
        }
        Ok(())
    }

    /// Sets a position that does not follow from the last, such as a respawn, so that no velocity
    /// is estimated across it.
    pub fn jump(&mut self, entity: Entity, position: &[f64]) -> Result<(), Error> {
        self.set_position(entity, position)?;
        let (block, lane) = self.store.locate_mut(entity.row());
        block.samples.0[lane] = 0.0;
        Ok(())
    }

    /// Sends an entity on the coming tick whatever the policy says.
    pub fn force(&mut self, entity: Entity) -> Result<(), Error> {
        let (block, lane) = self.store.locate_mut(self.roster.slot_of(entity)?);
        block.due.0[lane] = 0.0;
        block.due_now |= 1 << lane;
        Ok(())
    }
}
