//! When each of an entity's PDUs was true. Times are in seconds, on the receiver's clock.
//!
//! Timestamps can undo a network's jitter, but many simulators leave them at zero, or count PDUs or
//! milliseconds in them. So they are believed only while they keep pace with the arrivals.

/// A timestamp counts 2³¹ units an hour, above a bit that says whether it is absolute.
pub const STAMP_SECONDS: f64 = 3600.0 / (1u64 << 32) as f64;

/// A timestamp that is this far from what the one before predicts has started over.
const RESTART: f64 = 1.0;
/// The most that timestamps may fall behind the arrivals in all, and still be believed.
const MOST_LAG: f64 = 0.5;
/// Timestamps that run slower than this share of real time count something else.
const LEAST_PACE: f64 = 0.1;
/// How fast the least delay is forgotten, so that a clock that runs slow is followed.
const DRIFT: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Stamps {
    /// Of the PDU that is held.
    stamp: u32,
    /// When that was true, taking the quickest PDU so far to have crossed in no time.
    pub true_at: f64,
    /// When the first PDU of this run of timestamps arrived.
    first_arrival: f64,
    /// How far they have run since.
    run: f64,
    keep_pace: bool,
}

impl Stamps {
    pub fn new(stamp: u32, now: f64) -> Self {
        Self { stamp, true_at: now, first_arrival: now, run: 0.0, keep_pace: true }
    }

    /// Dates a PDU that arrives at `now`. Returns false if it is older than the one that is held.
    pub fn advance(&mut self, stamp: u32, now: f64) -> bool {
        let step = f64::from(stamp.wrapping_sub(self.stamp) as i32) * STAMP_SECONDS * (1.0 + DRIFT);
        let dated = self.true_at + step;
        if (now - dated).abs() > RESTART {
            *self = Self::new(stamp, now);
            return true;
        }
        if step < 0.0 && self.keep_pace {
            return false;
        }
        self.stamp = stamp;
        self.run += step;
        let elapsed = now - self.first_arrival;
        self.keep_pace = self.run >= (elapsed - MOST_LAG).max(LEAST_PACE * elapsed);
        self.true_at = if self.keep_pace && step > 0.0 { dated.min(now) } else { now };
        true
    }
}
