//! The encoder.

use drgym_env::Error;
use drgym_env::room::{Frame, Server, Terms};

use super::format::{Content, Format, Header, MAX_GAP, Snapshot};
use crate::room::Tuning;
use crate::room::baselines::Baselines;
use crate::room::packed::{BitStream, BitWriter};
use crate::room::recorder::{Cut, Recorder};

pub struct LeanServer {
    format: Format,
    interval: usize,
    /// How many ticks a teleport may wait for a snapshot, if that is limited.
    longest_wait: Option<usize>,
    /// The tick of the latest snapshot.
    latest: Option<usize>,
    recorder: Recorder,
    baselines: Baselines<Snapshot>,
    /// By kind.
    bits: [f64; 256],
}

impl LeanServer {
    pub(super) fn new(terms: &Terms, tuning: &Tuning) -> Self {
        let buffer_ticks = (terms.buffer_ms * terms.hz / 1000.0 + 1e-6) as usize;
        Self {
            format: Format::new(terms, tuning),
            interval: tuning.interval,
            longest_wait: tuning.sends_teleports_early.then_some(buffer_ticks),
            latest: None,
            recorder: Recorder::new(terms.ids),
            baselines: Baselines::new(terms.transport),
            bits: [0.0; 256],
        }
    }

    fn encode(&mut self, tick: usize) -> (Vec<u8>, Snapshot) {
        let mut newer = tick;
        let is_in_reach =
            |older: &&Snapshot| std::mem::replace(&mut newer, older.tick) - older.tick <= MAX_GAP;
        let baselines: Vec<&Snapshot> = self.baselines.newest().take_while(is_in_reach).collect();

        // A cut goes into every snapshot until the client is known to have it.
        let Recorder { cuts, entities, kinds, .. } = &mut self.recorder;
        let known = baselines.first().map(|newest| newest.tick).or(tick.checked_sub(MAX_GAP + 1));
        cuts.retain(|cut| known.is_none_or(|known| cut.tick > known));
        let mut cuts = cuts.clone();
        if let (None, Some(known)) = (baselines.first(), known) {
            // After a long outage, those whose spawn is forgotten are introduced afresh.
            cuts.extend(entities.iter().zip(0..).filter_map(|(live, id)| {
                let live = live.filter(|live| live.since <= known)?;
                Some(Cut { id, tick, before: None, after: Some(live.pose) })
            }));
        }

        let mut writer = BitWriter::default();
        let ticks = baselines.iter().map(|baseline| baseline.tick).collect();
        let header =
            Header { tick, baselines: ticks, has_cuts: !cuts.is_empty() }.code(&mut writer);
        let content = Content { cuts: &cuts, entities };
        let mut before = writer.written();
        let count = |id: u32, _, written: usize| {
            let own = written - std::mem::replace(&mut before, written);
            self.bits[usize::from(kinds[id as usize])] += own as f64;
        };
        let snapshot = self.format.code_body(&mut writer, &header, &baselines, content, count);
        (writer.finish(), snapshot)
    }
}

impl Server for LeanServer {
    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        let is_due = |cuts: &[Cut]| {
            let Some(latest) = self.latest else { return true };
            let unsent = cuts.iter().rev().take_while(|cut| cut.tick > latest);
            let teleport = unsent.filter(|cut| cut.before.is_some() && cut.after.is_some()).last();
            let deadline = teleport.zip(self.longest_wait).map(|(cut, wait)| cut.tick + wait);
            frame.tick() >= deadline.unwrap_or(usize::MAX).min(latest + self.interval)
        };
        let Some(tick) = self.recorder.record(frame, is_due) else { return Ok(()) };
        if !self.recorder.entities.iter().flatten().all(|live| self.format.can_hold(&live.pose)) {
            return Err(Error::Mismatch(
                "a position is too far from the origin for `lean`, which counts steps in 32 bits\n  help: move the origin into the recording, or raise the tolerance".into(),
            ));
        }
        let (datagram, snapshot) = self.encode(tick);
        send(&datagram);
        self.baselines.push(tick as u32, snapshot);
        self.latest = Some(tick);
        Ok(())
    }

    fn bits_by_kind(&self) -> Option<&[f64]> {
        Some(&self.bits)
    }

    fn receive(&mut self, _: u64, datagram: &[u8]) -> Result<(), Error> {
        self.baselines.acknowledge(datagram);
        Ok(())
    }
}
