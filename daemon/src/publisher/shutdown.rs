//! How long a publisher keeps repeating its last updates.

const TRIES: u8 = 10;
/// A budget can make a try last for ever, and a long round trip nearly so.
const MOST_SECONDS: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub struct Shutdown {
    tries: u8,
    /// How many updates of this try a budget still holds back.
    unsent: usize,
    /// The ticks since the last of them went out.
    waited: u64,
    ticks_left: u64,
}

/// What a tick of the shutdown does.
#[derive(Debug, PartialEq)]
pub enum Step {
    Wait,
    Repeat,
    Stop,
}

impl Shutdown {
    /// Starts with a try of all `entities` under way.
    pub fn new(entities: usize, hz: f64) -> Self {
        let ticks_left = (MOST_SECONDS * hz).ceil() as u64;
        Self { tries: 1, unsent: entities, waited: 0, ticks_left }
    }

    /// `timeout` is how many ticks an acknowledgement may take. The sender repeats removals by
    /// itself, so they only need it to keep ticking.
    pub fn step(&mut self, unconfirmed: usize, has_removals: bool, timeout: u64) -> Step {
        let is_out = self.unsent == 0;
        self.waited += u64::from(is_out);
        let is_confirmed = unconfirmed == 0 && !has_removals;
        if is_confirmed || self.ticks_left == 0 || is_out && self.tries == TRIES {
            return Step::Stop;
        }
        self.ticks_left -= 1;
        if self.waited < timeout {
            return Step::Wait;
        }
        self.tries += 1;
        self.unsent = unconfirmed;
        self.waited = 0;
        Step::Repeat
    }

    pub fn note_sent(&mut self, updates: usize) {
        self.unsent = self.unsent.saturating_sub(updates);
    }
}
