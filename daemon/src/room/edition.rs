//! One policy's server, with the followers that have joined it.

use std::net::SocketAddr;
use std::time::Duration;

use drgym_runtime::room::{self, ClientId, ConnectionConfig, RoomPolicy, Server, Transport};

use super::message::Message;
use super::offer::Offer;
use crate::PublisherConfig;
use crate::counters::{Counters, Kind, Traffic};
use crate::envelope::{Envelope, Overhead};
use crate::error::{Error, random};
use crate::follow::{Reply, State};
use crate::seal::{Sealer, Towards};

/// The multiples of the tolerance that a follower falls back on, to keep to a budget.
const BUDGET_LEVELS: [f64; 5] = [1.0, 4.0, 16.0, 64.0, 256.0];

pub struct Edition {
    pub id: u64,
    pub offer: Offer,
    pub server: Server,
    /// In the order in which they joined, which is that of their clients' ids.
    pub members: Vec<Member>,
}

pub struct Member {
    pub address: SocketAddr,
    pub nonce: u64,
    pub client: ClientId,
    pub envelope: Envelope,
    /// When its latest acknowledgement came.
    pub heard: Duration,
    /// How much of its [`starved`](drgym_runtime::room::ConnectionStats::starved) has been counted.
    pub starved: u64,
}

impl Member {
    pub fn tell(&mut self, message: Message, sent: &mut Traffic, send: Reply) {
        send(self.address, self.envelope.wrap(&message.to_bytes(), Kind::Clock, sent));
    }
}

impl Edition {
    pub fn new(
        policy: &RoomPolicy,
        config: &PublisherConfig,
        first_tick: u64,
    ) -> Result<Self, Error> {
        let mut settings = policy.server(config.dims);
        settings.hz = config.hz;
        settings.first_tick = first_tick;
        settings.tolerance = config.tolerance.unwrap_or(policy.tolerance);
        let multiple = settings.tolerance / policy.tolerance;
        settings.kinds.iter_mut().for_each(|kind| kind.tolerance *= multiple);
        settings.orientation_tolerance =
            config.orientation_tolerance(policy.orientation_tolerance)?;
        if config.bytes_per_second.is_some() {
            settings.levels = BUDGET_LEVELS.into();
        }
        let mut server = Server::new(policy, &settings)?;
        // A bad budget is refused now, and not when the first follower joins.
        let trial = server.connect(connection(0, config, Overhead::new(false, false, false)))?;
        server.disconnect(trial)?;
        Ok(Self { id: random()?, offer: Offer::new(policy)?, server, members: Vec::new() })
    }

    /// The policy's kind of this name, if it has one.
    pub fn kind(&self, name: Option<&str>) -> Option<&room::Kind> {
        self.server.config().kinds.iter().find(|kind| Some(&kind.name[..]) == name)
    }

    pub fn set(
        &mut self,
        id: u32,
        kind: Option<&str>,
        state: State,
        step: Step,
    ) -> Result<(), Error> {
        let position = &state.position[..self.server.config().dims];
        match step {
            Step::Spawn => match kind.filter(|_| self.kind(kind).is_some()) {
                Some(kind) => self.server.spawn_as(id, kind, position)?,
                None => self.server.spawn(id, position)?,
            },
            Step::Move => self.server.set_position(id, position)?,
            Step::Teleport => self.server.teleport(id, position)?,
        }
        if let Some(orientation) = state.orientation {
            self.server.set_orientation(id, orientation)?;
        }
        Ok(())
    }

    pub fn connect(
        &mut self,
        now: Duration,
        address: SocketAddr,
        nonce: u64,
        config: &PublisherConfig,
    ) -> Result<(), Error> {
        let session = config.key.clone().map(|key| Sealer::new(key, nonce, Towards::Follower));
        let envelope = Envelope::new(session, false, address.ip().to_canonical().is_ipv6());
        let client = self.server.connect(connection(nonce, config, envelope.overhead()))?;
        self.members.push(Member { address, nonce, client, envelope, heard: now, starved: 0 });
        Ok(())
    }

    /// Disconnects the members that `leaves` picks, and returns how many that were.
    pub fn disconnect(&mut self, leaves: impl Fn(&Member) -> bool) -> usize {
        let gone = self.members.extract_if(.., |member| leaves(member));
        gone.map(|member| self.server.disconnect(member.client).expect("a member")).count()
    }

    pub fn tick(&mut self, kind: Kind, counters: &mut Counters, send: Reply) {
        self.server.tick(|client, packet| {
            let place = self.members.binary_search_by_key(&client, |member| member.client);
            let member = &mut self.members[place.expect("every client is a member")];
            counters.updates += u64::from(matches!(kind, Kind::Update));
            send(member.address, member.envelope.wrap(packet, kind, &mut counters.sent));
        });
    }
}

fn connection(nonce: u64, config: &PublisherConfig, overhead: Overhead) -> ConnectionConfig {
    let mut connection = ConnectionConfig::new(nonce as u16, Transport::Unreliable);
    connection.overhead_bytes = overhead.headers + overhead.guard;
    connection.mtu -= overhead.guard as usize;
    connection.bytes_per_second = config.bytes_per_second;
    connection
}

/// How an entity has come to its state.
#[derive(Clone, Copy)]
pub enum Step {
    Spawn,
    Move,
    Teleport,
}
