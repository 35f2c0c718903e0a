//! A solo policy in a room: wire version 1, with each tick's updates packed as `drgymd` packs them.

use std::collections::BTreeMap;

use drgym_runtime::{Channel, Entity, Follower, Header, Policy, Sender};

use super::netcode::{Client, Netcode, Server, Terms};
use super::scene::{Change, Frame, Pose};
use crate::error::Error;

impl Netcode for Policy {
    type Server = SoloServer;
    type Client = SoloClient;

    fn connect(&self, terms: &Terms) -> Result<(SoloServer, SoloClient), Error> {
        let mut config = self.channel();
        config.hz = terms.hz;
        config.tolerance = terms.tolerance;
        config.orientation_tolerance = terms.orientation_tolerance;
        config.overhead_bytes = terms.overhead_bytes;
        let mut sender = Sender::new(self, terms.dims)?;
        let server = SoloServer {
            channel: sender.open(config)?,
            sender,
            terms: *terms,
            entities: vec![None; terms.ids],
        };
        let client = SoloClient {
            follower: Follower::new(),
            acknowledger: self.acks.then(Follower::new),
            waiting: BTreeMap::new(),
        };
        Ok((server, client))
    }
}

pub struct SoloServer {
    sender: Sender,
    channel: Channel,
    terms: Terms,
    /// By id.
    entities: Vec<Option<Entity>>,
}

impl Server for SoloServer {
    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        if frame.is_past_the_end() {
            return Ok(());
        }
        for id in frame.despawned() {
            self.sender.remove(self.entities[id as usize].take().expect("it was spawned"))?;
        }
        for truth in frame.entities() {
            let position = &truth.pose.position[..self.terms.dims];
            let entity = match &mut self.entities[truth.id as usize] {
                Some(entity) => *entity,
                none => *none.insert(self.sender.spawn(self.channel, truth.id, position)?),
            };
            match truth.change {
                // Like `drgymd`, it leaves teleports to the policy's own `jump`.
                Change::Moved | Change::Teleported => self.sender.set_position(entity, position)?,
                Change::Spawned => self.sender.jump(entity, position)?,
            }
            if self.terms.orientation_tolerance.is_some() {
                self.sender.set_orientation(entity, truth.pose.orientation)?;
            }
        }
        self.sender.tick(|_, datagram| send(datagram));
        Ok(())
    }

    fn receive(&mut self, _: u64, datagram: &[u8]) -> Result<(), Error> {
        Ok(self.sender.acknowledge(self.channel, datagram)?)
    }
}

/// Holds each datagram back until its tick is drawn, so the buffer hides delay and jitter.
pub struct SoloClient {
    follower: Follower,
    /// Answers at once, so that the buffer does not lengthen the round trip.
    acknowledger: Option<Follower>,
    /// By tick.
    waiting: BTreeMap<u64, Vec<Vec<u8>>>,
}

impl Client for SoloClient {
    fn receive(&mut self, _: u64, datagram: &[u8], send: impl FnMut(&[u8])) -> Result<(), Error> {
        if let Some(acknowledger) = &mut self.acknowledger {
            acknowledger.receive(datagram)?.acknowledgement().map(send);
        }
        self.waiting.entry(Header::peek(datagram)?.tick()).or_default().push(datagram.to_vec());
        Ok(())
    }

    fn advance(&mut self, _: u64, tick: usize, _: impl FnMut(&[u8])) {
        while let Some(due) = self.waiting.first_entry().filter(|first| *first.key() <= tick as u64)
        {
            for datagram in due.remove() {
                self.follower.receive(&datagram).expect("links do not damage datagrams");
            }
        }
        self.follower.advance(tick as u64);
    }

    fn pose(&self, id: u32) -> Option<Pose> {
        let position = self.follower.position(id)?;
        Some(Pose::new(position, self.follower.orientation(id).unwrap_or_default()))
    }
}
