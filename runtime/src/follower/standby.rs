//! The stream that another has displaced.
//!
//! A new stream is shown at once, since it is most likely a sender that has restarted. But it may be
//! a stray, so the old one is kept, and returns if it proves to be alive. The old one's stragglers
//! prove nothing: they are dated no later than the clock was when the new one came.

use super::timeline::Timeline;
use crate::wire::Header;

#[derive(Clone, Debug)]
pub struct Standby {
    pub timeline: Timeline,
    /// Whether it began before the stream that is shown.
    is_older: bool,
    /// A datagram dated after this brings it back.
    returns_after: u64,
    /// Whether a newer stream has gone on since this one was last heard.
    is_outrun: bool,
}

impl Standby {
    /// Sets aside a stream that a new one displaces.
    pub fn new(timeline: Timeline) -> Self {
        Self::of(timeline, true)
    }

    fn of(timeline: Timeline, is_older: bool) -> Self {
        let latest = timeline.latest.map_or(0, |latest| latest.tick);
        let returns_after = if is_older { latest.max(timeline.clock) } else { latest };
        Self { timeline, is_older, returns_after, is_outrun: false }
    }

    pub fn holds(&self, stream: u16) -> bool {
        self.timeline.latest.is_some_and(|latest| latest.stream == stream)
    }

    /// Whether to keep this one, and not `shown`, when a third stream comes.
    pub fn outranks(&self, shown: &Timeline) -> bool {
        self.is_older && !shown.has_gone_on
    }

    /// Notes that the stream that is shown has gone on. While both do, the newer stays in charge.
    pub fn note_rival(&mut self) {
        self.is_outrun = self.is_older;
    }

    /// Whether this datagram of its stream brings it back.
    pub fn returns_with(&mut self, header: &Header) -> bool {
        if std::mem::take(&mut self.is_outrun) {
            let second = header.hz().ceil() as u64;
            self.returns_after = self.returns_after.max(header.tick + second);
        }
        // Neither a wild tick nor a wrong clock may keep it away for longer than a time-out.
        let latest_return = header.tick.saturating_add(self.timeline.timeout_ticks as u64);
        self.returns_after = self.returns_after.min(latest_return);
        header.tick > self.returns_after
    }

    /// Changes places with the stream that is shown.
    pub fn swap(&mut self, shown: &mut Timeline) {
        let displaced = std::mem::replace(shown, std::mem::take(&mut self.timeline));
        *self = Self::of(displaced, !self.is_older);
        self.note_rival();
    }
}
