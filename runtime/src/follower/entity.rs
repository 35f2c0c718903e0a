//! What a follower holds of one entity's position.

use drgym_kernels::Parabola;

use crate::mirror;
use crate::wire::{Form, Header, Record};

#[derive(Clone, Debug)]
pub struct Followed {
    pub id: u32,
    /// When the latest update was true.
    pub tick: u64,
    /// The tick from which its time-out runs. The repeats of a removal do not put that off.
    pub timeout_from: u64,
    /// A removed entity is kept until it times out, so that a late update cannot bring it back.
    pub is_removed: bool,
    /// The latest update had a wild tick, so any other replaces it.
    is_misdated: bool,
    parabola: Parabola,
    /// It takes the place of the parabola while it is in step with its sender.
    mirror: mirror::Following,
}

impl Followed {
    pub fn new(id: u32) -> Self {
        Self {
            id,
            tick: 0,
            timeout_from: 0,
            is_removed: false,
            is_misdated: false,
            parabola: Parabola::default(),
            mirror: mirror::Following::default(),
        }
    }

    /// Whether a record of this tick would be no newer than what it holds.
    #[inline]
    pub fn outdates(&self, tick: u64) -> bool {
        self.tick >= tick && !self.is_misdated
    }

    /// Dates the latest update to `now`, so that it times out if no other comes.
    pub fn mark_misdated(&mut self, now: u64) {
        self.tick = now;
        self.timeout_from = self.timeout_from.min(now);
        self.is_misdated = true;
        self.mirror.stop();
    }

    #[inline(always)]
    pub fn update(&mut self, header: &Header, record: &Record) {
        self.parabola = header.steps.restore(&record.counts);
        match record.form {
            Form::Mirror(tag) => {
                let elapsed = header.tick.saturating_sub(self.tick);
                self.mirror.correct(header.dims, elapsed, tag, self.parabola.position);
            }
            Form::Parabola | Form::Removal => self.mirror.stop(),
        }
        let is_removal = record.form == Form::Removal;
        if !(is_removal && self.is_removed) {
            self.timeout_from = header.tick;
        }
        self.tick = header.tick;
        self.is_removed = is_removal;
        self.is_misdated = false;
    }

    #[inline]
    pub fn advance(&mut self, now: u64, timeout_ticks: f64) {
        self.mirror.advance(now.saturating_sub(self.tick), timeout_ticks);
    }

    #[inline]
    pub fn position(&self, now: u64, fraction: f64, timeout_ticks: f64) -> Option<[f64; 3]> {
        if self.is_removed {
            return None;
        }
        let extrapolated = || self.parabola.at(self.age(now, fraction, timeout_ticks));
        Some(self.mirror.position().unwrap_or_else(extrapolated))
    }

    /// How many ticks the latest update is carried forward.
    #[inline]
    pub fn age(&self, now: u64, fraction: f64, timeout_ticks: f64) -> f64 {
        // Whole ticks are subtracted as integers, so that precision does not fade with uptime.
        let age = now.wrapping_sub(self.tick) as i64 as f64 + fraction;
        if age > 0.0 { age.min(timeout_ticks) } else { 0.0 }
    }
}
