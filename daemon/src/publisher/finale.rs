//! How long a publisher keeps repeating its last updates.

const TRIES: u8 = 10;
/// A budget can make a try last for ever, and a long round trip nearly so.
const MOST_SECONDS: f64 = 30.0;

/// Counts in ticks.
#[derive(Clone, Copy, Debug)]
pub struct Finale {
    tries: u8,
    /// Updates of this try that a budget still holds back.
    unsent: usize,
    /// Since the latest of them went out.
    waited: u64,
    left: u64,
}

/// What a tick of the finale does.
#[derive(Debug, PartialEq)]
pub enum Step {
    Wait,
    Repeat,
    Stop,
}

impl Finale {
    /// Starts with a try of all `entities` under way.
    pub fn new(entities: usize, hz: f64) -> Self {
        Self { tries: 1, unsent: entities, waited: 0, left: (MOST_SECONDS * hz).ceil() as u64 }
    }

    /// `patience` is how many ticks an acknowledgement may take.
    pub fn step(&mut self, unconfirmed: usize, patience: u64) -> Step {
        let is_out = self.unsent == 0;
        self.waited += u64::from(is_out);
        if unconfirmed == 0 || self.left == 0 || is_out && self.tries == TRIES {
            return Step::Stop;
        }
        self.left -= 1;
        if self.waited < patience {
            return Step::Wait;
        }
        (self.tries, self.unsent, self.waited) = (self.tries + 1, unconfirmed, 0);
        Step::Repeat
    }

    pub fn note_sent(&mut self, updates: usize) {
        self.unsent = self.unsent.saturating_sub(updates);
    }
}
