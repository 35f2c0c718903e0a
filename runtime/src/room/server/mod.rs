//! The end of a room that knows the truth.
//!
//! The *world* holds what is true of each entity, a *view* what is shown of it at one level of
//! detail, and a *connection* what one client has of the views.

mod agent;
mod budget;
mod connection;
mod detail;
mod grades;
mod ladder;
mod observe;
mod outbox;
mod path;
mod recording;
mod sights;
pub mod training;
mod views;
mod world;

use super::codec::{MAX_MOVE, MAX_POSITION};
use super::config::{ConnectionConfig, ServerConfig};
use super::policy::{Pacing, RoomPolicy};
use super::wire::packet::Ack;
use super::wire::segment::Settings;
use crate::Orientation;
use crate::error::Error;
use crate::recorder::Recorder;
use agent::Agent;
use connection::{Connection, Cut};
pub use detail::Rings;
use ladder::Ladder;
pub use observe::{Action, INPUTS};
use views::Views;
use world::World;

/// About how many bits an entity adds to a segment however short that is.
const BITS_OF_AN_ENTITY: f64 = 2.0;

/// Names one connection of a [`Server`]. It is never used for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClientId(u64);

impl From<ClientId> for u64 {
    fn from(id: ClientId) -> Self {
        id.0
    }
}

impl From<u64> for ClientId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

/// How one connection is doing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConnectionStats {
    /// The median of recent round trips, to the tick above, once there has been one.
    pub round_trip_seconds: Option<f64>,
    /// The share of recent packets that did not arrive.
    pub loss: f64,
    /// In all, without overhead.
    pub bytes_sent: u64,
    /// In all.
    pub packets_sent: u64,
    /// How often the client had to be started afresh, the first time included.
    pub keyframes: u64,
    /// See [`Client::starved`](super::Client::starved).
    pub starved: u64,
    /// The entities that the client holds.
    pub entities: usize,
    /// Those that it is to see, but has not yet been sent, or only at another level. This stays
    /// above zero only while it is over budget.
    pub degraded: usize,
}

/// Takes the true poses of a room's entities, and gives out packets for each of its clients.
pub struct Server {
    config: ServerConfig,
    world: World,
    views: Views,
    agent: Agent,
    /// In the order of their ids.
    connections: Vec<(ClientId, Connection)>,
    next_client: u64,
    pacing: Pacing,
    /// The tick that [`Self::tick`] will take.
    next_tick: u64,
    /// The world still holds a segment that has been coded.
    is_cut: bool,
    /// No position may be further than this from the origin along an axis.
    reach: f64,
    recorder: Option<Recorder>,
}

impl Server {
    /// A server with no entities and no clients.
    pub fn new(policy: &RoomPolicy, config: &ServerConfig) -> Result<Self, Error> {
        config.validate()?;
        let codec = policy.codec()?;
        let (tolerances, levels) = grades::grades(policy, config);
        let finest_unit =
            levels.iter().map(|level| level.position.unit).fold(f64::INFINITY, f64::min);
        let pacing = policy.pacing(config.tolerance);
        let longest = pacing.longest.min(config.hz.ceil() as usize);
        let settings = Settings {
            hz: config.hz,
            dims: config.dims,
            buffer_ms: config.buffer_ms,
            longest,
            levels,
            kinds: config.kinds.iter().map(|kind| kind.name.clone()).collect(),
        };
        Ok(Self {
            config: config.clone(),
            world: World::new(longest, config.orientation_tolerance.is_some()),
            views: Views::new(codec, settings, tolerances, Ladder::new(&config.levels)),
            agent: Agent::new(policy)?,
            connections: Vec::new(),
            next_client: 0,
            pacing,
            next_tick: config.first_tick,
            is_cut: false,
            reach: finest_unit * (MAX_POSITION / 2) as f64,
            recorder: None,
        })
    }

    /// Its settings.
    pub fn config(&self) -> &ServerConfig {
        &self.config
    }

    /// The tick that the next call of [`tick`](Self::tick) takes.
    pub fn next_tick(&self) -> u64 {
        self.next_tick
    }

    /// Adds an entity. Clients know it by `id`, which may be used again once it has despawned.
    pub fn spawn(&mut self, id: u32, position: &[f64]) -> Result<(), Error> {
        self.spawn_numbered(id, 0, position)
    }

