//! The sending end. Its state has three parts, and [`tick`] takes them through a tick.
//!
//! | part | holds | one for each |
//! |---|---|---|
//! | [`world`] | true samples and their history | entity |
//! | [`view`] | what the follower shows, the error, and the decision | entity |
//! | [`connection`] | clock, acknowledgements, removals and budget | channel |

mod connection;
mod observe;
mod priority;
mod propose;
mod recording;
mod repair;
mod roster;
mod tick;
mod transmit;
mod view;
mod world;

use std::time::Duration;

use drgym_kernels::{Batch, WIDTH};

use crate::channel::ChannelConfig;
use crate::error::{Error, check_range};
use crate::mirror;
use crate::orientation::Orientation;
use crate::policy::{Action, Policy};
use crate::predictor::Predictor;
use crate::wire::{self, v1};
use recording::Recording;
use roster::Roster;
pub use roster::{Channel, Entity};
use tick::{Actions, Pipeline};
pub use tick::{Effect, Tick};
use view::View;
use world::World;

/// Decides when to send for many entities on many channels, and encodes the updates.
///
/// Each tick, give it positions with [`set_position`](Self::set_position), and then call
/// [`tick`](Self::tick). To decide yourself, call [`begin_tick`](Self::begin_tick) instead.
#[derive(Clone, Debug)]
pub struct Sender {
    world: World,
    view: View,
    roster: Roster,
    mirrors: mirror::Senders,
    pipeline: Pipeline,
    /// The tick that comes next, or that is under way.
    now: u64,
}

/// # Ticks
impl Sender {
    /// A sender of positions that have `dims` coordinates: 2 or 3.
    pub fn new(policy: &Policy, dims: usize) -> Result<Self, Error> {
        policy.validate()?;
        check_range("dims", dims, 2..=3)?;
        let pipeline = Pipeline::new(policy, dims)?;
        Ok(Self {
            world: World::new(dims, pipeline.observer.reach().max(pipeline.proposer.reach())),
            view: View::new(policy, pipeline.observer.lost_updates()),
            roster: Roster::default(),
            mirrors: mirror::Senders::new(policy.predictor == Predictor::FlnnMirror, dims),
            pipeline,
            now: 0,
        })
    }

    /// Runs one tick under the policy, and passes each datagram to `send`. Returns how many
    /// updates went out.
    pub fn tick(&mut self, mut send: impl FnMut(Channel, &[u8])) -> usize {
        let decides = self.now.is_multiple_of(self.pipeline.decision_interval);
        self.lend().run(if decides { Actions::Chosen } else { Actions::Kept }, &mut send)
    }

    /// Runs one tick without a decision: each entity keeps its threshold and history.
    pub fn coast(&mut self, mut send: impl FnMut(Channel, &[u8])) -> usize {
        self.lend().run(Actions::Kept, &mut send)
    }

    /// Takes in this tick's positions, unless that has been done, for the caller to observe and
    /// act on. Positions that are set after it count from the next tick.
    pub fn begin_tick(&mut self) -> Tick<'_> {
        let mut tick = self.lend();
        tick.track_all();
        tick
    }

    /// Begins a tick, and calls [`Tick::observe`].
    pub fn observe(&mut self, observations: &mut Batch) -> Result<(), Error> {
        self.lend().observe(observations)
    }

    /// Begins a tick, unless [`observe`](Self::observe) has, and calls [`Tick::act`].
    pub fn act(
        &mut self,
        actions: &[Action],
        send: impl FnMut(Channel, &[u8]),
    ) -> Result<usize, Error> {
        self.lend().act(actions, send)
    }

    /// How many rows [`observe`](Self::observe) writes and [`act`](Self::act) reads.
    pub fn rows(&self) -> usize {
        self.roster.members.len()
    }

    #[inline]
    fn lend(&mut self) -> Tick<'_> {
        let Self { world, view, roster, mirrors, pipeline, now } = self;
        Tick { world, view, roster, mirrors, pipeline, now }
    }
}

/// # Channels
impl Sender {
    /// Adds a channel, with its own clock, sequence numbers, datagrams and budget.
    pub fn open(&mut self, config: ChannelConfig) -> Result<Channel, Error> {
        config.validate()?;
        self.make_room_to_write(config.mtu);
        Ok(self.roster.open(config, self.world.dims, self.now))
    }

    /// Starts a channel over, for a new follower, without its entities.
    pub fn reopen(&mut self, channel: Channel, config: ChannelConfig) -> Result<(), Error> {
        config.validate()?;
        self.vacate_all(channel)?;
        self.roster.connection_mut(channel)?.restart(config, self.now);
        self.make_room_to_write(config.mtu);
        Ok(())
    }

    /// Ends a channel whose follower has gone. Nothing more is sent on it, and its handle and those
    /// of its entities are refused from now on.
    pub fn close(&mut self, channel: Channel) -> Result<(), Error> {
        self.vacate_all(channel)?;
        self.roster.close(channel);
        Ok(())
    }

