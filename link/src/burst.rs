//! Gilbert-Elliott loss in continuous time, so that a burst does not depend on what is sent.

use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::LinkError;
use super::check::ConfigTable;
use super::randomness::{Purpose, Randomness};

/// `[link.burst]`: good and bad spells of exponential length take turns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BurstConfig {
    /// The mean length of a good spell.
    pub good_ms: f64,
    /// The mean length of a bad spell.
    pub bad_ms: f64,
    /// The chance that a bad spell loses a datagram, on top of the link's independent loss.
    pub loss: f64,
}

impl Default for BurstConfig {
    fn default() -> Self {
        Self { good_ms: 1800.0, bad_ms: 200.0, loss: 1.0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Burst {
    mean_good: f64,
    mean_bad: f64,
    loss: f64,
    bad: bool,
    spell_end: Time,
    spells: Randomness,
}

impl Burst {
    pub(super) fn new(config: &BurstConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        Ok(Self {
            mean_good: table.duration("good_ms", config.good_ms)? as f64,
            mean_bad: table.duration("bad_ms", config.bad_ms)? as f64,
            loss: table.probability("loss", config.loss)?,
            bad: false,
            spell_end: 0,
            spells: Randomness::default(),
        })
    }

    /// A copy in its steady state at time zero.
    pub(super) fn start(mut self, spells: Randomness) -> Self {
        self.spells = spells;
        let bad_share = self.mean_bad / (self.mean_good + self.mean_bad);
        self.begin_spell(spells.happens(Purpose::Phase, bad_share));
        self
    }

    #[inline]
    pub(super) fn loses(&mut self, now: Time, datagram: Randomness) -> bool {
        while self.spell_end < now {
            self.begin_spell(!self.bad);
        }
        self.bad && datagram.happens(Purpose::Burst, self.loss)
    }

    fn begin_spell(&mut self, bad: bool) {
        let length = self.spells.exponential(if bad { self.mean_bad } else { self.mean_good });
        self.bad = bad;
        self.spell_end = self.spell_end.saturating_add(length as Time);
    }
}
