//! What a follower holds of one entity.

use crate::line::Line;
use crate::predictor::mirror::{MAX_SILENCE, Mirror, Turn};
use crate::wire::{Form, Header, Record};

#[derive(Clone, Debug)]
pub struct Followed {
    pub id: u32,
    /// When the latest update was true.
    pub tick: u64,
    /// It is kept until it times out, so that a late update cannot bring it back.
    pub has_left: bool,
    line: Line,
    /// Under `flnn-mirror`, while no update has been missed. Otherwise the line serves.
    mirrors: Option<Box<Mirrors>>,
    /// Where the mirrors wait for a restart, so that it allocates nothing.
    spare: Option<Box<Mirrors>>,
}

/// A delayed update belongs to a tick that the follower has passed, so it keeps a copy to go back to.
#[derive(Clone, Debug)]
struct Mirrors {
    at_update: Mirror,
    ahead: Mirror,
    ticks_ahead: u64,
}

impl Followed {
    pub fn new(id: u32) -> Self {
        Self { id, tick: 0, has_left: false, line: Line::default(), mirrors: None, spare: None }
    }

    #[inline(always)]
    pub fn update(&mut self, header: &Header, record: &Record) {
        self.line = header.steps.restore(&record.counts);
        match record.form {
            Form::Mirror(turn) => self.update_mirrors(header, turn),
            _ => self.mirrors = None,
        }
        (self.tick, self.has_left) = (header.tick, record.form == Form::Leaving);
    }

    fn update_mirrors(&mut self, header: &Header, turn: Turn) {
        let elapsed = header.tick - self.tick;
        let follows = |mirrors: &Mirrors| {
            turn.number == mirrors.at_update.turn().number.wrapping_add(1) && elapsed <= MAX_SILENCE
        };
        let mirrors = match &mut self.mirrors {
            mirrors if turn.restart => {
                let idle = Mirror::idle(header.dims);
                let mirrors = mirrors.get_or_insert_with(|| {
                    self.spare.take().unwrap_or_else(|| {
                        let (at_update, ahead) = (idle.clone(), idle.clone());
                        Box::new(Mirrors { at_update, ahead, ticks_ahead: 0 })
                    })
                });
                mirrors.ahead = idle;
                mirrors
            }
            Some(mirrors) if follows(mirrors) => {
                mirrors.run_to(elapsed);
                mirrors
            }
            out_of_step => return self.spare = out_of_step.take().or(self.spare.take()),
        };
        mirrors.ahead.correct(self.line.position, turn);
        mirrors.at_update.clone_from(&mirrors.ahead);
        mirrors.ticks_ahead = 0;
    }

    #[inline]
    pub fn advance(&mut self, now: u64, timeout_ticks: f64) {
        if let Some(mirrors) = &mut self.mirrors {
            mirrors.run_within(now.saturating_sub(self.tick), timeout_ticks);
        }
    }

    #[inline]
    pub fn position(&self, now: u64, fraction: f64, timeout_ticks: f64) -> Option<[f64; 3]> {
        if self.has_left {
            return None;
        }
        Some(match &self.mirrors {
            Some(mirrors) => mirrors.ahead.position(),
            None => self.line.at(self.age(now, fraction, timeout_ticks)),
        })
    }

    /// How far the latest update is carried forward.
    #[inline]
    pub fn age(&self, now: u64, fraction: f64, timeout_ticks: f64) -> f64 {
        // Whole ticks are subtracted as integers, so that precision does not fade with uptime.
        let age = now.wrapping_sub(self.tick) as i64 as f64 + fraction;
        if age > 0.0 { age.min(timeout_ticks) } else { 0.0 }
    }
}

impl Mirrors {
    // Or its arithmetic is hoisted into the path of entities that have no mirror.
    #[inline(never)]
    fn run_within(&mut self, ticks: u64, timeout_ticks: f64) {
        self.run_to(ticks.min(MAX_SILENCE).min(timeout_ticks as u64));
    }

    fn run_to(&mut self, ticks: u64) {
        if ticks < self.ticks_ahead {
            self.ahead.clone_from(&self.at_update);
            self.ticks_ahead = 0;
        }
        for _ in self.ticks_ahead..ticks {
            self.ahead.advance();
        }
        self.ticks_ahead = ticks;
    }
}