    /// Changes a channel's tolerance from the next tick on.
    pub fn set_tolerance(&mut self, channel: Channel, tolerance: f64) -> Result<(), Error> {
        let connection = self.roster.connection(channel)?;
        let config = ChannelConfig { tolerance, ..connection.config };
        config.validate()?;
        for &row in &connection.members {
            checked_position(&self.world.given(row as usize), 3, config.max_coordinate())?;
        }
        let connection = &mut self.roster.connections[channel.index()];
        connection.configure(config);
        for row in connection.members.iter().map(|&row| row as usize) {
            let rescale = self.view.set_tolerance(row, tolerance);
            self.world.set_unit(row, tolerance, rescale);
            self.world.set_teleports(row, &config);
            self.roster.members[row].max_coordinate = config.max_coordinate();
            if let Some(mirror) = self.mirrors.get_mut(row) {
                mirror.restart();
            }
        }
        Ok(())
    }

    /// Takes an acknowledgement or a [repair request](crate::Follower::repair_request) from a
    /// channel's follower. One for another stream is ignored.
    pub fn acknowledge(&mut self, channel: Channel, datagram: &[u8]) -> Result<(), Error> {
        if wire::is_repair_request(datagram) {
            return self.repair(channel, &v1::read_request(datagram).map_err(Error::Datagram)?);
        }
        let ack = wire::decode_ack(datagram).map_err(Error::Datagram)?;
        self.roster.connection_mut(channel)?.acknowledge(ack, self.now);
        Ok(())
    }

    /// A channel's smoothed round trip, once it has had an acknowledgement.
    ///
    /// It is measured in whole ticks, up to the first tick after the acknowledgement.
    pub fn round_trip(&self, channel: Channel) -> Result<Option<Duration>, Error> {
        let connection = self.roster.connection(channel)?;
        let ticks = connection.acks.as_ref().and_then(|acks| acks.round_trip());
        Ok(ticks.map(|ticks| Duration::from_secs_f64(f64::from(ticks) / connection.config.hz)))
    }

    /// The share of a channel's datagrams that went unacknowledged, from 0 to 1, as a running mean
    /// over about the last 16. It is `None` on a channel without acknowledgements.
    pub fn loss(&self, channel: Channel) -> Result<Option<f64>, Error> {
        Ok(self.roster.connection(channel)?.acks.as_ref().map(|acks| acks.loss().into()))
    }

    /// From now on, remembers the last `seconds` of movement on one channel, in 56 bytes for each
    /// entity and tick. With 0 it stops, and forgets.
    pub fn record(&mut self, channel: Channel, seconds: f64) -> Result<(), Error> {
        self.pipeline.recording = Recording::new(channel, seconds, &self.roster, &self.world)?;
        Ok(())
    }

    /// What it remembers, as the text of a CSV file that `drgym train --traces` reads. It is `None`
    /// until [`record`](Self::record) is called.
    pub fn recording(&self) -> Option<String> {
        self.pipeline.recording.as_ref().map(Recording::csv)
    }

    /// Makes room for a full datagram and the record that turns out not to fit.
    fn make_room_to_write(&mut self, mtu: usize) {
        let longest = v1::longest_single(true);
        self.pipeline.writer.reserve(mtu.max(longest) + longest);
    }

    fn vacate_all(&mut self, channel: Channel) -> Result<(), Error> {
        while let Some(&row) = self.roster.connection(channel)?.members.last() {
            self.vacate(row as usize);
        }
        Ok(())
    }
}

/// # Entities
impl Sender {
    /// Adds an entity, which the follower will know as `id`. It is sent on the next tick.
    pub fn spawn(&mut self, channel: Channel, id: u32, position: &[f64]) -> Result<Entity, Error> {
        let config = self.roster.connection(channel)?.config;
        let max_coordinate = config.max_coordinate();
        let position = checked_position(position, self.world.dims, max_coordinate)?;
        self.check_unused(channel, id)?;

        let entity = self.roster.add(channel, id, max_coordinate);
        let row = entity.row();
        self.world.start(row, position, config.tolerance);
        self.world.set_teleports(row, &config);
        self.world.set_oriented(row, config.orientation_tolerance.map(f64::to_radians));
        self.view.start(row, position, &config);
        self.mirrors.start(row, position);
        self.pipeline.proposer.proposals.reserve(self.roster.members.len());
        Ok(entity)
    }

    /// Removes an entity, and tells the follower on the next tick.
    ///
    /// Against loss, that is repeated until it is acknowledged, for up to a minute. Without
    /// acknowledgements it is repeated after 0.1, 0.2, 0.4 s and so on, for up to 12 s.
    pub fn remove(&mut self, entity: Entity) -> Result<(), Error> {
        let member = &self.roster.members[self.roster.row_of(entity)?];
        self.roster.announce_removal(member.channel, member.id);
        self.vacate(entity.row());
        Ok(())
    }

