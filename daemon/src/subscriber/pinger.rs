//! When to ping a sender, and whether it is still there. Times are in seconds.

use super::clock::Clock;

/// The time between pings, until the clock has settled.
const EARLY: f64 = 0.1;
/// A sender that has not settled it after this many may not speak this protocol at all.
const EARLY_PINGS: u8 = 20;
/// The time between pings after that.
const ROUTINE: f64 = 2.0;
/// The time between the pings of a liveness probe.
const URGENT: f64 = 0.025;
/// With 20% loss each way, a sender misses this many about once in 3,500 probes.
const PROBE_PINGS: u8 = 8;
/// The pings that a datagram earns an address which has never answered, and may be forged.
const CREDIT: u8 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Pinger {
    next: f64,
    credit: u8,
    early_left: u8,
    probe: Probe,
}

#[derive(Clone, Copy, Debug)]
enum Probe {
    None,
    Pinging { pings_left: u8 },
    Waiting { until: f64 },
}

impl Pinger {
    pub fn new(now: f64) -> Self {
        Self { next: now, credit: 0, early_left: EARLY_PINGS, probe: Probe::None }
    }

    pub fn note_datagram(&mut self) {
        self.credit = CREDIT;
    }

    pub fn ping_soon(&mut self, now: f64) {
        self.next = self.next.min(now + URGENT);
    }

    pub fn end_probe(&mut self) {
        self.probe = Probe::None;
    }

    /// Starts a liveness probe if none is under way, and returns whether it has gone unanswered.
    pub fn fails_probe(&mut self, now: f64) -> bool {
        if let Probe::None = self.probe {
            self.next = now;
            self.probe = Probe::Pinging { pings_left: PROBE_PINGS };
        }
        matches!(self.probe, Probe::Waiting { until } if now >= until)
    }

    pub fn due(&self, clock: &Clock) -> Option<f64> {
        let is_probing = matches!(self.probe, Probe::Pinging { .. });
        (clock.is_measured() || self.credit > 0 || is_probing).then_some(self.next)
    }

    /// Whether to ping now.
    pub fn take(&mut self, now: f64, clock: &Clock) -> bool {
        if self.due(clock).is_none_or(|due| due > now + 1e-6) {
            return false;
        }
        self.credit = self.credit.saturating_sub(1);
        self.early_left = self.early_left.saturating_sub(1);
        self.next = now + if clock.is_settled() || self.early_left == 0 { ROUTINE } else { EARLY };
        // Counting pings, not time, keeps a stall of our own from condemning a sender.
        match self.probe {
            Probe::Pinging { pings_left: 1 } => {
                self.probe = Probe::Waiting { until: now + URGENT + 2.0 * clock.round_trip() };
            }
            Probe::Pinging { pings_left } => {
                self.probe = Probe::Pinging { pings_left: pings_left - 1 };
                self.next = now + URGENT;
            }
            Probe::None | Probe::Waiting { .. } => {}
        }
        true
    }
}
