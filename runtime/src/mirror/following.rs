//! The follower's copy of the net.

use super::net::Net;
use super::tag::{MAX_SILENCE, Tag};

/// It holds nothing until a record restarts the net.
#[derive(Clone, Debug, Default)]
pub struct Following {
    /// They stay while the ends are out of step, so that the next restart allocates nothing.
    nets: Option<Box<Nets>>,
}

/// A delayed update belongs to a tick that the follower has passed, so it keeps a copy to go back to.
#[derive(Clone, Debug)]
struct Nets {
    is_in_step: bool,
    at_update: Net,
    ahead: Net,
    ticks_ahead: u64,
}

impl Following {
    /// Takes up an update that is `elapsed` ticks after the one before.
    pub fn correct(&mut self, dims: usize, elapsed: u64, tag: Tag, position: [f64; 3]) {
        if tag.restart && self.nets.is_none() {
            let idle = Net::idle(dims);
            let nets =
                Nets { is_in_step: true, at_update: idle.clone(), ahead: idle, ticks_ahead: 0 };
            self.nets = Some(Box::new(nets));
        }
        let Some(nets) = &mut self.nets else { return };
        let is_next = tag.number == nets.at_update.tag().number.wrapping_add(1);
        if tag.restart {
            nets.is_in_step = true;
            nets.ahead = Net::idle(dims);
        } else if nets.is_in_step && is_next && elapsed <= MAX_SILENCE {
            nets.run_to(elapsed);
        } else {
            nets.is_in_step = false;
            return;
        }
        nets.ahead.correct(position, tag);
        nets.at_update.clone_from(&nets.ahead);
        nets.ticks_ahead = 0;
    }

    /// Stops predicting until the next restart.
    #[inline]
    pub fn stop(&mut self) {
        if let Some(nets) = &mut self.nets {
            nets.is_in_step = false;
        }
    }

    /// Predicts up to `age` ticks after the latest update.
    #[inline]
    pub fn advance(&mut self, age: u64, timeout_ticks: f64) {
        if let Some(nets) = &mut self.nets {
            nets.advance(age, timeout_ticks);
        }
    }

    /// The predicted position, while the ends are in step.
    #[inline]
    pub fn position(&self) -> Option<[f64; 3]> {
        self.nets.as_ref().filter(|nets| nets.is_in_step).map(|nets| nets.ahead.position())
    }
}

impl Nets {
    // Inlined, its arithmetic would be hoisted into the path of entities that have no net.
    #[inline(never)]
    fn advance(&mut self, age: u64, timeout_ticks: f64) {
        if self.is_in_step {
            self.run_to(age.min(MAX_SILENCE).min(timeout_ticks as u64));
        }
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
