//! Logs of round trips: a table, or the output of `ping`.

mod ping;
mod table;

use std::path::Path;

use drgym_motion::{Column, Error, ReadOptions, TextFile};

use super::check::LONGEST_MS;

/// What the user says about a log where the log cannot tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogOptions {
    /// The column of round trips.
    pub column: Option<Column>,
    /// The time between probes, in place of what the log says.
    pub interval_ms: Option<f64>,
    /// How to read the text, the numbers and the times.
    pub read: ReadOptions,
}

/// One packet, sent and perhaps answered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// When it was sent, in seconds after the first.
    pub seconds: f64,
    /// How long the answer took, or `None` if it never came.
    pub rtt_ms: Option<f64>,
}

/// A log of round trips.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoundTrips {
    /// In order of sending, at two or more different times.
    pub probes: Vec<Probe>,
    /// What was assumed or left out in reading it.
    pub warnings: Vec<String>,
}

impl RoundTrips {
    /// Column names that mark the header of such a log.
    pub const COLUMNS: [&str; 4] = ["rtt_ms", "rtt", "latency_ms", "ping_ms"];

    /// Reads a table of round trips, or the output of `ping` on Linux, macOS or Windows.
    pub fn read(path: &Path, options: &LogOptions) -> Result<Self, Error> {
        let mut file = TextFile::open(path, &options.read)?;
        match Self::from_ping(&mut file, path, options)? {
            Some(log) => Ok(log),
            None => {
                Self::from_sheet(file.into_sheet(&options.read, &Self::COLUMNS)?, path, options)
            }
        }
    }

    /// Spaces the round trips evenly, at the user's interval, or the log's, or that of `ping`.
    fn evenly(
        rtts: Vec<Option<f64>>,
        logged_ms: Option<f64>,
        path: &Path,
        options: &LogOptions,
    ) -> Self {
        let mut warnings = Vec::new();
        let interval_ms = options.interval_ms.or(logged_ms).unwrap_or_else(|| {
            warnings.push(format!(
                "{}: no times are logged, so probes are taken as 1 s apart; --interval-ms says otherwise",
                path.display()
            ));
            1000.0
        });
        let probe =
            |(index, rtt_ms)| Probe { seconds: index as f64 * interval_ms / 1000.0, rtt_ms };
        Self { probes: rtts.into_iter().enumerate().map(probe).collect(), warnings }
    }

    /// Refuses a log that has no length, or one that would overflow the link's clock.
    fn checked(self, error: impl Fn(&str, &str) -> Error) -> Result<Self, Error> {
        const TEN_YEARS: f64 = 3.2e8;
        match self.probes.last().map_or(0.0, |probe| probe.seconds) {
            span if (1e-6..=TEN_YEARS).contains(&span) => Ok(self),
            span if span > TEN_YEARS => {
                Err(error("the log spans over ten years", "give t in seconds"))
            }
            _ => Err(error("the log ends before it has two different times", "record for longer")),
        }
    }
}

/// The problem and the remedy, if no round trip can take this long.
fn impossible(rtt_ms: f64) -> Option<(String, &'static str)> {
    (!(0.0..=LONGEST_MS).contains(&rtt_ms)).then(|| {
        let problem = format!("a round trip of {rtt_ms} ms is negative or longer than a day");
        (problem, "leave the field empty for a lost packet, or else delete the line")
    })
}
