//! The faults that strike each datagram independently.

use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::check::Table;
use super::luck::{Luck, Purpose};
use super::{LinkConfig, LinkError};

/// `[link.vary]`: ranges `[low, high]`, each in place of the plain key of the same name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VaryConfig {
    /// The range of independent loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<[f64; 2]>,
    /// The range of the fixed delay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_ms: Option<[f64; 2]>,
    /// The range of jitter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter_ms: Option<[f64; 2]>,
}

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
    /// How many times the datagram with this luck arrives.
    #[inline]
    pub(super) fn copies(&self, luck: Luck) -> u8 {
        if luck.happens(Purpose::Loss, self.loss) {
            return 0;
        }
        1 + u8::from(luck.happens(Purpose::Duplicate, self.duplicate))
    }

    #[inline]
    pub(super) fn delay(&self, luck: Luck) -> Time {
        let held = luck.happens(Purpose::Reorder, self.reorder);
        let jitter = luck.of(Purpose::Jitter).below(self.jitter);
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
    pub(super) fn new(config: &LinkConfig, table: &Table) -> Result<Self, LinkError> {
        let vary = config.vary.clone().unwrap_or_default();
        let loss = bounds(table, "loss", config.loss, vary.loss, Table::probability)?;
        let delay = bounds(table, "delay_ms", config.delay_ms, vary.delay_ms, Table::delay)?;
        let jitter = bounds(table, "jitter_ms", config.jitter_ms, vary.jitter_ms, Table::delay)?;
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

    pub(super) fn draw(&self, luck: Luck) -> Faults {
        let Self { low, high } = self;
        Faults {
            loss: low.loss + (high.loss - low.loss) * luck.of(Purpose::Loss).fraction(),
            delay: low.delay + luck.of(Purpose::Delay).below(high.delay - low.delay),
            jitter: low.jitter + luck.of(Purpose::Jitter).below(high.jitter - low.jitter),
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
    table: &Table,
    key: &str,
    plain: f64,
    range: Option<[f64; 2]>,
    check: fn(&Table, &str, f64) -> Result<T, LinkError>,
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
