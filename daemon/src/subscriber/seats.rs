//! Which senders are shown, and under which labels. Times are in seconds.
//!
//! A restarted sender looks just like a second one: it has a new port and a new stream. So a
//! newcomer waits while the senders that it might be are pinged. It takes the label of one that
//! does not answer, or else a label of its own.

use super::Subscriber;
use super::peer::Peer;
use crate::metronome::Metronome;

/// How long to wait for a first pong before showing a sender by the arrival of its updates.
const PATIENCE: f64 = 0.5;

#[derive(Debug)]
pub enum Seat {
    Awaited,
    Held {
        label: String,
        metronome: Metronome,
    },
    /// It missed a roll call. If it turns up after all, it gets a new seat.
    Lost {
        since: f64,
    },
}

impl Peer {
    pub fn label(&self) -> Option<&str> {
        let Seat::Held { label, .. } = &self.seat else { return None };
        Some(label)
    }

    fn might_be(&self, other: &Self) -> bool {
        self.name == other.name
            && (!self.name.is_empty() || self.address.ip() == other.address.ip())
    }

    fn is_introduced(&self, now: f64) -> bool {
        self.clock.is_measured() || self.is_trusted() && now >= self.met + PATIENCE
    }
}

impl Subscriber {
    pub(super) fn seat_newcomers(&mut self, now: f64) {
        for index in 0..self.peers.len() {
            let peer = &self.peers[index];
            let label = match peer.seat {
                Seat::Awaited if peer.is_introduced(now) => self.call_roll(index, now),
                Seat::Lost { since } if peer.alive > since => Some(self.free_label(&peer.name)),
                _ => None,
            };
            if let Some(label) = label {
                let peer = &mut self.peers[index];
                let (hz, theirs) =
                    (self.config.hz.unwrap_or(peer.first.hz()), peer.clock.theirs(now));
                let metronome = Metronome::new(hz, peer.newest().unwrap_or(theirs), theirs);
                peer.seat = Seat::Held { label, metronome };
            }
        }
    }

    /// The newcomer's label, once that is settled.
    fn call_roll(&mut self, newcomer: usize, now: f64) -> Option<String> {
        let mut all_present = true;
        for index in 0..self.peers.len() {
            let Ok([newcomer, rival]) = self.peers.get_disjoint_mut([newcomer, index]) else {
                continue;
            };
            if rival.label().is_none() || !newcomer.might_be(rival) || rival.alive >= newcomer.met {
                continue;
            }
            if rival.pinger.misses_roll_call(now) {
                let label = rival.label().map(str::to_owned);
                rival.follower.clear();
                (rival.seat, rival.wants_all) = (Seat::Lost { since: now }, true);
                self.counters.restarts += 1;
                return label;
            }
            all_present = false;
        }
        all_present.then(|| self.free_label(&self.peers[newcomer].name))
    }

    /// The name, or else `name2`, `name3` and so on.
    fn free_label(&self, name: &str) -> String {
        let stem = if name.is_empty() { "sender" } else { name };
        let mut labels = [name.to_owned()].into_iter().chain((2..).map(|n| format!("{stem}{n}")));
        let is_free = |label: &String| self.peers.iter().all(|peer| peer.label() != Some(label));
        labels.find(is_free).expect("there are more numbers than senders")
    }
}
