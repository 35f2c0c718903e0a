//! A room policy in a room: the runtime's own server and client, on wire version 2.

use drgym_runtime::room::{
    self, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, training::Stepwise,
};

use super::Room;
use super::netcode::{Client, Netcode, Server, Terms};
use super::scene::{Change, Frame, Pose};
use crate::error::Error;

impl Terms {
    /// The most ticks that a segment can have and still come before its first is drawn.
    pub fn timely_ticks(&self) -> usize {
        room::training::timely_ticks(self.buffer_ms, self.hz)
    }

    /// A server that runs `policy` on these terms, and its one client's id.
    pub fn server(&self, policy: &RoomPolicy) -> Result<(room::Server, ClientId), Error> {
        let mut config = policy.server(self.dims);
        config.hz = self.hz;
        config.tolerance = self.tolerance;
        config.kinds.iter_mut().for_each(|own| own.tolerance *= self.tolerance / policy.tolerance);
        config.orientation_tolerance = self.orientation_tolerance;
        config.buffer_ms = self.buffer_ms;
        let mut server = room::Server::new(policy, &config)?;
        let mut connection = ConnectionConfig::new(0, self.transport);
        connection.overhead_bytes = self.overhead_bytes;
        let client = server.connect(connection)?;
        Ok((server, client))
    }
}

impl Frame<'_> {
    /// Tells a server what has happened since the tick before, as a game would.
    pub fn tell(self, server: &mut room::Server) -> Result<(), Error> {
        self.despawned().try_for_each(|id| server.despawn(id))?;
        for truth in self.entities() {
            let position = &truth.pose.position[..server.config().dims];
            match truth.change {
                Change::Spawned => match usize::from(truth.kind).checked_sub(1) {
                    Some(kind) => server.spawn_as(truth.id, &self.kinds().names[kind], position)?,
                    None => server.spawn(truth.id, position)?,
                },
                Change::Teleported => server.teleport(truth.id, position)?,
                Change::Moved => server.set_position(truth.id, position)?,
            }
            if server.config().orientation_tolerance.is_some() {
                server.set_orientation(truth.id, truth.pose.orientation)?;
            }
        }
        Ok(())
    }
}

impl Netcode for RoomPolicy {
    type Server = MirroredServer;
    type Client = room::Client;

    fn connect(&self, terms: &Terms) -> Result<(MirroredServer, room::Client), Error> {
        let (server, client) = terms.server(self)?;
        let mut config = ClientConfig::default();
        config.max_entities = config.max_entities.max(terms.ids);
        let server =
            MirroredServer { server: Stepwise(server), client, begun: None, bits: Vec::new() };
        Ok((server, room::Client::new(self, config)?))
    }

    fn join(&self, room: &Room) -> Result<(MirroredServer, room::Client), Error> {
        if self.kinds.is_empty() && room.kinds().is_empty() {
            return self.connect(room.terms());
        }
        room.with_its_kinds(self).connect(room.terms())
    }
}

pub struct MirroredServer {
    pub(super) server: Stepwise,
    client: ClientId,
    /// Whether a segment is due on a tick that has been begun for an agent.
    begun: Option<bool>,
    /// By kind, in a room that has kinds.
    bits: Vec<f64>,
}

impl MirroredServer {
    /// Runs the coming tick up to where an agent would decide. Returns whether one must.
    pub(super) fn begin_tick(&mut self, frame: Frame) -> Result<bool, Error> {
        frame.tell(&mut self.server.0)?;
        Ok(*self.begun.insert(self.server.begin_tick()))
    }
}

impl Server for MirroredServer {
    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        match self.begun.take() {
            Some(is_due) => self.server.end_tick(is_due, |_, packet| send(packet)),
            None => {
                frame.tell(&mut self.server.0)?;
                self.server.0.tick(|_, packet| send(packet));
            }
        }
        if self.server.has_cut() && !frame.kinds().names.is_empty() {
            self.bits.resize(frame.kinds().fineness.len(), 0.0);
            for truth in frame.entities() {
                self.bits[usize::from(truth.kind)] += f64::from(self.server.cost(truth.id).bits);
            }
        }
        Ok(())
    }

    fn wants_kinds_scaled(&self) -> bool {
        false
    }

    fn bits_by_kind(&self) -> Option<&[f64]> {
        Some(&self.bits)
    }

    fn receive(&mut self, _: u64, datagram: &[u8]) -> Result<(), Error> {
        Ok(self.server.0.receive(self.client, datagram)?)
    }
}

impl Client for room::Client {
    fn receive(
        &mut self,
        arrival_ns: u64,
        datagram: &[u8],
        send: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        match room::Client::receive(self, datagram, arrival_ns as f64 / 1e9) {
            // A link may deliver a packet after the client has stopped expecting it.
            Ok(()) | Err(drgym_runtime::Error::Datagram(_)) => {}
            Err(error) => return Err(error.into()),
        }
        self.poll_transmit().map(send);
        Ok(())
    }

    fn advance(&mut self, _: u64, tick: usize, _: impl FnMut(&[u8])) {
        self.advance_to_tick(tick as f64);
    }

    fn pose(&self, id: u32) -> Option<Pose> {
        let pose = room::Client::pose(self, id)?;
        Some(Pose::new(pose.position, pose.orientation.unwrap_or_default()))
    }
}
