//! What datagrams say, whichever version of the format carries it.

use std::ops::RangeInclusive;

use crate::mirror;
use crate::quantisation::{Counts, Steps};
use crate::spin::Spin;

/// The tick rates that a header can state, in thousandths of a hertz.
pub(crate) const RATES: RangeInclusive<u64> = 100..=10_000_000;

/// The start of a datagram of updates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Header {
    pub(crate) stream: u16,
    pub(crate) sequence: u16,
    pub(crate) tick: u64,
    pub(crate) millihertz: u32,
    pub(crate) dims: usize,
    pub(crate) wants_ack: bool,
    pub(crate) steps: Steps,
}

impl Header {
    /// Which run of which sender it is from.
    pub fn stream(&self) -> u16 {
        self.stream
    }

    /// Its number within the stream, which wraps.
    pub fn sequence(&self) -> u16 {
        self.sequence
    }

    /// The sender's tick at which its updates were true.
    pub fn tick(&self) -> u64 {
        self.tick
    }

    /// The sender's ticks a second.
    pub fn hz(&self) -> f64 {
        f64::from(self.millihertz) / 1000.0
    }

    /// How many coordinates a position has: 2 or 3.
    pub fn dims(&self) -> usize {
        self.dims
    }
}

/// What a datagram says of one entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    pub id: u32,
    pub counts: Counts,
    pub form: Form,
    /// Whether an orientation comes with it. That is held apart, so that a record stays small.
    pub oriented: bool,
}

impl Record {
    pub fn removal(id: u32) -> Self {
        Self { id, counts: Counts::default(), form: Form::Removal, oriented: false }
    }
}

/// What a follower does with a record's counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Parabola,
    Mirror(mirror::Tag),
    Removal,
}

/// The records of one datagram, in buffers that serve for the next one too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub records: Vec<Record>,
    /// One for each record that is oriented.
    pub spins: Vec<Spin>,
}

impl Body {
    /// Each record, with its orientation if it has one.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&Record, Option<&Spin>)> {
        let mut spins = self.spins.iter();
        self.records
            .iter()
            .map(move |record| (record, record.oriented.then(|| spins.next()).flatten()))
    }

    /// Makes room for a record of each entity, so that a fuller datagram allocates nothing.
    #[inline]
    pub fn reserve_for(&mut self, entities: usize) {
        // More than fit into an Ethernet frame.
        const MOST_RECORDS: usize = 512;
        let most = entities.min(MOST_RECORDS);
        self.records.reserve(most.saturating_sub(self.records.len()));
        if !self.spins.is_empty() {
            self.spins.reserve(most.saturating_sub(self.spins.len()));
        }
    }
}

/// A follower's word that a datagram, and which of the 16 before it, arrived.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ack {
    pub stream: u16,
    pub sequence: u16,
    /// Bit `n` stands for `sequence − 1 − n`.
    pub earlier: u16,
}

/// A run of datagrams that a follower lacks, counted back from the highest that it has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Gap {
    pub nearest: u16,
    /// The largest value stands for all earlier datagrams too.
    pub furthest: u16,
}

/// A follower's word of the datagrams that have not arrived.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RepairRequest {
    pub stream: u16,
    /// The highest sequence number that it has.
    pub highest: u16,
    /// The low bits of the latest tick whose datagrams should have arrived by now.
    pub due_tick: u32,
    gaps: [Gap; Self::MOST_GAPS],
    count: usize,
}

impl RepairRequest {
    pub const MOST_GAPS: usize = 16;

    /// It keeps as many of the `gaps` as it has room for.
    pub fn new(stream: u16, highest: u16, due_tick: u32, gaps: impl Iterator<Item = Gap>) -> Self {
        let mut request = Self { stream, highest, due_tick, ..Self::default() };
        for (place, gap) in request.gaps.iter_mut().zip(gaps) {
            *place = gap;
            request.count += 1;
        }
        request
    }

    pub fn gaps(&self) -> &[Gap] {
        &self.gaps[..self.count]
    }

    /// Whether a gap holds the datagram that is this far `behind` the highest.
    pub fn lacks(&self, behind: u32) -> bool {
        let behind = u16::try_from(behind).unwrap_or(u16::MAX);
        self.gaps().iter().any(|gap| (gap.nearest..=gap.furthest).contains(&behind))
    }
}
