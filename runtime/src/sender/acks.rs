//! What acknowledgements tell a sender: what arrived, the round trip, and the loss.

use super::Sender;
use super::roster::{Channel, Entity};
use crate::error::Error;
use crate::wire::Ack;

/// Datagrams remembered. One that is older counts as lost.
const REMEMBERED: usize = 4096;
/// The weight of the latest datagram in the running mean of loss.
const LOSS_RATE: f32 = 1.0 / 16.0;

#[derive(Clone, Copy, Debug, Default)]
struct Sent {
    /// The low bits of the sender's tick.
    tick: u32,
    acknowledged: bool,
}

#[derive(Clone, Debug)]
pub struct Acks {
    ring: Vec<Sent>,
    sent: u64,
    /// Datagrams before this number have been counted as lost or arrived.
    judged: u64,
    /// Smoothed round trip and its deviation, in ticks, as in RFC 6298.
    round_trip: Option<(f32, f32)>,
    hz: f32,
    loss: f32,
}

impl Acks {
    pub fn restart(old: Option<Box<Self>>, hz: f64) -> Box<Self> {
        let fresh =
            |ring| Self { ring, sent: 0, judged: 0, round_trip: None, hz: hz as f32, loss: 0.0 };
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

    fn has_arrived(&self, number: u64) -> bool {
        self.get(number).is_some_and(|sent| sent.acknowledged)
    }

    /// The age, in ticks, above which a datagram is taken for lost.
    fn patience(&self) -> f32 {
        self.round_trip.map_or(self.hz, |(mean, deviation)| mean + 4.0 * deviation + 0.5)
    }

    fn take(&mut self, ack: Ack, now: u64) {
        let Some(latest) = self.sent.checked_sub(1) else {
            return;
        };
        let Some(number) = latest.checked_sub((latest as u16).wrapping_sub(ack.sequence).into())
        else {
            return;
        };
        let Some(sent) = self.get(number) else { return };
        if !sent.acknowledged {
            let sample = (now as u32).wrapping_sub(sent.tick) as f32;
            self.round_trip = Some(match self.round_trip {
                None => (sample, sample / 2.0),
                Some((mean, deviation)) => (
                    mean + (sample - mean) / 8.0,
                    deviation + ((sample - mean).abs() - deviation) / 4.0,
                ),
            });
        }
        let arrived = u32::from(ack.earlier) << 1 | 1;
        for back in (0..=number.min(16)).filter(|back| arrived >> back & 1 != 0) {
            if self.get(number - back).is_some() {
                self.ring[(number - back) as usize % REMEMBERED].acknowledged = true;
            }
        }
    }

    fn judge(&mut self, now: u64) {
        while self.judged < self.sent {
            let lost = match self.get(self.judged) {
                Some(sent) if sent.acknowledged => 0.0,
                Some(sent) if (now as u32).wrapping_sub(sent.tick) as f32 <= self.patience() => {
                    return;
                }
                _ => 1.0,
            };
            self.loss = (self.loss + LOSS_RATE * (lost - self.loss)).max(1e-20);
            self.judged += 1;
        }
    }
}

/// The datagrams with a mirror's updates that are not yet acknowledged. Each builds on the one
/// before, so the arrival of the latest is not enough.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chain {
    first: u64,
    /// Bit `n` stands for datagram `first + n`.
    waiting: u64,
}

impl Chain {
    /// Whether it has room to follow this datagram too.
    pub fn reaches(&self, number: u64) -> bool {
        self.waiting == 0 || number - self.first < u64::BITS.into()
    }

    pub fn note_sent(&mut self, number: u64, restart: bool) {
        if restart || self.waiting == 0 {
            *self = Self { first: number, waiting: 0 };
        }
        self.waiting |= 1 << (number - self.first);
    }

    fn is_broken(&mut self, acks: &Acks) -> bool {
        while self.waiting != 0 && (self.waiting & 1 == 0 || acks.has_arrived(self.first)) {
            (self.first, self.waiting) = (self.first + 1, self.waiting >> 1);
        }
        self.waiting != 0 && self.first < acks.judged
    }
}

impl Sender {
    /// Takes an acknowledgement from a channel's follower. One for another stream is ignored.
    pub fn acknowledge(&mut self, channel: Channel, datagram: &[u8]) -> Result<(), Error> {
        let ack = Ack::from_bytes(datagram).map_err(Error::Datagram)?;
        let state = self.roster.channel_mut(channel)?;
        if let Some(acks) = state.acks.as_mut().filter(|_| ack.stream == state.config.stream) {
            acks.take(ack, self.ticks);
        }
        Ok(())
    }

    /// Whether the follower has acknowledged an entity's latest update.
    pub fn is_confirmed(&self, entity: Entity) -> Result<bool, Error> {
        let index = self.roster.slot_of(entity)?;
        let (slot, (block, lane)) = (&self.roster.slots[index], self.store.locate(index));
        let has_sent = block.lifetime.0[lane] > 0.0;
        let acks = self.roster.channels[slot.channel as usize].acks.as_ref();
        Ok(has_sent
            && acks
                .is_some_and(|acks| slot.unconfirmed.is_none_or(|number| acks.has_arrived(number))))
    }

    /// Brings what a block's entities know of their links up to this tick.
    pub(super) fn review_acks(&mut self, block: usize) {
        for index in self.slots_of(block) {
            let slot = &mut self.roster.slots[index];
            let Some(acks) = &mut self.roster.channels[slot.channel as usize].acks else {
                continue;
            };
            acks.judge(self.ticks);
            if slot.unconfirmed.take_if(|&mut number| acks.has_arrived(number)).is_some() {
                self.store.confirm(index);
            }
            // The line has not yet aged by this tick.
            let age = self.store.age(index) as f32 + 1.0;
            let overdue = slot.unconfirmed.map_or(0.0, |_| (age - acks.patience()).max(0.0));
            let (block, lane) = self.store.locate_mut(index);
            if (overdue > 0.0 && slot.repeats_left > 0) || slot.chain.is_broken(acks) {
                (block.due.0[lane], slot.restart_at) = (0.0, 0);
            }
            let round_trip = acks.round_trip.map_or(0.0, |(mean, _)| mean);
            let known =
                [f32::from(u8::from(slot.unconfirmed.is_some())), overdue, round_trip, acks.loss];
            for (column, value) in block.link.iter_mut().zip(known) {
                column.0[lane] = value;
            }
        }
    }
}
