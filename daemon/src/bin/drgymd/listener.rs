//! A follower that listens, and so cannot know whether solo senders or a room will come.

use std::net::SocketAddr;
use std::time::Duration;

use drgym_daemon::{Counters, Follow, Frame, Reply, Subscriber, room};

/// Shows one kind at a time, since their entities' ids would clash.
pub struct Listener {
    solo: Subscriber,
    room: room::Subscriber,
    turned_away: u64,
}

impl Listener {
    pub fn new(solo: Subscriber, room: room::Subscriber) -> Self {
        Self { solo, room, turned_away: 0 }
    }
}

impl Follow for Listener {
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], reply: Reply) {
        let (own, other): (&mut dyn Follow, &dyn Follow) = match self.room.wants(datagram) {
            true => (&mut self.room, &self.solo),
            false => (&mut self.solo, &self.room),
        };
        if other.counters().senders == 0 || own.counters().senders > 0 {
            own.receive(now, from, datagram, reply);
        } else {
            self.turned_away += 1;
        }
    }

    fn poll(&mut self, now: Duration, reply: Reply) -> Option<Duration> {
        [self.solo.poll(now, reply), self.room.poll(now, reply)].into_iter().flatten().min()
    }

    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool {
        self.solo.next_frame(now, frame) || self.room.next_frame(now, frame)
    }

    fn leave(&mut self, reply: Reply) {
        self.room.leave(reply);
    }

    fn counters(&self) -> Counters {
        let mut counters = self.solo.counters() + self.room.counters();
        counters.rejected.no_room += self.turned_away;
        counters
    }
}
