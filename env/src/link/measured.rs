//! Replays a log of round-trip times.

use std::fs;
use std::path::{Path, PathBuf};

use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::LinkError;
use super::check::{LONGEST_MS, Table, nanoseconds};
use super::luck::Luck;

/// Ten years, which keeps sums of times far from overflow.
const LONGEST_LOG_SECONDS: f64 = 3.2e8;

/// `[link.measured]`: each direction takes half of the round trip logged at that moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MeasuredConfig {
    /// A CSV file with the columns `t` (seconds) and `rtt_ms`.
    pub path: PathBuf,
}

/// A log that loops. Each sample holds until the next.
#[derive(Debug)]
pub(super) struct DelayLog {
    /// Ascending, from zero.
    times: Vec<Time>,
    one_way: Vec<Time>,
    period: Time,
}

impl DelayLog {
    pub(super) fn load(config: &MeasuredConfig, table: &Table) -> Result<Self, LinkError> {
        let path = &config.path;
        if path.as_os_str().is_empty() {
            return Err(table.error("path", "no file is named", "name a CSV file of t,rtt_ms"));
        }
        match fs::read(path) {
            Ok(bytes) => Self::parse(&String::from_utf8_lossy(&bytes), path),
            Err(cause) => {
                Err(LinkError::Unreadable { key: table.key("path"), path: path.clone(), cause })
            }
        }
    }

    fn parse(text: &str, path: &Path) -> Result<Self, LinkError> {
        let error = |line, problem, help| LinkError::Log { path: path.into(), line, problem, help };
        let lines = text.trim_start_matches('\u{feff}').lines();
        let mut rows = (1..).zip(lines).filter(|(_, row)| !row.trim().is_empty());
        let (header_line, header) = rows.next().unwrap_or((1, ""));
        let column = |name| {
            fields(header).position(|field| field == name).ok_or_else(|| {
                error(
                    header_line,
                    format!("no column named {name}"),
                    "start with the header t,rtt_ms",
                )
            })
        };
        let (time_column, rtt_column) = (column("t")?, column("rtt_ms")?);

        let (mut times, mut one_way) = (Vec::new(), Vec::new());
        let (mut first, mut previous) = (None, f64::NEG_INFINITY);
        for (line, row) in rows {
            let number = |column, name| {
                let field = fields(row).nth(column).unwrap_or_default();
                field.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                    let problem = format!("{name} is {field:?}, which is not a finite number");
                    error(line, problem, "correct the row, or remove it")
                })
            };
            let (time, rtt_ms) = (number(time_column, "t")?, number(rtt_column, "rtt_ms")?);
            let seconds = time - *first.get_or_insert(time);
            if time < previous {
                let problem = format!("t goes back from {previous} to {time}");
                return Err(error(line, problem, "sort the rows by time"));
            }
            if seconds > LONGEST_LOG_SECONDS {
                return Err(error(
                    line,
                    "the log spans over ten years".into(),
                    "give t in seconds",
                ));
            }
            if !(0.0..=LONGEST_MS).contains(&rtt_ms) {
                let problem =
                    format!("a round trip of {rtt_ms} ms is negative or longer than a day");
                return Err(error(
                    line,
                    problem,
                    "remove rows that stand for lost packets, and set link.loss",
                ));
            }
            previous = time;
            times.push(nanoseconds(seconds * 1000.0));
            one_way.push(nanoseconds(rtt_ms / 2.0));
        }

        match times.last() {
            // The last sample holds for the mean interval.
            Some(&span) if span > 0 => {
                Ok(Self { period: span + span / (times.len() as Time - 1), times, one_way })
            }
            _ => Err(error(
                header_line + times.len(),
                "the log ends before it has two different times".into(),
                "record for longer, or set link.delay_ms for a fixed delay",
            )),
        }
    }

    pub(super) fn random_offset(&self, luck: Luck) -> Time {
        luck.below(self.period)
    }

    pub(super) fn delay_at(&self, time: Time) -> Time {
        let time = time % self.period;
        self.one_way[self.times.partition_point(|&start| start <= time) - 1]
    }
}

fn fields(row: &str) -> impl Iterator<Item = &str> {
    row.split(',').map(|field| field.trim().trim_matches('"'))
}
