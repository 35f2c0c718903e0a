//! The receiving end.

mod arrivals;
mod extras;
mod followed;

use std::collections::HashMap;

use crate::error::{Error, check_range};
use crate::spin::{PackedSpin, Spin};
use crate::wire::{Ack, Header, Reader, Record};
use arrivals::Arrivals;
use extras::Extra;
pub use extras::Smoothing;
use followed::Followed;

/// Shows where the entities of one channel are, from whatever datagrams have reached it.
///
/// It needs no configuration: rate, quantisation and predictor travel on the wire. Its clock is
/// the sender's tick, which you move with [`advance`](Self::advance).
#[derive(Clone, Debug)]
pub struct Follower {
    entities: Vec<Followed>,
    tick: u64,
    timeout_ticks: f64,
    timeout_seconds: f64,
    entity_limit: usize,
    places: HashMap<u32, usize>,
    /// Of the datagram with the highest tick.
    latest: Option<Header>,
    /// The stream before a restart, whose stragglers must not look like another restart.
    retired: Option<u16>,
    arrivals: Arrivals,
    records: Vec<Record>,
    /// One for each of those records that is oriented.
    spins: Vec<Spin>,
    /// Empty, or one for each entity.
    extras: Vec<Extra>,
    smoothing: Option<Smoothing>,
}

/// What became of a datagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// Records that were taken up.
    pub updates: usize,
    /// Records that were no newer than what the follower held.
    pub stale: usize,
    /// Records for new entities beyond the limit.
    pub refused: usize,
    /// How many sequence numbers it skipped: datagrams that are lost or late.
    pub skipped: usize,
    /// It began a new stream, so the follower has dropped the old one's entities.
    pub restarted: bool,
    ack: Option<[u8; Ack::LEN]>,
}

impl Receipt {
    /// The datagram to send back, if the sender asked for one.
    pub fn acknowledgement(&self) -> Option<&[u8]> {
        self.ack.as_ref().map(|bytes| bytes.as_slice())
    }
}

impl Default for Follower {
    fn default() -> Self {
        Self::new()
    }
}

impl Follower {
    /// A follower that has heard nothing, with a time-out of 12 s and room for 2²⁰ entities.
    pub fn new() -> Self {
        Self {
            entities: Vec::new(),
            tick: 0,
            timeout_ticks: 0.0,
            timeout_seconds: 12.0,
            entity_limit: 1 << 20,
            places: HashMap::new(),
            latest: None,
            retired: None,
            arrivals: Arrivals::default(),
            records: Vec::new(),
            spins: Vec::new(),
            extras: Vec::new(),
            smoothing: None,
        }
    }

    /// Sets how long after its latest update an entity stops moving. Keep it above the heartbeat.
    pub fn set_timeout(&mut self, seconds: f64) -> Result<(), Error> {
        check_range("timeout", seconds, 0.001..=1e6)?;
        self.timeout_seconds = seconds;
        self.timeout_ticks = self.latest.map_or(0.0, |header| seconds * header.hz());
        Ok(())
    }

    /// Sets the most entities that it keeps.
    pub fn set_entity_limit(&mut self, limit: usize) {
        self.entity_limit = limit;
    }

    /// How many entities count against that limit: also those that have left but not timed out.
    pub fn entity_count(&self) -> usize {
        self.entities.len()
    }

    /// Forgets every entity and stream, and sets the clock to 0.
    pub fn clear(&mut self) {
        self.entities.clear();
        self.extras.clear();
        self.places.clear();
        (self.tick, self.latest, self.retired, self.arrivals) =
            (0, None, None, Arrivals::default());
    }

