//! When a publisher says hello. Times are in seconds on its own clock.

/// The silence before the first hello. Updates that come more often do its job.
const SILENCE: f64 = 0.75;
/// From one hello to the next.
const INTERVAL: f64 = 0.25;
/// A follower pings every 2 s.
const LONGEST_QUIET: f64 = 2.5;
/// While it hears nothing, it says so every 0.5 s.
const LONGEST_QUIET_IN_SILENCE: f64 = 1.2;

#[derive(Clone, Copy, Debug, Default)]
pub struct Caller {
    /// When a follower was last heard.
    pub heard: Option<f64>,
    last_update: f64,
    last_hello: f64,
}

impl Caller {
    /// Whether to say hello on the tick at `now`.
    pub fn is_due(&mut self, now: f64, has_sent: bool) -> bool {
        if has_sent {
            self.last_update = now;
        }
        let quiet = self.heard.map_or(f64::INFINITY, |heard| now - heard);
        let silence = now - self.last_update;
        let is_alone = quiet > LONGEST_QUIET || quiet.min(silence) > LONGEST_QUIET_IN_SILENCE;
        let is_due = is_alone && silence >= SILENCE && now - self.last_hello >= INTERVAL;
        if is_due {
            self.last_hello = now;
        }
        is_due
    }
}
