//! One client: what is in its sight, and its own range coding of the views' decisions.

use super::outbox::{Outbox, Segment};
use super::views::Views;
use super::world::World;
use crate::room::config::{ConnectionConfig, Transport};
use crate::room::wire::packet::SHORT_HEADER;
use crate::room::wire::range::{Encoder, Odds, Writer};
use crate::room::wire::segment::{Frame, Life};

/// In place of a level.
const UNSEEN: u8 = u8::MAX;
const MAX_REPEATS: usize = 2;

/// The level at which a client is to see a slot, and the one at which it does.
#[derive(Clone, Copy)]
struct Sight {
    wanted: u8,
    held: u8,
}

impl Sight {
    const NONE: Self = Self { wanted: UNSEEN, held: UNSEEN };
}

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
    /// By slot.
    sights: Vec<Sight>,
    /// The slots that the client holds, in its order.
    members: Vec<u32>,
    /// Slots that may have come into sight since the last segment.
    arrivals: Vec<u32>,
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
        Self {
            config,
            outbox: Outbox::new(config, hz),
            keyframes: 0,
            sights: Vec::new(),
            members: Vec::new(),
            arrivals: Vec::new(),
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

    pub fn set_sight(&mut self, slot: usize, level: Option<u8>, views: &mut Views) {
        if self.sights.len() <= slot {
            self.sights.resize(slot + 1, Sight::NONE);
        }
        let before = std::mem::replace(&mut self.sights[slot].wanted, level.unwrap_or(UNSEEN));
        if before == self.sights[slot].wanted {
            return;
        }
        if before != UNSEEN {
            let index = views.index(slot, before);
            views.views[index].watchers -= 1;
        }
        if let Some(level) = level {
            let index = views.index(slot, level);
            views.views[index].watchers += 1;
            self.arrivals.push(slot as u32);
        }
    }

    pub fn vacate(&mut self, slot: usize) {
        if let Some(sight) = self.sights.get_mut(slot) {
            *sight = Sight::NONE;
        }
    }

    pub fn close(mut self, views: &mut Views) {
        (0..self.sights.len()).for_each(|slot| self.set_sight(slot, None, views));
    }

    /// Codes the segment for this client, and leaves it in the outbox.
    pub fn write(&mut self, cut: Cut) {
        let (ticks, settings) = (cut.world.ticks, &cut.views.settings);
        let is_keyframe = self.outbox.wants_keyframe || self.next_tick != cut.first_tick;
        self.next_tick = cut.first_tick + ticks as u64;
        let mut bytes = std::mem::take(&mut self.bytes);
        let mut out = Encoder::new(&mut bytes);
        if is_keyframe {
            self.forget_client_state();
            out.put_bits(cut.views.codec.hash.into(), 32);
            out.put(Odds::EVEN, self.config.transport == Transport::Reliable);
            out.put_number(cut.first_tick);
            settings.write(&mut out);
        }
        self.frame.write_ticks(&mut out, ticks);
        let mut totals = Totals::default();
        self.write_members(cut, &mut out, &mut totals);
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
        self.outbox.push(
            Segment { bytes: &bytes, is_keyframe, digest: totals.digest, repeats, repeat_by },
            tick,
        );
        self.bytes = bytes;
    }

    fn forget_client_state(&mut self) {
        self.keyframes += 1;
        self.frame = Frame::default();
        self.members.clear();
        self.arrivals.clear();
        for (slot, sight) in self.sights.iter_mut().enumerate() {
            sight.held = UNSEEN;
            self.arrivals.extend((sight.wanted != UNSEEN).then_some(slot as u32));
        }
    }

    fn write_members(
        &mut self,
        Cut { world, views, .. }: Cut,
        out: &mut Encoder,
        totals: &mut Totals,
    ) {
        let plain = Life::plain(world.ticks);
        self.members.retain(|&slot| {
            let sight = &mut self.sights[slot as usize];
            let record = &views.records[views.index(slot as usize, sight.held)];
            let is_dropped = sight.wanted != sight.held;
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
            out.put_all(views.decisions(record));
            totals.add(record, plain)
        });
    }

    fn write_arrivals(
        &mut self,
        Cut { world, views, .. }: Cut,
        out: &mut Encoder,
        totals: &mut Totals,
    ) {
        for slot in self.arrivals.drain(..) {
            let sight = &mut self.sights[slot as usize];
            if sight.wanted == sight.held || sight.wanted == UNSEEN {
                continue;
            }
            sight.held = sight.wanted;
            let index = views.index(slot as usize, sight.held);
            let record = &views.records[index];
            if record.life.first == record.life.end {
                continue;
            }
            out.put_flag(&mut self.frame.joins, true);
            self.frame.write_id(out, world.entities[slot as usize].id);
            let view = &views.views[index];
            out.put_number(view.grade.into());
            record.life.write(out, world.ticks);
            if !record.life.starts_afresh() {
                view.before.write(out, &views.level(view));
            }
            out.put_all(views.decisions(record));
            if totals.add(record, Life::plain(world.ticks)) {
                self.members.push(slot);
            }
        }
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
