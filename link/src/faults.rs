//! The faults that strike each datagram independently.

use drgym_devs::Time;

use super::check::ConfigTable;
use super::randomness::{Purpose, Randomness};
use super::{LinkConfig, LinkError};

/// The faults of one episode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Faults {
    loss: f64,
    delay: Time,
    jitter: Time,
    reorder: f64,
    reorder_delay: Time,
    duplicate: f64,
}

impl Faults {
    /// How many times the datagram with this randomness arrives.
    #[inline]
    pub(super) fn copies(&self, randomness: Randomness) -> u8 {
        if randomness.happens(Purpose::Loss, self.loss) {
            return 0;
        }
        1 + u8::from(randomness.happens(Purpose::Duplicate, self.duplicate))
    }

    #[inline]
    pub(super) fn delay(&self, randomness: Randomness) -> Time {
        let held = randomness.happens(Purpose::Reorder, self.reorder);
        let jitter = randomness.of(Purpose::Jitter).below(self.jitter);
        self.delay + jitter + if held { self.reorder_delay } else { 0 }
    }
}

/// The bounds between which each episode's faults are drawn.
#[derive(Debug)]
pub(super) struct FaultRange {
    low: Faults,
    high: Faults,
}

impl FaultRange {
    pub(super) fn new(config: &LinkConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        let vary = config.vary.clone().unwrap_or_default();
        let loss = bounds(table, "loss", config.loss, vary.loss, ConfigTable::probability)?;
        let delay = bounds(table, "delay_ms", config.delay_ms, vary.delay_ms, ConfigTable::delay)?;
        let jitter =
            bounds(table, "jitter_ms", config.jitter_ms, vary.jitter_ms, ConfigTable::delay)?;
        let reorder = table.probability("reorder", config.reorder)?;
        let reorder_delay = table.delay("reorder_ms", config.reorder_ms)?;
        let duplicate = table.probability("duplicate", config.duplicate)?;
        let [low, high] = [0, 1].map(|end| Faults {
            loss: loss[end],
            delay: delay[end],
            jitter: jitter[end],
            reorder,
            reorder_delay: if reorder > 0.0 { reorder_delay } else { 0 },
            duplicate,
        });
        Ok(Self { low, high })
    }

    pub(super) fn draw(&self, randomness: Randomness) -> Faults {
        let Self { low, high } = self;
        Faults {
            loss: low.loss + (high.loss - low.loss) * randomness.of(Purpose::Loss).fraction(),
            delay: low.delay + randomness.of(Purpose::Delay).below(high.delay - low.delay),
            jitter: low.jitter + randomness.of(Purpose::Jitter).below(high.jitter - low.jitter),
            ..*low
        }
    }

    /// The loss, if it is fixed and nothing else goes wrong.
    pub(super) fn only_loss(&self) -> Option<f64> {
        let only_loss = Faults { loss: self.low.loss, ..Faults::default() };
        (self.high == only_loss).then_some(only_loss.loss)
    }
}

fn bounds<T: Copy>(
    table: &ConfigTable,
    key: &str,
    plain: f64,
    range: Option<[f64; 2]>,
    check: fn(&ConfigTable, &str, f64) -> Result<T, LinkError>,
) -> Result<[T; 2], LinkError> {
    let Some([low, high]) = range else {
        return Ok([check(table, key, plain)?; 2]);
    };
    let vary = table.table("vary");
    if plain != 0.0 {
        let problem = format!("{} is set too", vary.key(key));
        return Err(table.error(key, problem, "keep the value or the range"));
    }
    if low > high {
        return Err(vary.error(key, format!("{low} is above {high}"), "write it as [low, high]"));
    }
    Ok([check(&vary, key, low)?, check(&vary, key, high)?])
}
