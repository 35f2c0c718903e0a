//! Round trips in a column of a table.

use std::path::Path;

use drgym_motion::{Error, Sheet};

use super::{LogOptions, Probe, RoundTrips, impossible};

/// What loggers write for a lost packet, besides nothing and `NaN`.
const LOST: [&str; 5] = ["timeout", "timed out", "lost", "loss", "*"];

impl RoundTrips {
    /// Reads a table that was opened from `path`.
    pub fn from_sheet(mut sheet: Sheet, path: &Path, options: &LogOptions) -> Result<Self, Error> {
        let column = Self::column_in(&sheet, options)?.ok_or_else(|| {
            let problem = format!("no column of round trips among {}", sheet.names());
            sheet.error(None, &problem, "call it rtt_ms, or name it with --column")
        })?;
        let rtts = sheet.milliseconds(column, &LOST)?;
        for (row, rtt_ms) in rtts.iter().enumerate() {
            if let Some((problem, help)) = rtt_ms.and_then(impossible) {
                return Err(sheet.error(Some(row), &problem, help));
            }
        }
        let times = if options.interval_ms.is_some() { None } else { sheet.seconds(column)? };
        let log = match times {
            None => Self::evenly(rtts, None, path, options),
            Some(times) => {
                if let Some(row) = (1..times.len()).find(|&row| times[row] < times[row - 1]) {
                    let problem =
                        format!("time goes back from {} to {}", times[row - 1], times[row]);
                    return Err(sheet.error(Some(row), &problem, "sort the rows by time"));
                }
                let probe = |(time, rtt_ms): (&f64, _)| Probe { seconds: time - times[0], rtt_ms };
                Self { probes: times.iter().zip(rtts).map(probe).collect(), warnings: Vec::new() }
            }
        };
        let mut log = log.checked(|problem, help| sheet.error(None, problem, help))?;
        log.warnings.extend(sheet.into_warnings());
        Ok(log)
    }

    /// The column that the user named, or else the one whose name says that it holds round trips.
    pub fn column_in(sheet: &Sheet, options: &LogOptions) -> Result<Option<usize>, Error> {
        if let Some(column) = &options.column {
            return sheet.find(column, "--column").map(Some);
        }
        let mut found = sheet.mentioning("rtt roundtrip trip");
        if found.is_empty() {
            let counters = sheet.mentioning("id no number seq count");
            found = sheet.mentioning("latency ping");
            found.retain(|column| !counters.contains(column));
        }
        if let [first, second, ..] = found[..] {
            let first = sheet.name(first);
            let second = sheet.name(second);
            let problem = format!("both {first:?} and {second:?} could be the round trip");
            return Err(sheet.error(None, &problem, "choose one with --column"));
        }
        Ok(found.pop())
    }
}
