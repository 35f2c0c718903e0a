//! Replays a log of round-trip times.

use std::path::PathBuf;

use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::check::{ConfigTable, nanoseconds};
use super::randomness::{Purpose, Randomness};
use super::{LinkError, LogOptions, RoundTrips};

/// `[link.measured]`: each direction takes half of the round trip logged at that moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MeasuredConfig {
    /// A CSV file with the columns `t` (seconds) and `rtt_ms`, or the output of `ping`.
    pub path: PathBuf,
}

/// A log that loops. Each sample holds until the next.
#[derive(Debug)]
pub(super) struct DelayLog {
    /// Ascending, from zero.
    times: Vec<Time>,
    /// `None` where the probe was lost.
    one_way: Vec<Option<Time>>,
    period: Time,
}

impl DelayLog {
    pub(super) fn load(config: &MeasuredConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        let path = &config.path;
        if path.as_os_str().is_empty() {
            return Err(table.error("path", "no file is named", "name a CSV file of t,rtt_ms"));
        }
        let log = RoundTrips::read(path, &LogOptions::default())
            .map_err(|cause| LinkError::Log { key: table.key("path"), cause: Box::new(cause) })?;
        let (times, one_way): (Vec<_>, _) = (log.probes.iter())
            .map(|probe| {
                (nanoseconds(probe.seconds * 1000.0), probe.rtt_ms.map(|ms| nanoseconds(ms / 2.0)))
            })
            .unzip();
        // The last sample holds for the mean interval.
        let span = times[times.len() - 1];
        Ok(Self { period: span + span / (times.len() as Time - 1), times, one_way })
    }

    pub(super) fn random_offset(&self, randomness: Randomness) -> Time {
        randomness.below(self.period)
    }

    /// The delay of a datagram sent at `time`, or `None` if it is lost.
    pub(super) fn delay_at(&self, time: Time, datagram: Randomness) -> Option<Time> {
        let time = time % self.period;
        let (past, future) =
            self.one_way.split_at(self.times.partition_point(|&start| start <= time));
        // A probe is lost in one direction or the other, so each takes half of the loss too.
        if past[past.len() - 1].is_none() && datagram.happens(Purpose::LoggedLoss, 0.5) {
            return None;
        }
        past.iter().rev().chain(future).find_map(|&delay| delay)
    }
}
