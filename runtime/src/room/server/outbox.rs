//! Gets a connection's chunks to its client: packs them, and sends again what is missed.

use std::collections::VecDeque;

use super::path::Path;
use crate::room::config::{ConnectionConfig, Transport};
use crate::room::wire::packet::{self, Ack, Chunk, LONGEST_HEADER, SHORT_REACH};

/// A client that is further behind than this gets a keyframe, which by then is the shorter.
const KEPT_SECONDS: f64 = 2.0;
/// A client that has been silent for this long is no longer probed. It still gets each segment.
const PROBED_SECONDS: f64 = 30.0;

/// A segment that is ready to go.
pub struct Segment<'a> {
    pub bytes: &'a [u8],
    pub is_keyframe: bool,
    /// It is far longer than usual, so its memory is given back.
    pub is_burst: bool,
    pub digest: u16,
    /// How many more times to send it unasked, against loss.
    pub repeats: u8,
    /// The last tick on which those still come in time.
    pub repeat_by: u64,
}

struct Kept {
    /// Its bytes are counted from the connection's first.
    chunk: Chunk<std::ops::Range<u64>>,
    digest: u16,
    first_sent: u64,
    last_sent: Option<u64>,
    /// The packets that had gone once it first had.
    packets: u16,
    repeats: u8,
    repeat_by: u64,
    is_held: bool,
}

pub struct Outbox {
    config: ConnectionConfig,
    hz: f64,
    kept: VecDeque<Kept>,
    bytes: Vec<u8>,
    /// How many bytes have been dropped from the front of `bytes`.
    dropped: u64,
    /// Where the latest burst ends, until it has been dropped.
    burst_end: Option<u64>,
    next_number: u64,
    /// The chunks of the latest keyframe.
    keyframe: std::ops::Range<u64>,
    /// The newest acknowledgement.
    ack: Option<Ack>,
    /// The tick of the first packet since then.
    unanswered_since: Option<u64>,
    last_packet: u64,
    pub wants_keyframe: bool,
    pub path: Path,
    pub bytes_sent: u64,
    pub packets_sent: u64,
    pub starved: u64,
    /// Indices into `kept` for the packet being filled.
    packing: Vec<usize>,
    packet: Vec<u8>,
}

impl Outbox {
    pub fn new(config: ConnectionConfig, hz: f64) -> Self {
        Self {
            config,
            hz,
            kept: VecDeque::with_capacity(64),
            bytes: Vec::with_capacity(config.mtu),
            dropped: 0,
            burst_end: None,
            next_number: 0,
            keyframe: 0..0,
            ack: None,
            unanswered_since: None,
            last_packet: 0,
            wants_keyframe: true,
            path: Path::new(hz, config.transport),
            bytes_sent: 0,
            packets_sent: 0,
            starved: 0,
            packing: Vec::with_capacity(64),
            packet: Vec::with_capacity(config.mtu),
        }
    }

    pub fn push(&mut self, segment: Segment, tick: u64) {
        let room = self.config.mtu - LONGEST_HEADER;
        let count = segment.bytes.len().div_ceil(room).max(1);
        if segment.is_keyframe {
            self.drop_while(|_| true);
            self.keyframe = self.next_number..self.next_number + count as u64;
            self.wants_keyframe = false;
        }
        let start = self.dropped + self.bytes.len() as u64;
        self.bytes.extend(segment.bytes);
        if segment.is_burst {
            self.burst_end = Some(start + segment.bytes.len() as u64);
        }
        for index in 0..count {
            let offset = |index: usize| start + segment.bytes.len().min(index * room) as u64;
            self.kept.push_back(Kept {
                chunk: Chunk {
                    number: self.next_number,
                    starts_keyframe: segment.is_keyframe && index == 0,
                    ends_segment: index + 1 == count,
                    bytes: offset(index)..offset(index + 1),
                },
                digest: segment.digest,
                first_sent: tick,
                last_sent: None,
                packets: 0,
                repeats: segment.repeats,
                repeat_by: segment.repeat_by,
                is_held: false,
            });
            self.next_number += 1;
        }
    }

    fn drop_while(&mut self, is_done: impl Fn(&Kept) -> bool) {
        let mut end = self.dropped;
        while let Some(kept) = self.kept.front().filter(|kept| is_done(kept)) {
            end = end.max(kept.chunk.bytes.end);
            self.kept.pop_front();
        }
        self.drop_bytes(end);
    }

    /// Lets go of the bytes before `end`.
    fn drop_bytes(&mut self, end: u64) {
        self.bytes.drain(..(end - self.dropped) as usize);
        self.dropped = end;
        if self.burst_end.take_if(|burst_end| *burst_end <= end).is_some() {
            self.bytes.shrink_to(2 * (self.bytes.len() + self.config.mtu));
        }
    }

    fn oldest_number(&self) -> u64 {
        self.next_number - self.kept.len() as u64
    }

