//! When a follower shows each tick.

/// A tick is shown this long after its moment, or half a tick if that is less, so that its own
/// update has time to cross a short link.
const GRACE: f64 = 0.005;
/// Ticks that are further behind than this are skipped.
const CATCH_UP: f64 = 0.25;

/// The latest that a sender's clock may read: over a century, and still exact to a microsecond.
pub const LATEST: f64 = 4e9;

/// The rates at which a follower can show frames.
pub const RATES: std::ops::RangeInclusive<f64> = 0.1..=10_000.0;

/// Counts ticks along a clock that can be corrected either way. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Metronome {
    hz: f64,
    next: u64,
    /// How many ticks the clock has been set back in all.
    repeated: u64,
}

impl Metronome {
    /// Begins with the first tick from `start` that it is not too late for.
    pub fn new(hz: f64, start: f64, now: f64) -> Self {
        // The nudge keeps a time that is itself a tick from rounding up to the next.
        Self { hz, next: (start.max(now - CATCH_UP) * hz - 1e-6).ceil() as u64, repeated: 0 }
    }

    /// When the next tick is to be shown.
    pub fn due(&self) -> f64 {
        self.next as f64 / self.hz + GRACE.min(0.5 / self.hz)
    }

    /// Takes a tick that is due, and adds those that it passes over to `skipped`.
    pub fn take(&mut self, now: f64, skipped: &mut u64) -> Option<u64> {
        let current = (now * self.hz) as u64;
        if self.due() > now + 1.0 + self.hz.recip() {
            // Waiting for a clock that has been set back so far would freeze the display.
            self.repeated = self.repeated.saturating_add(self.next - current.min(self.next));
            self.next = current;
        }
        if self.due() > now + 1e-6 {
            return None;
        }
        if now - self.due() > CATCH_UP {
            *skipped += current.saturating_sub(self.next);
            self.next = self.next.max(current);
        }
        self.next += 1;
        Some(self.next - 1)
    }

    /// The time of a tick that has just been taken, which rises even if the clock is set back.
    pub fn seconds(&self, tick: u64) -> f64 {
        tick.saturating_add(self.repeated) as f64 / self.hz
    }

    pub fn hz(&self) -> f64 {
        self.hz
    }
}