    /// Takes a datagram. One that is damaged changes nothing.
    pub fn receive(&mut self, datagram: &[u8]) -> Result<Receipt, Error> {
        let header = self.decode(datagram).map_err(Error::Datagram)?;
        let mut receipt = Receipt::default();
        if self.retired == Some(header.stream) {
            receipt.stale = self.records.len();
            return Ok(receipt);
        }
        if let Some(old) = self.latest.filter(|latest| latest.stream != header.stream) {
            self.clear();
            (self.tick, self.retired, receipt.restarted) = (header.tick, Some(old.stream), true);
        }
        if self.latest.is_none_or(|latest| latest.tick <= header.tick) {
            (self.latest, self.timeout_ticks) = (Some(header), self.timeout_seconds * header.hz());
        }
        receipt.skipped = self.arrivals.note(header.sequence);
        if header.wants_ack {
            let earlier = self.arrivals.before(header.sequence);
            receipt.ack =
                Some(Ack { stream: header.stream, sequence: header.sequence, earlier }.to_bytes());
        }

        let has_extras =
            !(self.spins.is_empty() && self.extras.is_empty() && self.smoothing.is_none());
        let mut spins = 0;
        for index in 0..self.records.len() {
            let record = &self.records[index];
            spins += usize::from(record.oriented);
            let (place, is_new) = match self.place(record.id) {
                Some(place) if self.entities[place].tick >= header.tick => {
                    receipt.stale += 1;
                    continue;
                }
                Some(place) => (place, false),
                None if self.entities.len() >= self.entity_limit => {
                    receipt.refused += 1;
                    continue;
                }
                None => {
                    self.places.insert(record.id, self.entities.len());
                    self.entities.push(Followed::new(record.id));
                    (self.entities.len() - 1, true)
                }
            };
            if has_extras {
                let spin = record.oriented.then(|| self.spins[spins - 1]);
                self.update_with_extras(place, is_new, &header, (*record, spin));
            } else {
                self.entities[place].update(&header, record);
                self.entities[place].advance(self.tick, self.timeout_ticks);
            }
            receipt.updates += 1;
        }
        self.make_room_to_decode();
        Ok(receipt)
    }

    /// Now, so that a later datagram that is fuller than any before allocates nothing.
    #[inline]
    fn make_room_to_decode(&mut self) {
        // More than fit into an Ethernet frame.
        const MOST_RECORDS: usize = 512;
        let most = self.entities.len().min(MOST_RECORDS);
        self.records.reserve(most.saturating_sub(self.records.len()));
        if !self.spins.is_empty() {
            self.spins.reserve(most.saturating_sub(self.spins.len()));
        }
    }

    #[inline]
    fn decode(&mut self, datagram: &[u8]) -> Result<Header, &'static str> {
        let mut reader = Reader(datagram);
        let header = Header::read(&mut reader)?;
        self.records.clear();
        self.spins.clear();
        loop {
            let record = Record::read(header.dims, &mut reader)?;
            if record.oriented {
                self.spins.push(PackedSpin::read(&mut reader)?.restore(header.steps));
            }
            self.records.push(record);
            if reader.0.is_empty() {
                return Ok(header);
            }
        }
    }

    #[inline]
    fn place(&self, id: u32) -> Option<usize> {
        // Ids that count up from 0 need no hashing.
        match self.entities.get(id as usize) {
            Some(entity) if entity.id == id => Some(id as usize),
            _ => self.places.get(&id).copied(),
        }
    }

    /// Sets the clock to a tick of the sender's.
    #[inline]
    pub fn advance(&mut self, tick: u64) {
        self.tick = tick;
        for entity in &mut self.entities {
            entity.advance(tick, self.timeout_ticks);
        }
    }

    /// Where an entity is now; z is 0 in 2-D. `None` before its first update and after it leaves.
    #[inline]
    pub fn position(&self, id: u32) -> Option<[f64; 3]> {
        self.position_after(id, 0.0)
    }

    /// Where an entity is `ticks` after the clock, for frames that fall between ticks.
    #[inline]
    pub fn position_after(&self, id: u32, ticks: f64) -> Option<[f64; 3]> {
        self.position_at(self.place(id)?, self.tick, ticks)
    }

    /// Each entity's id, and where it is now.
    pub fn positions(&self) -> impl Iterator<Item = (u32, [f64; 3])> {
        self.positions_after(0.0)
    }

    /// Each entity's id, and where it is `ticks` after the clock.
    pub fn positions_after(&self, ticks: f64) -> impl Iterator<Item = (u32, [f64; 3])> {
        self.entities.iter().enumerate().filter_map(move |(place, entity)| {
            Some((entity.id, self.position_at(place, self.tick, ticks)?))
        })
    }

    /// The header of the newest datagram, which gives the rate, the dimensions and a tick to
    /// start the clock from.
    pub fn latest(&self) -> Option<Header> {
        self.latest
    }

    /// Drops the entities that have timed out, and returns how many of them had not left.
    pub fn expire(&mut self) -> usize {
        let (mut place, mut timed_out) = (0, 0);
        while let Some(entity) = self.entities.get(place) {
            if self.tick.saturating_sub(entity.tick) as f64 <= self.timeout_ticks {
                place += 1;
                continue;
            }
            timed_out += usize::from(!entity.has_left);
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
