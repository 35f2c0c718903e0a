//! One stream as a follower has it: its clock, and the latest update of each entity.

use std::collections::HashMap;

use super::arrivals::Arrivals;
use super::entity::Followed;
use super::requests::Requests;
use super::smoothing::{Blend, Pose, Smoothing};
use crate::orientation::Orientation;
use crate::spin::Spin;
use crate::wire::{Ack, Body, Form, Header, Record, v1};

/// What the caller has set, which holds for every stream.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub timeout_seconds: f64,
    pub entity_limit: usize,
    pub smoothing: Option<Smoothing>,
}

/// What became of a datagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// How many records were taken up.
    pub updates: usize,
    /// How many records were no newer than what the follower held.
    pub stale: usize,
    /// How many records were for new entities beyond the limit.
    pub refused: usize,
    /// How many sequence numbers it skipped: datagrams that are lost or late.
    pub skipped: usize,
    /// The follower now shows this datagram's stream in place of another, on that stream's clock.
    pub restarted: bool,
    ack: Option<[u8; v1::ACK_LEN]>,
}

impl Receipt {
    pub(super) fn all_stale(body: &Body) -> Self {
        Self { stale: body.records.len(), ..Self::default() }
    }

    /// The datagram to send back, if the sender asked for one. There is none if an update was
    /// refused, since the sender would take that entity for shown.
    pub fn acknowledgement(&self) -> Option<&[u8]> {
        self.ack.as_ref().map(|bytes| bytes.as_slice())
    }
}

/// What is held of one entity besides its position.
#[derive(Clone, Copy, Debug, Default)]
struct Extra {
    spin: Option<Spin>,
    blend: Option<Blend>,
}

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    pub entities: Vec<Followed>,
    /// The tick that is shown.
    pub clock: u64,
    pub timeout_ticks: f64,
    /// The header with the highest tick.
    pub latest: Option<Header>,
    /// Whether a datagram has come with a later tick than the first.
    pub has_gone_on: bool,
    /// The index of each id in `entities`.
    places: HashMap<u32, usize>,
    arrivals: Arrivals,
    requests: Requests,
    /// One for each entity, or none until orientation or smoothing is used.
    extras: Vec<Extra>,
}

impl Timeline {
    /// Forgets the stream, and keeps the memory.
    pub fn clear(&mut self) {
        self.entities.clear();
        self.places.clear();
        self.extras.clear();
        self.clock = 0;
        self.latest = None;
        self.has_gone_on = false;
        self.arrivals = Arrivals::default();
        self.requests = Requests::default();
    }

    pub fn repair_request(&mut self) -> Option<&[u8]> {
        let newest = self.latest.zip(self.arrivals.highest())?;
        self.requests.poll(newest, self.clock, self.timeout_ticks)
    }

    /// Whether a header is later than all before it.
    #[inline]
    pub fn is_newest(&self, header: &Header) -> bool {
        self.latest.is_none_or(|latest| latest.tick < header.tick)
    }

    /// Takes up a datagram of this stream.
    #[inline]
    pub fn take(&mut self, header: &Header, body: &Body, settings: &Settings) -> Receipt {
        let is_newest = self.note_header(header, settings);
        let has_extras =
            !(body.spins.is_empty() && self.extras.is_empty() && settings.smoothing.is_none());
        let mut receipt = Receipt::default();
        let mut is_accepted = true;
        for (record, spin) in body.iter() {
            let (place, is_new) = match self.place(record.id) {
                Some(place) if self.entities[place].outdates(header.tick) => {
                    receipt.stale += 1;
                    continue;
                }
                Some(place) => (place, false),
                None if self.entities.len() >= settings.entity_limit => {
                    receipt.refused += 1;
                    // An entity that was never shown is as good as removed.
                    is_accepted &= record.form == Form::Removal;
                    continue;
                }
                None => (self.add(record.id), true),
            };
            if has_extras {
                let smoothing = settings.smoothing.filter(|_| !is_new);
                self.update_with_extras(place, header, record, spin.copied(), smoothing);
            } else {
                self.entities[place].update(header, record);
                self.entities[place].advance(self.clock, self.timeout_ticks);
            }
            receipt.updates += 1;
        }

        let Header { stream, sequence, wants_ack, .. } = *header;
        let is_first = self.arrivals.highest().is_none();
        receipt.skipped = self.arrivals.note(sequence, is_newest, is_accepted);
        self.requests.note(header, receipt.skipped, is_first, self.clock);
        if wants_ack && is_accepted {
            let earlier = self.arrivals.accepted_before(sequence);
            receipt.ack = Some(v1::write_ack(Ack { stream, sequence, earlier }));
        }
        receipt
    }

