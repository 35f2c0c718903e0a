//! What acknowledgements tell a sender: what arrived, the round trip, and the loss.

use crate::wire::Ack;

/// How many datagrams are remembered. One that is older counts as lost.
const REMEMBERED: usize = 4096;
/// The weight of the latest datagram in the running mean of loss.
const LOSS_RATE: f32 = 1.0 / 16.0;
/// The seconds between tries on a link from which nothing comes back.
const PROBE_SECONDS: f32 = 0.25;

#[derive(Clone, Copy, Debug, Default)]
struct Sent {
    /// The low bits of the sender's tick.
    tick: u32,
    acknowledged: bool,
}

impl Sent {
    fn age(self, now: u64) -> f32 {
        (now as u32).wrapping_sub(self.tick) as f32
    }
}

/// The smoothed round trip and its deviation, in ticks, as in RFC 6298.
#[derive(Clone, Copy, Debug)]
struct RttEstimate {
    mean: f32,
    deviation: f32,
}

/// Datagrams are numbered from 0 here, and the numbers do not wrap.
#[derive(Clone, Debug)]
pub struct Acks {
    ring: Vec<Sent>,
    sent: u64,
    first_unjudged: u64,
    rtt: Option<RttEstimate>,
    hz: f32,
    loss: f32,
    /// The sender's tick at the latest acknowledgement.
    heard: u64,
}

impl Acks {
    /// Starts afresh, in the memory of `old` if there is one.
    pub fn restart(old: Option<Box<Self>>, hz: f64) -> Box<Self> {
        let fresh = |ring| Self {
            ring,
            sent: 0,
            first_unjudged: 0,
            rtt: None,
            hz: hz as f32,
            loss: 0.0,
            heard: 0,
        };
        match old {
            Some(mut old) => {
                *old = fresh(std::mem::take(&mut old.ring));
                old
            }
            None => Box::new(fresh(vec![Sent::default(); REMEMBERED])),
        }
    }

    pub fn note_sent(&mut self, number: u64, now: u64) {
        self.ring[number as usize % REMEMBERED] = Sent { tick: now as u32, acknowledged: false };
        self.sent = number + 1;
    }

    fn get(&self, number: u64) -> Option<Sent> {
        (number < self.sent && self.sent - number <= REMEMBERED as u64)
            .then(|| self.ring[number as usize % REMEMBERED])
    }

    pub fn has_arrived(&self, number: u64) -> bool {
        self.get(number).is_some_and(|sent| sent.acknowledged)
    }

    /// The smoothed round trip in ticks, once there has been an acknowledgement.
    pub fn round_trip(&self) -> Option<f32> {
        self.rtt.map(|rtt| rtt.mean)
    }

    /// The age, in ticks, above which a datagram is taken for lost.
    pub fn retransmission_timeout(&self) -> f32 {
        self.rtt.map_or(self.hz, |rtt| rtt.mean + 4.0 * rtt.deviation + 0.5)
    }

    /// Whether to try again after an update of this `age` was lost. An outage gets fewer tries, and
    /// a follower that has never answered none.
    pub fn is_worth_resending(&self, age: f32, now: u64) -> bool {
        let is_up = ((now - self.heard) as f32) < age;
        self.rtt.is_some() && (is_up || age >= PROBE_SECONDS * self.hz)
    }

    /// The running mean of the share of datagrams that were lost.
    pub fn loss(&self) -> f32 {
        self.loss
    }

    /// The datagrams before this one have been counted as lost or arrived.
    pub fn first_unjudged(&self) -> u64 {
        self.first_unjudged
    }

    /// Takes an acknowledgement whose sequence counts from the first datagram.
    pub fn take(&mut self, ack: Ack, now: u64) {
        let Some(latest) = self.sent.checked_sub(1) else { return };
        let behind = (latest as u16).wrapping_sub(ack.sequence);
        let Some(number) = latest.checked_sub(behind.into()) else { return };
        let Some(sent) = self.get(number) else { return };
        self.heard = now;
        if !sent.acknowledged {
            let sample = sent.age(now);
            self.rtt = Some(match self.rtt {
                None => RttEstimate { mean: sample, deviation: sample / 2.0 },
                Some(RttEstimate { mean, deviation }) => RttEstimate {
                    mean: mean + (sample - mean) / 8.0,
                    deviation: deviation + ((sample - mean).abs() - deviation) / 4.0,
                },
            });
        }
        let arrived = u32::from(ack.earlier) << 1 | 1;
        for back in (0..=number.min(16)).filter(|back| arrived >> back & 1 != 0) {
            if self.get(number - back).is_some() {
                self.ring[(number - back) as usize % REMEMBERED].acknowledged = true;
            }
        }
    }

    /// Counts each datagram that has been acknowledged, or has timed out, into the loss.
    pub fn judge(&mut self, now: u64) {
        while self.first_unjudged < self.sent {
            let lost = match self.get(self.first_unjudged) {
                Some(sent) if sent.acknowledged => 0.0,
                Some(sent) if sent.age(now) <= self.retransmission_timeout() => return,
                _ => 1.0,
            };
            // The floor keeps the mean from decaying into slow subnormal numbers.
            self.loss = (self.loss + LOSS_RATE * (lost - self.loss)).max(1e-20);
            self.first_unjudged += 1;
        }
    }
}
