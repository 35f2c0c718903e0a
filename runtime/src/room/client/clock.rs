//! The tick to draw, from a client's own clock and the times at which segments arrive.

/// The earliest arrival is taken over one to two of these.
const WINDOW_SECONDS: f64 = 2.0;
/// How much faster or slower than real time it runs while it catches up.
const SLEW: f64 = 0.05;
/// Further behind than this it skips ahead, and further ahead it stands still.
const FAR_SECONDS: f64 = 0.5;

#[derive(Default)]
pub struct Clock {
    /// The server's time less ours, as of the quickest arrival in the last window and in this one.
    leads: Option<[f64; 2]>,
    window_start: f64,
    /// Our time and the server's time that was drawn then.
    last: Option<(f64, f64)>,
}

impl Clock {
    /// Notes that something the server sent at `server_time` came at `now`. All times are in seconds.
    pub fn observe(&mut self, server_time: f64, now: f64) {
        let lead = server_time - now;
        let [earlier, current] = self.leads.unwrap_or_else(|| {
            self.window_start = now;
            [lead; 2]
        });
        self.leads = Some([earlier, current.max(lead)]);
        if now - self.window_start > WINDOW_SECONDS {
            self.leads = Some([current, lead]);
            self.window_start = now;
        }
    }

    /// The server's time to draw at `now`, `buffer` behind what is arriving. It never runs backwards.
    pub fn advance(&mut self, now: f64, buffer: f64) -> Option<f64> {
        let [earlier, current] = self.leads?;
        let target = now + earlier.max(current) - buffer;
        let (then, drawn) = self.last.unwrap_or((now, target));
        let elapsed = (now - then).max(0.0);
        let drawn = match target - (drawn + elapsed) {
            behind if behind > FAR_SECONDS => target,
            behind if behind < -FAR_SECONDS => drawn,
            behind => drawn + elapsed + behind.clamp(-SLEW * elapsed, SLEW * elapsed),
        };
        self.last = Some((now, drawn));
        Some(drawn)
    }
}
