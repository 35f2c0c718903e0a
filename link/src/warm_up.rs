//! How long queues run before a link is used.

use drgym_devs::Time;

/// Long enough for a queue that starts empty to forget it, which takes about `step` ÷ (1 − load)²
/// for each factor of e. The cap keeps resets quick on a link that is all but saturated.
pub(super) fn warm_up_time(step: f64, load: f64) -> Time {
    (step * (5.0 / (1.0 - load).powi(2)).min(20_000.0)) as Time
}
