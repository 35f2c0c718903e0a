//! One client: what is in its sight, and its own range coding of the views' decisions.

use super::budget::{Budget, Spending};
use super::ladder::UNSEEN;
use super::outbox::{Outbox, Segment};
use super::sights::Sights;
use super::views::Views;
use super::world::World;
use crate::room::config::{ConnectionConfig, Transport};
use crate::room::wire::packet::SHORT_HEADER;
use crate::room::wire::range::{Encoder, Odds, Writer};
use crate::room::wire::segment::{Frame, Life};

const MAX_REPEATS: usize = 2;

/// The segment that every connection sends on this tick.
#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub world: &'a World,
    pub views: &'a Views,
    pub first_tick: u64,
    /// See [`Pacing::repeat`](crate::room::Pacing::repeat).
    pub repeat: f64,
}

pub struct Connection {
    pub config: ConnectionConfig,
    pub outbox: Outbox,
    pub keyframes: u64,
    pub sights: Sights,
    pub budget: Budget,
    spent: Spending,
    /// The slots that the client holds, in its order.
    members: Vec<u32>,
    /// The segment that has been planned needs no earlier one.
    is_keyframe: bool,
    frame: Frame,
    /// The first tick that it has not been sent.
    next_tick: u64,
    bytes: Vec<u8>,
}

/// What adds up over the entities of a segment.
#[derive(Default)]
struct Totals {
    digest: u16,
    at_stake: f32,
}

impl Connection {
    pub fn new(config: ConnectionConfig, hz: f64) -> Self {
        let mut sights = Sights::default();
        let mut budget = Budget::default();
        budget.set_limit(config.bytes_per_second, &mut sights);
        Self {
            config,
            outbox: Outbox::new(config, hz),
            keyframes: 0,
            sights,
            budget,
            spent: Spending::default(),
            members: Vec::new(),
            is_keyframe: true,
            frame: Frame::default(),
            next_tick: 0,
            bytes: Vec::with_capacity(config.mtu),
        }
    }

    pub fn entities(&self) -> usize {
        self.members.len()
    }

    /// The bytes that a packet costs before its contents.
    pub fn header_bytes(&self) -> f64 {
        f64::from(self.config.overhead_bytes) + SHORT_HEADER as f64
    }

    /// Makes ready for a world of so many slots.
    pub fn make_room(&mut self, slots: usize) {
        self.sights.make_room(slots);
        self.budget.make_room(slots);
        self.members.reserve(slots - self.members.len());
    }

    /// Gives the client its usual sight of a new entity.
    pub fn introduce(&mut self, slot: usize) {
        self.sights.want(slot, self.config.sight.unwrap_or(UNSEEN));
    }

    pub fn vacate(&mut self, slot: usize) {
        self.sights.vacate(slot);
        self.budget.vacate(slot);
    }

    /// Settles which views the client gets of a segment, before they are coded.
    pub fn plan(&mut self, first_tick: u64, ticks: usize, views: &mut Views) {
        self.is_keyframe = self.outbox.wants_keyframe || self.next_tick != first_tick;
        if self.is_keyframe {
            self.frame = Frame::default();
            self.members.clear();
            self.sights.forget(views);
        }
        let seconds = ticks as f64 / views.settings.hz;
        self.budget.plan(std::mem::take(&mut self.spent), seconds, &mut self.sights, views);
    }

    /// Hands over the packets that are due on `tick`.
    pub fn flush(&mut self, tick: u64, mut send: impl FnMut(&[u8])) {
        self.outbox.flush(tick, &mut |packet| {
            self.spent.all += packet.len() as u64 + u64::from(self.config.overhead_bytes);
            send(packet);
        });
    }

