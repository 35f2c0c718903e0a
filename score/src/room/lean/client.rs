//! The decoder.

use std::collections::BTreeMap;

use drgym_env::Error;
use drgym_env::room::{Client, Pose, Terms, Transport};

use super::format::{Content, Format, Header, MAX_GAP, Snapshot};
use crate::room::Tuning;
use crate::room::baselines::{ACK_BITS, acknowledgement};
use crate::room::packed::BitReader;
use crate::room::timeline::Timelines;

pub struct LeanClient {
    format: Format,
    interval: usize,
    sends_acks: bool,
    /// By tick.
    received: BTreeMap<usize, Snapshot>,
    timelines: Timelines,
}

impl LeanClient {
    pub(super) fn new(terms: &Terms, tuning: &Tuning) -> Self {
        Self {
            format: Format::new(terms, tuning),
            interval: tuning.interval,
            sends_acks: terms.transport != Transport::Reliable,
            received: BTreeMap::new(),
            timelines: Timelines::new(terms, tuning),
        }
    }

    /// Drops the snapshots that only a datagram from long before `header` could build on.
    fn forget_before(&mut self, header: &Header) {
        let oldest = match header.baselines[..] {
            [_, _, oldest] => oldest.saturating_sub(ACK_BITS * self.interval),
            _ => header.tick.saturating_sub(3 * MAX_GAP),
        };
        while let Some(first) = self.received.first_entry().filter(|first| *first.key() < oldest) {
            first.remove();
        }
    }
}

impl Client for LeanClient {
    fn receive(&mut self, _: u64, bytes: &[u8], mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        let mut reader = BitReader::new(bytes);
        let header = Header::default().code(&mut reader);
        let baselines: Option<Vec<&Snapshot>> =
            header.baselines.iter().map(|tick| self.received.get(tick)).collect();
        let Some(baselines) = baselines.filter(|_| !self.received.contains_key(&header.tick))
        else {
            return Ok(());
        };
        let take = |id, key, _| self.timelines.insert(id, key);
        let snapshot =
            self.format.code_body(&mut reader, &header, &baselines, Content::default(), take);
        if baselines.is_empty() {
            let absent = snapshot.entries.iter().zip(0..).filter(|(entry, _)| entry.is_none());
            absent.for_each(|(_, id)| self.timelines.end_before(id, header.tick));
        }
        if self.sends_acks {
            let earlier = self.received.range(..header.tick).rev().take(ACK_BITS);
            send(&acknowledgement(header.tick as u32, earlier.map(|(&tick, _)| tick as u32)));
        }
        self.received.insert(header.tick, snapshot);
        self.forget_before(&header);
        Ok(())
    }

    fn advance(&mut self, _: u64, tick: usize, _: impl FnMut(&[u8])) {
        self.timelines.advance(tick);
    }

    #[inline]
    fn pose(&self, id: u32) -> Option<Pose> {
        self.timelines.pose(id)
    }
}