    /// Takes an acknowledgement that came before `tick`.
    pub fn acknowledge(&mut self, ack: Ack, tick: u64) {
        let is_stale = self.ack.is_some_and(|newest| {
            ack.next < newest.next
                || (ack.received.wrapping_sub(newest.received) as i16) < 0
                    && ack.next == newest.next
        });
        if is_stale || ack.end > self.next_number {
            return;
        }
        self.starved += u64::from(ack.starved.wrapping_sub(self.starved as u16));
        let known_end = self.ack.replace(ack).map_or(0, |before| before.end);
        self.unanswered_since = None;

        let oldest = self.oldest_number();
        let mut is_in_step = ack.digest.is_some() && ack.next >= oldest;
        for kept in &mut self.kept {
            kept.is_held |= match kept.chunk.number.checked_sub(ack.next) {
                None => true,
                Some(ahead @ 1..=64) => ack.held >> (ahead - 1) & 1 == 1,
                Some(_) => false,
            };
            // An older chunk may have been sent again, and its time would stretch the time-out.
            if kept.chunk.number + 1 == ack.end && ack.end > known_end {
                self.path.measure(tick - kept.first_sent, kept.packets, ack.received);
            }
            if kept.chunk.number + 1 == ack.next && kept.chunk.ends_segment {
                is_in_step &= ack.digest == Some(kept.digest);
            }
        }
        let keyframe_is_on_its_way =
            ack.next < self.keyframe.end && oldest <= self.keyframe.start.max(ack.next);
        self.wants_keyframe |= !is_in_step && !keyframe_is_on_its_way;
        self.drop_while(|kept| kept.chunk.number < ack.next);
    }

    /// Sends what is new, overdue or to be repeated.
    pub fn flush(&mut self, tick: u64, send: &mut impl FnMut(&[u8])) {
        let timeout = self.path.timeout_ticks();
        let kept_ticks = ((KEPT_SECONDS * self.hz) as u64).max(3 * timeout);
        self.drop_while(|kept| tick - kept.first_sent > kept_ticks);
        let is_new = |kept: &Kept| kept.last_sent.is_none();
        if self.config.transport == Transport::Reliable {
            if self.kept.back().is_some_and(is_new) {
                self.send_all(is_new, tick, send);
                self.drop_bytes(self.dropped + self.bytes.len() as u64);
            }
            return;
        }

        // Sending again into an outage would only add to it. Small probes find its end.
        let silence = self.unanswered_since.map_or(0, |since| tick - since);
        let is_silent = silence > 2 * timeout;
        let is_overdue =
            |kept: &Kept| !is_silent && kept.last_sent.is_some_and(|sent| tick - sent >= timeout);
        let must_repeat = |kept: &Kept| kept.repeats > 0 && kept.repeat_by <= tick;
        let is_due =
            |kept: &Kept| !kept.is_held && (is_new(kept) || is_overdue(kept) || must_repeat(kept));
        if self.kept.iter().any(is_due) {
            // A repeat that shares a packet needs no header of its own.
            self.send_all(|kept| is_due(kept) || !kept.is_held && kept.repeats > 0, tick, send);
            while self.kept.iter().any(is_due) {
                self.send_all(is_due, tick, send);
            }
        } else if is_silent
            && tick - self.last_packet >= (timeout / 2).max(1)
            && (silence as f64) < PROBED_SECONDS * self.hz
        {
            self.send_packet(tick, send);
        }
    }

    fn send_all(
        &mut self,
        is_wanted: impl Fn(&Kept) -> bool,
        tick: u64,
        send: &mut impl FnMut(&[u8]),
    ) {
        let empty = LONGEST_HEADER - Chunk::LONGEST_HEADER;
        let mut size = empty;
        for index in 0..self.kept.len() {
            if !is_wanted(&self.kept[index]) {
                continue;
            }
            let bytes = &self.kept[index].chunk.bytes;
            let own = (bytes.end - bytes.start) as usize + Chunk::LONGEST_HEADER;
            if size + own > self.config.mtu {
                self.send_packet(tick, send);
                size = empty;
            }
            size += own;
            self.packing.push(index);
        }
        self.send_packet(tick, send);
    }

    fn send_packet(&mut self, tick: u64, send: &mut impl FnMut(&[u8])) {
        let is_reliable = self.config.transport == Transport::Reliable;
        let stream = self.config.stream;
        let mut chunks = self.packing.iter().map(|&index| {
            let chunk = &self.kept[index].chunk;
            let range = (chunk.bytes.start - self.dropped) as usize
                ..(chunk.bytes.end - self.dropped) as usize;
            chunk.with(&self.bytes[range])
        });
        let is_within_reach =
            |number| is_reliable || self.ack.is_some_and(|ack| number < ack.next + SHORT_REACH);
        let first = self.packing.first().map(|&index| &self.kept[index].chunk);
        match first.filter(|_| self.packing.len() == 1) {
            Some(only)
                if only.ends_segment && !only.starts_keyframe && is_within_reach(only.number) =>
            {
                let bytes = chunks.next().map_or(&[][..], |chunk| chunk.bytes);
                packet::write_short(&mut self.packet, stream, only.number, bytes);
            }
            _ => packet::write_long(&mut self.packet, stream, self.ack.is_none(), chunks),
        }
        send(&self.packet);

        self.bytes_sent += self.packet.len() as u64;
        self.packets_sent += 1;
        self.last_packet = tick;
        self.unanswered_since.get_or_insert(tick);
        for index in self.packing.drain(..) {
            let kept = &mut self.kept[index];
            match kept.last_sent.replace(tick) {
                None => kept.packets = self.packets_sent as u16,
                Some(_) => kept.repeats = kept.repeats.saturating_sub(1),
            }
        }
    }
}