    /// The same, for an entity of one of the server's [`kinds`](ServerConfig::kinds).
    pub fn spawn_as(&mut self, id: u32, kind: &str, position: &[f64]) -> Result<(), Error> {
        let index = self.config.kinds.iter().position(|own| own.name == kind);
        let index = index.ok_or(Error::Usage("none of the server's `kinds` has that name"))?;
        self.spawn_numbered(id, index as u8 + 1, position)
    }

    /// Kinds are numbered from 1.
    fn spawn_numbered(&mut self, id: u32, kind: u8, position: &[f64]) -> Result<(), Error> {
        let position = self.checked(position)?;
        self.settle();
        let longest_move = self.views.finest_unit(kind) * MAX_MOVE as f64;
        let slot = self.world.spawn(id, kind, position, longest_move)?;
        self.views.occupy(slot, kind);
        for (_, connection) in &mut self.connections {
            connection.make_room(self.world.entities.len());
            connection.introduce(slot);
        }
        Ok(())
    }

    /// Removes an entity.
    pub fn despawn(&mut self, id: u32) -> Result<(), Error> {
        self.settle();
        self.world.despawn(id)
    }

    /// Says where an entity is. It stays there until it is set again.
    pub fn set_position(&mut self, id: u32, position: &[f64]) -> Result<(), Error> {
        self.world.entity(id)?.position = self.checked(position)?;
        Ok(())
    }

    /// The same, for an entity that did not travel there. Clients draw it jumping.
    pub fn teleport(&mut self, id: u32, position: &[f64]) -> Result<(), Error> {
        self.set_position(id, position)?;
        self.world.entity(id).map(|entity| entity.restarts = true)
    }

    /// Says which way an entity faces. It is sent only if there is an orientation tolerance.
    pub fn set_orientation(&mut self, id: u32, orientation: Orientation) -> Result<(), Error> {
        if !orientation.quaternion().iter().all(|part| part.is_finite()) {
            return Err(Error::Orientation("it must be finite"));
        }
        self.world.entity(id).map(|entity| entity.orientation = orientation)
    }

    fn checked(&self, position: &[f64]) -> Result<[f64; 3], Error> {
        let position = match (position, self.views.settings.dims) {
            (&[x, y], 2) => [x, y, 0.0],
            (&[x, y, z], 3) => [x, y, z],
            _ => {
                return Err(Error::Position(
                    "it must have as many numbers as the server has `dims`",
                ));
            }
        };
        if !position.iter().all(|part| part.abs() <= self.reach) {
            return Err(Error::Position(
                "it must be finite, and within about 10¹⁰ tolerances of the origin",
            ));
        }
        Ok(position)
    }

    /// Adds a client, at any time.
    pub fn connect(&mut self, config: ConnectionConfig) -> Result<ClientId, Error> {
        config.validate(self.views.levels())?;
        self.settle();
        let mut connection = Connection::new(config, self.views.settings.hz);
        connection.make_room(self.world.entities.len());
        for (slot, _) in self.world.entities.iter().enumerate().filter(|own| !own.1.is_vacant()) {
            connection.introduce(slot);
        }
        self.next_client += 1;
        self.connections.push((ClientId(self.next_client), connection));
        Ok(ClientId(self.next_client))
    }

    /// Removes a client. Telling it so is left to the game.
    pub fn disconnect(&mut self, client: ClientId) -> Result<(), Error> {
        let (_, mut connection) = self.connections.remove(self.place(client)?);
        connection.sights.forget(&mut self.views);
        Ok(())
    }

    fn place(&self, client: ClientId) -> Result<usize, Error> {
        let place = self.connections.binary_search_by_key(&client, |own| own.0);
        place.map_err(|_| Error::Usage("no client has that id"))
    }

    /// Takes a packet from a client. A damaged one is refused, and changes nothing.
    pub fn receive(&mut self, client: ClientId, packet: &[u8]) -> Result<(), Error> {
        let place = self.place(client)?;
        let connection = &mut self.connections[place].1;
        let ack = Ack::read(packet, connection.config.stream).map_err(Error::Datagram)?;
        connection.outbox.acknowledge(ack, self.next_tick);
        Ok(())
    }

