//! A sender's clock, as seen from here. Times are in seconds.

use std::collections::VecDeque;

/// How many round trips are remembered, as in NTP's clock filter.
const SAMPLES: usize = 8;
/// How fast a one-way estimate gives way, so that it can follow a clock that runs slow.
const DRIFT: f64 = 1e-3;
/// Samples that disagree by this much more than their round trips allow show that a clock has
/// jumped, as when a machine sleeps.
const JUMP: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
struct Sample {
    /// The sender's clock less ours.
    offset: f64,
    round_trip: f64,
}

#[derive(Clone, Debug)]
pub struct Clock {
    samples: VecDeque<Sample>,
    /// The quickest of them, which queues can have skewed the least. Without any, the offset is
    /// that of the quickest update, taken to have crossed in no time.
    best: Sample,
    guessed_at: f64,
}

impl Clock {
    /// From a first datagram, which was dated `theirs`.
    pub fn new(now: f64, theirs: f64) -> Self {
        let best = Sample { offset: theirs - now, round_trip: 0.0 };
        Self { samples: VecDeque::new(), best, guessed_at: now }
    }

    pub fn note_update(&mut self, now: f64, theirs: f64) {
        if !self.is_measured() {
            let aged = self.best.offset - DRIFT * (now - self.guessed_at);
            self.best.offset = aged.max(theirs - now);
            self.guessed_at = now;
        }
    }

    /// A ping that left at `asked` arrived at `theirs`, and spent `round_trip` on both ways.
    pub fn note_round_trip(&mut self, asked: f64, theirs: f64, round_trip: f64) {
        let latest = Sample { offset: theirs - (asked + round_trip / 2.0), round_trip };
        self.samples.retain(|old| {
            (old.offset - latest.offset).abs() <= (old.round_trip + round_trip) / 2.0 + JUMP
        });
        if self.samples.len() == SAMPLES {
            self.samples.pop_front();
        }
        self.samples.push_back(latest);
        let quicker = |best: Sample, other: &Sample| {
            if other.round_trip < best.round_trip { *other } else { best }
        };
        self.best = self.samples.iter().rev().fold(latest, quicker);
    }

    pub fn is_measured(&self) -> bool {
        !self.samples.is_empty()
    }

    /// Whether there are enough samples for one of them to be good.
    pub fn is_settled(&self) -> bool {
        self.samples.len() >= SAMPLES / 2
    }

    pub fn round_trip(&self) -> f64 {
        self.best.round_trip
    }

    pub fn theirs(&self, ours: f64) -> f64 {
        ours + self.best.offset
    }

    pub fn ours(&self, theirs: f64) -> f64 {
        theirs - self.best.offset
    }
}