    /// The ids whose removal is still being repeated on a channel.
    pub fn pending_removals(&self, channel: Channel) -> Result<impl Iterator<Item = u32>, Error> {
        let connection = self.roster.connection(channel)?;
        let unconfirmed = (connection.removals.iter())
            .filter(|removal| !removal.has_arrived(connection.acks.as_deref()));
        Ok(unconfirmed
            .map(|removal| removal.id)
            .filter(move |&id| !self.roster.is_in_use(channel, id)))
    }

    /// Tells the follower to remove an id that this sender does not have. A sender that takes over
    /// a stream does so for the [`pending_removals`](Self::pending_removals) of the one before.
    pub fn announce_removal(&mut self, channel: Channel, id: u32) -> Result<(), Error> {
        self.roster.connection(channel)?;
        self.check_unused(channel, id)?;
        self.roster.announce_removal(channel.index() as u32, id);
        Ok(())
    }

    /// Sets where an entity is on the coming tick. One that is not set stays where it was.
    #[inline]
    pub fn set_position(&mut self, entity: Entity, position: &[f64]) -> Result<(), Error> {
        let row = self.roster.row_of(entity)?;
        let max_coordinate = self.roster.members[row].max_coordinate;
        self.world.give(row, checked_position(position, self.world.dims, max_coordinate)?);
        Ok(())
    }

    /// Sets a position that does not follow from the last, such as a teleport or a respawn, so that
    /// no velocity is estimated across it.
    pub fn jump(&mut self, entity: Entity, position: &[f64]) -> Result<(), Error> {
        self.set_position(entity, position)?;
        self.world.restart_history(entity.row());
        Ok(())
    }

    /// Sets which way an entity faces on the coming tick. Its channel must have an
    /// [`orientation_tolerance`](ChannelConfig::orientation_tolerance).
    pub fn set_orientation(
        &mut self,
        entity: Entity,
        orientation: Orientation,
    ) -> Result<(), Error> {
        let row = self.roster.row_of(entity)?;
        if !orientation.quaternion().iter().all(|part| part.is_finite()) {
            return Err(Error::Orientation("its angle must be finite"));
        }
        match self.world.rotations.get_mut(row / WIDTH) {
            Some(rotations) if rotations.oriented >> (row % WIDTH) & 1 != 0 => {
                rotations.given[row % WIDTH] = orientation;
                Ok(())
            }
            _ => Err(Error::Usage("the entity's channel has no `orientation_tolerance`")),
        }
    }

    /// Sends an entity on the coming tick whatever the policy says.
    pub fn force(&mut self, entity: Entity) -> Result<(), Error> {
        self.view.force(self.roster.row_of(entity)?);
        Ok(())
    }

    /// Whether the follower has acknowledged an entity's latest update.
    pub fn is_confirmed(&self, entity: Entity) -> Result<bool, Error> {
        let row = self.roster.row_of(entity)?;
        let member = &self.roster.members[row];
        let Some(acks) = &self.roster.connections[member.channel as usize].acks else {
            return Ok(false);
        };
        Ok(self.view.has_sent(row)
            && member.unconfirmed.is_none_or(|number| acks.has_arrived(number)))
    }

    /// The threshold, as a fraction of the tolerance, and the history length that an entity uses now.
    #[inline]
    pub fn choice(&self, entity: Entity) -> Result<(f64, usize), Error> {
        let row = self.roster.row_of(entity)?;
        let (block, lane) = self.view.locate(row);
        Ok((block.threshold[lane], self.view.history(row)))
    }

    /// What the predictor reads: how far an entity has moved over the last tick, the last two, and
    /// so on, in tolerances. It gives each axis of one such vector before the next.
    pub fn recent_movement(&self, entity: Entity) -> Result<impl Iterator<Item = f32>, Error> {
        let row = self.roster.row_of(entity)?;
        Ok(self.world.past(row / WIDTH).moved.iter().map(move |column| column.0[row % WIDTH]))
    }

    fn check_unused(&self, channel: Channel, id: u32) -> Result<(), Error> {
        if self.roster.is_in_use(channel, id) {
            return Err(Error::Usage("the channel already has an entity with this id"));
        }
        Ok(())
    }

    fn vacate(&mut self, row: usize) {
        self.roster.vacate(row);
        self.world.set_oriented(row, None);
        self.view.vacate(row);
    }
}

#[inline]
fn checked_position(position: &[f64], dims: usize, max_coordinate: f32) -> Result<[f64; 3], Error> {
    let position = match *position {
        [x, y] if dims == 2 => [x, y, 0.0],
        [x, y, z] if dims == 3 => [x, y, z],
        _ => {
            return Err(Error::Position(
                "it must have as many coordinates as the sender has dimensions",
            ));
        }
    };
    let limit = f64::from(max_coordinate);
    if position.iter().fold(true, |is_near, along| is_near & (along.abs() <= limit)) {
        Ok(position)
    } else if position.iter().all(|along| along.is_finite()) {
        Err(Error::Position(
            "it is too many tolerances from the origin; raise the tolerance or move the origin",
        ))
    } else {
        Err(Error::Position("its coordinates must be finite"))
    }
}