    /// How a connection is doing.
    pub fn stats(&self, client: ClientId) -> Result<ConnectionStats, Error> {
        let connection = &self.connections[self.place(client)?].1;
        let outbox = &connection.outbox;
        Ok(ConnectionStats {
            round_trip_seconds: outbox
                .path
                .round_trip_ticks()
                .map(|ticks| f64::from(ticks) / self.views.settings.hz),
            loss: outbox.path.loss(),
            bytes_sent: outbox.bytes_sent,
            packets_sent: outbox.packets_sent,
            keyframes: connection.keyframes,
            starved: outbox.starved,
            entities: connection.entities(),
            degraded: connection.sights.degraded(),
        })
    }

    /// Takes the poses as they now stand for one tick, and hands over any packets to send.
    pub fn tick(&mut self, mut send: impl FnMut(ClientId, &[u8])) {
        self.tick_in_parts().for_each(|outgoing| outgoing.send_to(&mut send));
    }

    /// The same, but leaves the work for each client to the caller, to spread over its threads.
    pub fn tick_in_parts(&mut self) -> impl ExactSizeIterator<Item = Outgoing<'_>> + Send {
        if self.sample() {
            self.agent.decide(&self.views, &self.world);
            self.cut();
        }
        self.outgoing()
    }

    /// Adds a tick to the segment, and returns whether the segment must end there.
    fn sample(&mut self) -> bool {
        self.settle();
        self.world.sample();
        self.record_tick();
        self.next_tick += 1;
        let is_due = self.is_due();
        if is_due {
            let first_tick = self.first_tick();
            let ticks = self.world.ticks;
            for (_, connection) in &mut self.connections {
                connection.plan(first_tick, ticks, &mut self.views);
            }
        }
        is_due
    }

    /// The first tick of the segment.
    fn first_tick(&self) -> u64 {
        self.next_tick - self.world.ticks as u64
    }

    fn is_due(&self) -> bool {
        let settings = &self.views.settings;
        if self.world.ticks == settings.longest {
            return true;
        }
        // Clients draw this tick of the segment just as a packet that is sent now reaches them.
        let Some(drawn) = self.world.ticks.checked_sub(settings.timely_ticks()) else {
            return false;
        };
        let connections = || self.connections.iter().map(|own| &own.1);
        if self.world.first_event.is_some_and(|event| event <= drawn)
            || connections().any(|connection| connection.outbox.wants_keyframe)
        {
            return true;
        }
        let drift = self.views.drift(&self.world, drawn);
        let header_bits = 8.0 * connections().map(Connection::header_bytes).sum::<f64>();
        let bits_put_off = header_bits + BITS_OF_AN_ENTITY * drift.entities;
        drift.passes_tolerance || drift.squared_error >= self.pacing.wait * bits_put_off
    }

    /// Codes the segment, once for all clients.
    fn cut(&mut self) {
        self.views.encode(&self.world, |view| self.agent.choices(view));
        self.is_cut = true;
    }

    fn outgoing(&mut self) -> impl ExactSizeIterator<Item = Outgoing<'_>> + Send {
        let first_tick = self.first_tick();
        let cut =
            Cut { world: &self.world, views: &self.views, first_tick, repeat: self.pacing.repeat };
        let cut = self.is_cut.then_some(cut);
        let tick = self.next_tick - 1;
        self.connections.iter_mut().map(move |(client, connection)| Outgoing {
            client: *client,
            connection,
            cut,
            tick,
        })
    }

    /// Lets go of the last segment, now that no connection can still be reading it.
    fn settle(&mut self) {
        if std::mem::take(&mut self.is_cut) {
            self.world.start_segment(|slot| {
                self.views.vacate(slot);
                self.connections.iter_mut().for_each(|own| own.1.vacate(slot));
            });
        }
    }
}

/// One client's share of a tick. If it is dropped unsent, the client gets a keyframe later.
#[must_use]
pub struct Outgoing<'a> {
    client: ClientId,
    connection: &'a mut Connection,
    cut: Option<Cut<'a>>,
    tick: u64,
}

impl Outgoing<'_> {
    /// Whom it is for.
    pub fn client(&self) -> ClientId {
        self.client
    }

    /// Hands over this tick's packets for the client. On most ticks there is none.
    pub fn send(self, send: impl FnMut(&[u8])) {
        if let Some(cut) = self.cut {
            self.connection.write(cut);
        }
        self.connection.flush(self.tick, send);
    }

    fn send_to(self, send: &mut impl FnMut(ClientId, &[u8])) {
        let client = self.client;
        self.send(|packet| send(client, packet));
    }
}