    /// Codes the segment for this client, and leaves it in the outbox.
    pub fn write(&mut self, cut: Cut) {
        let ticks = cut.world.ticks;
        let settings = &cut.views.settings;
        let is_keyframe = self.is_keyframe;
        self.next_tick = cut.first_tick + ticks as u64;
        let mut bytes = std::mem::take(&mut self.bytes);
        let mut out = Encoder::new(&mut bytes);
        if is_keyframe {
            self.keyframes += 1;
            out.put_bits(cut.views.codec.hash.into(), 32);
            out.put(Odds::EVEN, self.config.transport == Transport::Reliable);
            out.put_number(cut.first_tick);
            settings.write(&mut out);
        }
        self.frame.write_ticks(&mut out, ticks);
        let mut totals = Totals::default();
        let start = out.bytes_written();
        self.write_members(cut, &mut out, &mut totals);
        let members = out.bytes_written() - start;
        self.spent.members += members;
        self.write_arrivals(cut, &mut out, &mut totals);
        out.finish();

        // Each further copy pays if the error that it is likely to prevent is worth its bits.
        let bits = 8.0 * (bytes.len() as f64 + self.header_bytes());
        let loss = self.outbox.path.loss();
        let worth =
            |copies: usize| loss.powi(copies as i32) * f64::from(totals.at_stake) * cut.repeat;
        let repeats = (1..=MAX_REPEATS).take_while(|&copies| worth(copies) > bits).count() as u8;
        let tick = self.next_tick - 1;
        let repeat_by = tick + settings.timely_ticks().saturating_sub(ticks) as u64;
        // Many arrivals at once take far more room than the segments after them will need.
        let usual = 2 * (members as usize + self.config.mtu);
        let is_burst = bytes.len() > usual;
        self.outbox.push(
            Segment {
                bytes: &bytes,
                is_keyframe,
                is_burst,
                digest: totals.digest,
                repeats,
                repeat_by,
            },
            tick,
        );
        self.bytes = if is_burst { Vec::with_capacity(usual) } else { bytes };
    }

    fn write_members(
        &mut self,
        Cut { world, views, .. }: Cut,
        out: &mut Encoder,
        totals: &mut Totals,
    ) {
        let plain = Life::plain(world.ticks);
        self.members.retain(|&slot| {
            let sight = &mut self.sights.by_slot[slot as usize];
            let record = &views.records[views.index(slot as usize, sight.held)];
            let is_dropped = sight.granted == UNSEEN;
            let is_eventful = is_dropped || record.life != plain;
            out.put_flag(&mut self.frame.eventful, is_eventful);
            if is_eventful {
                out.put(Odds::EVEN, is_dropped);
                if is_dropped {
                    sight.held = UNSEEN;
                    return false;
                }
                record.life.write(out, world.ticks);
            }
            out.put_intervals(views.intervals(record));
            totals.add(record, plain)
        });
    }

    fn write_arrivals(
        &mut self,
        Cut { world, views, .. }: Cut,
        out: &mut Encoder,
        totals: &mut Totals,
    ) {
        let plain = Life::plain(world.ticks);
        self.sights.take_changes(|slot, sight| {
            if sight.granted == sight.held {
                return;
            }
            let before = std::mem::replace(&mut sight.held, sight.granted);
            let index = views.index(slot as usize, sight.held);
            let record = &views.records[index];
            // A change of level is sent at both levels, for the client to fade from one to the other.
            let is_member = before != UNSEEN;
            if record.life.first == record.life.end || is_member && record.life.end != plain.end {
                return;
            }
            let start = out.bytes_written();
            out.put_flag(&mut self.frame.joins, true);
            self.frame.write_id(out, world.entities[slot as usize].id);
            let view = &views.views[index];
            out.put_number(view.grade.into());
            record.life.write(out, world.ticks);
            if !record.life.starts_afresh() {
                views.before(view).write(out, &views.level(view));
            }
            out.put_intervals(views.intervals(record));
            let stays = totals.add(record, plain);
            if is_member {
                let left = &views.records[views.index(slot as usize, before)];
                totals.digest = totals.digest.wrapping_sub(left.digest);
                self.spent.moves += out.bytes_written() - start;
            } else {
                self.members.extend(stays.then_some(slot));
                self.spent.entries += out.bytes_written() - start;
            }
        });
        out.put_flag(&mut self.frame.joins, false);
    }
}

impl Totals {
    /// Returns whether the entity lives on after the segment.
    #[inline]
    fn add(&mut self, record: &super::views::Record, plain: Life) -> bool {
        let stays = record.life.end == plain.end;
        self.at_stake += record.at_stake;
        self.digest = self.digest.wrapping_add(if stays { record.digest } else { 0 });
        stays
    }
}
