//! A transmitter of fixed speed behind a drop-tail queue.

use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::LinkError;
use super::check::{ConfigTable, NS_PER_SECOND};

/// `[link.bandwidth]`. Sizes include `overhead_bytes`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BandwidthConfig {
    /// How fast the link transmits.
    pub bytes_per_second: f64,
    /// A datagram that finds the link busy is dropped if it would take the backlog above this.
    pub queue_bytes: u32,
}

impl Default for BandwidthConfig {
    fn default() -> Self {
        Self { bytes_per_second: 8000.0, queue_bytes: 3000 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transmitter {
    ns_per_byte: f64,
    overhead_bytes: f64,
    /// The time it takes to send a full queue.
    longest_backlog: Time,
    busy_until: Time,
}

impl Transmitter {
    pub(super) fn new(
        config: &BandwidthConfig,
        overhead_bytes: u32,
        table: &ConfigTable,
    ) -> Result<Self, LinkError> {
        let ns_per_byte = NS_PER_SECOND
            / table.within("bytes_per_second", config.bytes_per_second, 1.0..=1e12)?;
        Ok(Self {
            ns_per_byte,
            overhead_bytes: overhead_bytes.into(),
            longest_backlog: (f64::from(config.queue_bytes) * ns_per_byte) as Time,
            busy_until: 0,
        })
    }

    /// When the datagram's last byte leaves, or `None` if the queue has no room for it.
    #[inline]
    pub(super) fn transmit(&mut self, now: Time, payload_bytes: usize) -> Option<Time> {
        let duration = (payload_bytes as f64 + self.overhead_bytes) * self.ns_per_byte;
        let done = self.busy_until.max(now).saturating_add(duration as Time);
        if self.busy_until > now && done - now > self.longest_backlog {
            return None;
        }
        self.busy_until = done;
        Some(done)
    }
}
