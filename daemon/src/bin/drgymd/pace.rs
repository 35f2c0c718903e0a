//! What a sender does when it has fallen behind.
//!
//! After a pause it runs the ticks that it has missed, so that its clock stays true. If it cannot
//! catch up, it sets its clock back: to a follower, updates that fell ever further behind would
//! time out as they arrived.

use std::time::{Duration, Instant};

/// A lag that may last.
const MOST_LAG: Duration = Duration::from_secs(2);
/// How long a sender tries to get back within that.
const CATCH_UP: Duration = Duration::from_secs(1);
/// The longest pause that is made up for. It is below a follower's time-out.
const MOST_PAUSE: Duration = Duration::from_secs(10);

pub struct Pace {
    /// When the sender's clock reads zero.
    pub epoch: Instant,
    pub late_ticks: u64,
    most_pause: Duration,
    behind_since: Option<Instant>,
    has_slipped: bool,
}

impl Pace {
    /// With a budget it makes up for less, since the missed ticks go out in a burst.
    pub fn new(epoch: Instant, has_budget: bool) -> Self {
        let most_pause = if has_budget { MOST_LAG } else { MOST_PAUSE };
        Self { epoch, late_ticks: 0, most_pause, behind_since: None, has_slipped: false }
    }

    /// What the sender's clock reads at `moment`.
    pub fn reading(&self, moment: Instant) -> Duration {
        moment.saturating_duration_since(self.epoch)
    }

    /// Takes note that a tick ended at `now`, and that the next is `due` on the sender's clock.
    pub fn end_tick(&mut self, now: Instant, due: Duration) {
        let lag = self.reading(now).saturating_sub(due);
        self.late_ticks += u64::from(!lag.is_zero());
        if lag <= MOST_LAG {
            self.behind_since = None;
        } else if lag > self.most_pause || now - *self.behind_since.get_or_insert(now) > CATCH_UP {
            self.epoch += lag;
            if !std::mem::replace(&mut self.has_slipped, true) {
                note!(
                    "warning: cannot keep up, so this runs slower than real time\n  \
                     help: lower --hz, or share the entities among more senders"
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many seconds the clock is set back over 1,000 ticks of 10 ms that each take `work_ms`.
    fn seconds_lost(pause_ms: u64, work_ms: u64, has_budget: bool) -> f64 {
        let start = Instant::now();
        let mut pace = Pace::new(start, has_budget);
        let mut now = start + Duration::from_millis(pause_ms);
        for tick in 1..=1000 {
            let due = Duration::from_millis(10 * tick);
            now += Duration::from_millis(work_ms);
            pace.end_tick(now, due);
            now = now.max(pace.epoch + due);
        }
        (pace.epoch - start).as_secs_f64()
    }

    #[test]
    fn a_pause_of_four_seconds_is_made_up_for_unless_there_is_a_budget() {
        assert_eq!(seconds_lost(4000, 1, false), 0.0);
        assert!((seconds_lost(4000, 1, true) - 4.0).abs() < 0.01);
    }

    #[test]
    fn a_long_pause_or_a_lasting_overload_sets_the_clock_back() {
        assert!((seconds_lost(60_000, 1, false) - 60.0).abs() < 0.01);
        // It takes 20 s for 10 s of ticks, and may end up to 2.5 s behind.
        assert!((7.5..=10.0).contains(&seconds_lost(0, 20, false)));
    }
}
