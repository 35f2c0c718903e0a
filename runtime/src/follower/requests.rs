//! When to ask a sender for repair, and of what.
//!
//! A gap in the sequence numbers is reported at once, and twice more in case the report is lost.
//! The loss of a sender's last datagram leaves no gap, so silence is reported too.

use crate::wire::{Gap, Header, RepairRequest, v1};

const REPORTS: u8 = 3;
/// The seconds between the reports of one gap.
const REPEAT_SECONDS: f64 = 0.1;
/// The seconds between reports of silence.
const SILENCE_SECONDS: f64 = 0.5;
/// A datagram that takes this many seconds longer than the one before is taken for lost.
const JITTER_SECONDS: f64 = 0.2;

/// Datagrams that were skipped.
#[derive(Clone, Copy, Debug, Default)]
struct Skipped {
    /// The sequence number after them.
    end: u16,
    count: u16,
    reports: u8,
    /// The follower's tick from which it is to be reported.
    due: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Requests {
    /// The first `gaps` count, and the oldest is first.
    skipped: [Skipped; RepairRequest::MOST_GAPS],
    gaps: usize,
    /// The follower's clock at the latest datagram, and at the latest request.
    heard: u64,
    asked: Option<u64>,
    datagram: Vec<u8>,
}

impl Requests {
    /// Notes a datagram. The first of a stream has skipped all those before it.
    #[inline]
    pub fn note(&mut self, header: &Header, skipped: usize, is_first: bool, clock: u64) {
        self.heard = clock.max(header.tick);
        let count = if is_first && header.sequence != 0 { u16::MAX } else { skipped as u16 };
        if count > 0 {
            self.add(Skipped { end: header.sequence, count, reports: 0, due: 0 });
        }
    }

    #[cold]
    fn add(&mut self, skipped: Skipped) {
        // Those that have been reported can go. Otherwise the latest grows to take in the new one.
        if self.gaps == self.skipped.len() && self.skipped[0].reports > 0 {
            self.forget_oldest();
        }
        if let Some(free) = self.skipped.get_mut(self.gaps) {
            *free = skipped;
            self.gaps += 1;
        } else if let Some(last) = self.skipped.last_mut() {
            let count = last.count.saturating_add(skipped.end.wrapping_sub(last.end));
            *last = Skipped { count, ..skipped };
        }
    }

    fn forget_oldest(&mut self) {
        self.skipped.copy_within(1..self.gaps, 0);
        self.gaps -= 1;
    }

    /// The request that is due at `clock`, if any. There is at most one for each tick.
    pub fn poll(
        &mut self,
        (latest, highest): (Header, u16),
        clock: u64,
        timeout_ticks: f64,
    ) -> Option<&[u8]> {
        let ticks = |seconds: f64| (seconds * latest.hz()).ceil() as u64;
        let silence = clock.saturating_sub(self.heard);
        let since_asked = clock.abs_diff(self.asked.unwrap_or(0));
        let is_silent =
            silence.min(since_asked) >= ticks(SILENCE_SECONDS) && (silence as f64) < timeout_ticks;
        let is_due = |skipped: &Skipped| skipped.reports < REPORTS && skipped.due <= clock;
        let has_gap = self.skipped[..self.gaps].iter().any(is_due);
        if self.asked == Some(clock) || !(is_silent || has_gap) {
            return None;
        }
        self.asked = Some(clock);

        let gaps = self.skipped[..self.gaps].iter_mut().filter(|own| is_due(own)).map(|skipped| {
            skipped.reports += 1;
            skipped.due = clock.saturating_add(ticks(REPEAT_SECONDS));
            let after = highest.wrapping_sub(skipped.end);
            Gap { nearest: after.saturating_add(1), furthest: after.saturating_add(skipped.count) }
        });
        let due_tick = latest.tick.wrapping_add(silence).wrapping_sub(ticks(JITTER_SECONDS));
        let request = RepairRequest::new(latest.stream, highest, due_tick as u32, gaps);
        while self.gaps > 0 && self.skipped[0].reports == REPORTS {
            self.forget_oldest();
        }
        v1::write_request(&request, &mut self.datagram);
        Some(&self.datagram)
    }
}