    /// Keeps `latest` up to date, and returns whether the header is the newest to be believed.
    #[inline(always)]
    fn note_header(&mut self, header: &Header, settings: &Settings) -> bool {
        let is_newest = self.is_newest(header);
        let is_late = self.latest.is_some_and(|latest| header.tick < latest.tick);
        if is_late && !self.discredit_latest(header) {
            return false;
        }
        self.has_gone_on |= is_newest && self.latest.is_some();
        self.latest = Some(*header);
        self.timeout_ticks = settings.timeout_seconds * header.hz();
        is_newest || is_late
    }

    /// Given a header with an earlier tick than the latest, judges whether the latest's was wild.
    /// If so, it frees the entities that are dated ahead, which would otherwise ignore all updates.
    #[cold]
    fn discredit_latest(&mut self, header: &Header) -> bool {
        let Some(latest) = self.latest.filter(|latest| latest.tick > self.clock) else {
            return false;
        };
        // A sender never numbers its datagrams one way and dates them the other.
        let contradicts = header.sequence.wrapping_sub(latest.sequence) as i16 >= 0;
        // The number may be wild too, and then only the clock can tell.
        let second = header.hz().ceil() as u64;
        let fits_clock = header.tick.abs_diff(self.clock) <= second;
        let is_wild = contradicts || fits_clock && latest.tick - self.clock > 3 * second;
        if is_wild {
            let now = self.clock.max(header.tick);
            for entity in self.entities.iter_mut().filter(|entity| entity.tick > now) {
                entity.mark_misdated(now);
            }
        }
        is_wild
    }

    fn add(&mut self, id: u32) -> usize {
        self.places.insert(id, self.entities.len());
        self.entities.push(Followed::new(id));
        self.entities.len() - 1
    }

    fn update_with_extras(
        &mut self,
        place: usize,
        header: &Header,
        record: &Record,
        spin: Option<Spin>,
        smoothing: Option<Smoothing>,
    ) {
        self.extras.resize(self.entities.len(), Extra::default());
        let now = self.clock.max(header.tick);
        let old = smoothing.and_then(|_| self.pose(place, now));

        self.entities[place].update(header, record);
        self.entities[place].advance(self.clock, self.timeout_ticks);
        self.extras[place] = Extra { spin, blend: None };

        let (Some(smoothing), Some(old)) = (smoothing, old) else { return };
        let new = self.pose(place, now);
        self.extras[place].blend = new.and_then(|new| smoothing.blend(old, new, now, header.hz()));
    }

    /// The index of an id in `entities`.
    #[inline]
    pub fn place(&self, id: u32) -> Option<usize> {
        // Ids that count up from 0 need no hashing.
        match self.entities.get(id as usize) {
            Some(entity) if entity.id == id => Some(id as usize),
            _ => self.places.get(&id).copied(),
        }
    }

    #[inline]
    pub fn advance(&mut self, tick: u64) {
        self.clock = tick;
        for entity in &mut self.entities {
            entity.advance(tick, self.timeout_ticks);
        }
    }

    #[inline]
    pub fn position(&self, place: usize, now: u64, fraction: f64) -> Option<[f64; 3]> {
        let position = self.entities[place].position(now, fraction, self.timeout_ticks)?;
        Some(match self.extras.get(place) {
            Some(Extra { blend: Some(blend), .. }) => blend.position(position, now, fraction),
            _ => position,
        })
    }

    pub fn orientation(&self, place: usize, now: u64, fraction: f64) -> Option<Orientation> {
        let extra = self.extras.get(place)?;
        let age = self.entities[place].age(now, fraction, self.timeout_ticks);
        let orientation = extra.spin?.at(age);
        Some(extra.blend.map_or(orientation, |blend| blend.orientation(orientation, now, fraction)))
    }

    fn pose(&self, place: usize, now: u64) -> Option<Pose> {
        Some((self.position(place, now, 0.0)?, self.orientation(place, now, 0.0)))
    }

    /// Drops the entities that have timed out, and returns how many of them had not been removed.
    pub fn expire(&mut self) -> usize {
        let mut place = 0;
        let mut timed_out = 0;
        while let Some(entity) = self.entities.get(place) {
            if self.clock.saturating_sub(entity.timeout_from) as f64 <= self.timeout_ticks {
                place += 1;
                continue;
            }
            timed_out += usize::from(!entity.is_removed);
            self.places.remove(&self.entities.swap_remove(place).id);
            if !self.extras.is_empty() {
                self.extras.swap_remove(place);
            }
            if let Some(moved) = self.entities.get(place) {
                self.places.insert(moved.id, place);
            }
        }
        timed_out
    }
}
