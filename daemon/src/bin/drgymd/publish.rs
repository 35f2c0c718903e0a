//! What `drgymd send` needs of a publisher, whether it has one follower or a room of them.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Result, bail};
use drgym_daemon::{Counters, Error, Publisher, State, room};

use crate::endpoint::{Arrival, Endpoint};
use crate::pace::Pace;
use crate::policy::AnyPolicy;

pub trait Publish {
    fn set(&mut self, id: u32, state: State) -> Result<(), Error>;

    fn jump(&mut self, id: u32, state: State) -> Result<(), Error>;

    fn set_name(&mut self, _id: u32, _name: &str) {}

    fn set_kind(&mut self, _id: u32, _kind: &str) {}

    fn contains(&self, id: u32) -> bool;

    fn remove(&mut self, id: u32);

    fn set_policy(&mut self, policy: &AnyPolicy) -> Result<()>;

    fn due(&self) -> Duration;

    fn tick(&mut self, endpoint: &mut Endpoint);

    /// Takes a datagram, and answers it.
    fn receive(&mut self, arrival: &Arrival, pace: &Pace, endpoint: &mut Endpoint);

    fn finish(&mut self);

    fn is_done(&self) -> bool;

    /// Once it is done: who has not confirmed the end, if anyone.
    fn unconfirmed(&self) -> Option<String>;

    fn counters(&self) -> Counters;
}

const OTHER_KIND: &str =
    "solo policies and room policies cannot replace each other\n  help: restart the sender";

pub struct Solo {
    pub publisher: Publisher,
    pub follower: SocketAddr,
    pub has_key: bool,
}

impl Publish for Solo {
    fn set(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.publisher.set(id, state)
    }

    fn jump(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.publisher.jump(id, state)
    }

    fn set_name(&mut self, id: u32, name: &str) {
        self.publisher.set_name(id, name);
    }

    fn contains(&self, id: u32) -> bool {
        self.publisher.contains(id)
    }

    fn remove(&mut self, id: u32) {
        self.publisher.remove(id);
    }

    fn set_policy(&mut self, policy: &AnyPolicy) -> Result<()> {
        let AnyPolicy::Solo(policy) = policy else { bail!(OTHER_KIND) };
        Ok(self.publisher.set_policy(policy)?)
    }

    fn due(&self) -> Duration {
        self.publisher.due()
    }

    fn tick(&mut self, endpoint: &mut Endpoint) {
        self.publisher.tick(|datagram| endpoint.send(self.follower, datagram));
    }

    fn receive(&mut self, arrival: &Arrival, pace: &Pace, endpoint: &mut Endpoint) {
        // A follower with several addresses may answer from any, which only a key makes safe.
        if arrival.from == self.follower || self.has_key {
            self.publisher.receive(pace.reading(arrival.at), &arrival.datagram);
            let now = pace.reading(endpoint.now());
            self.publisher.reply(now, |pong| endpoint.send(self.follower, pong));
        }
    }

    fn finish(&mut self) {
        self.publisher.finish();
    }

    fn is_done(&self) -> bool {
        self.publisher.is_done()
    }

    fn unconfirmed(&self) -> Option<String> {
        (self.publisher.unacknowledged() > 0).then(|| self.follower.to_string())
    }

    fn counters(&self) -> Counters {
        self.publisher.counters()
    }
}

pub struct Room {
    pub publisher: room::Publisher,
    /// The follower that is invited.
    pub guest: Option<SocketAddr>,
    /// Whether any other may join.
    pub is_open: bool,
}

impl Publish for Room {
    fn set_kind(&mut self, id: u32, kind: &str) {
        self.publisher.set_kind(id, kind);
    }

    fn set(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.publisher.set(id, state)
    }

    fn jump(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.publisher.jump(id, state)
    }

    fn contains(&self, id: u32) -> bool {
        self.publisher.contains(id)
    }

    fn remove(&mut self, id: u32) {
        self.publisher.remove(id);
    }

    fn set_policy(&mut self, policy: &AnyPolicy) -> Result<()> {
        let AnyPolicy::Room(policy) = policy else { bail!(OTHER_KIND) };
        Ok(self.publisher.set_policy(policy)?)
    }

    fn due(&self) -> Duration {
        self.publisher.due()
    }

    fn tick(&mut self, endpoint: &mut Endpoint) {
        self.publisher.tick(&mut |to, datagram| endpoint.send(to, datagram));
    }

    fn receive(&mut self, arrival: &Arrival, pace: &Pace, endpoint: &mut Endpoint) {
        let Arrival { at, from, datagram } = arrival;
        if self.is_open || self.guest == Some(*from) {
            let reply = &mut |to, answer: &[u8]| endpoint.send(to, answer);
            self.publisher.receive(pace.reading(*at), *from, datagram, reply);
        }
    }

    fn finish(&mut self) {
        self.publisher.finish();
    }

    fn is_done(&self) -> bool {
        self.publisher.is_done()
    }

    fn unconfirmed(&self) -> Option<String> {
        match (self.publisher.followers(), self.guest) {
            (0, Some(guest)) if self.counters().received.ack_bytes == 0 => Some(guest.to_string()),
            (0, _) => None,
            (count, _) => Some(format!("{count} of the followers")),
        }
    }

    fn counters(&self) -> Counters {
        self.publisher.counters()
    }
}
