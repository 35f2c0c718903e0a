//! A solo policy in a room: wire version 1, with each tick's updates packed as `drgymd` packs them.

use std::collections::{BTreeMap, VecDeque};

use drgym_runtime::{Channel, Entity, Follower, Header, Policy, Sender};

use super::netcode::{Client, Netcode, Server, Terms};
use super::scene::{Change, Frame, Pose};
use crate::error::Error;

/// `drgymd` repeats a despawn this often, and this far apart.
const DESPAWN_REPEATS: u8 = 2;
const REPEAT_SECONDS: f64 = 0.1;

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
            despawns: VecDeque::new(),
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
    /// In order of when each is next repeated.
    despawns: VecDeque<Despawn>,
}

struct Despawn {
    id: u32,
    tick: usize,
    repeats: u8,
}

impl Server for SoloServer {
    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        if frame.is_past_the_end() {
            return Ok(());
        }
        let repeat_tick = frame.tick() + (REPEAT_SECONDS * self.terms.hz).ceil() as usize;
        for id in frame.despawned() {
            self.sender.remove(self.entities[id as usize].take().expect("it was spawned"))?;
            self.despawns.push_back(Despawn { id, tick: repeat_tick, repeats: DESPAWN_REPEATS });
        }
        for truth in frame.entities() {
            let position = &truth.pose.position[..self.terms.dims];
            let entity = match &mut self.entities[truth.id as usize] {
                Some(entity) => *entity,
                none => *none.insert(self.sender.spawn(self.channel, truth.id, position)?),
            };
            match truth.change {
                Change::Moved => self.sender.set_position(entity, position)?,
                Change::Spawned | Change::Teleported => self.sender.jump(entity, position)?,
            }
            if self.terms.orientation_tolerance.is_some() {
                self.sender.set_orientation(entity, truth.pose.orientation)?;
            }
        }
        self.repeat_despawns(frame.tick(), repeat_tick)?;
        self.sender.tick(|_, datagram| send(datagram));
        Ok(())
    }

    fn receive(&mut self, _: u64, datagram: &[u8]) -> Result<(), Error> {
        Ok(self.sender.acknowledge(self.channel, datagram)?)
    }
}

impl SoloServer {
    fn repeat_despawns(&mut self, tick: usize, repeat_tick: usize) -> Result<(), Error> {
        while self.despawns.front().is_some_and(|despawn| despawn.tick <= tick) {
            let Despawn { id, repeats, .. } = self.despawns.pop_front().expect("it has a front");
            if self.entities[id as usize].is_some() {
                continue;
            }
            // An entity that comes and goes within a tick sends nothing but its despawn.
            let entity = self.sender.spawn(self.channel, id, &[0.0; 3][..self.terms.dims])?;
            self.sender.remove(entity)?;
            if repeats > 1 {
                self.despawns.push_back(Despawn { id, tick: repeat_tick, repeats: repeats - 1 });
            }
        }
        Ok(())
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
