//! The numbers to forecast.

use std::path::{Path, PathBuf};

use drgym_link::{LogOptions, RoundTrips};
use drgym_motion::TextFile;

use crate::Error;

/// Values in order of time.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) path: PathBuf,
    pub(super) name: String,
    pub(super) values: Vec<f64>,
    warnings: Vec<String>,
}

impl Series {
    /// Reads a log of round trips, or else the last column of a table. `options.column` names
    /// another, of any kind.
    pub fn read(path: &Path, options: &LogOptions) -> Result<Self, Error> {
        // Only the order matters, so the log need not say when.
        let mut options = options.clone();
        options.interval_ms = Some(1000.0);
        let of_log = |log: RoundTrips| {
            let values = log.probes.iter().map(|probe| probe.rtt_ms).collect();
            Self::new(path, "rtt_ms", values, log.warnings)
        };
        let mut file = TextFile::open(path, &options.read)?;
        if let Some(log) = RoundTrips::from_ping(&mut file, path, &options)? {
            return Ok(of_log(log));
        }
        let sheet = file.into_sheet(&options.read, &RoundTrips::COLUMNS)?;
        match RoundTrips::column_in(&sheet, &options)? {
            Some(_) if options.column.is_none() => {
                Ok(of_log(RoundTrips::from_sheet(sheet, path, &options)?))
            }
            column => {
                let column = column.unwrap_or(sheet.width() - 1);
                let name = sheet.name(column).to_owned();
                let values = sheet.numbers(column, &[])?;
                Ok(Self::new(path, &name, values, sheet.into_warnings()))
            }
        }
    }

    fn new(path: &Path, name: &str, rows: Vec<Option<f64>>, mut warnings: Vec<String>) -> Self {
        let values: Vec<f64> = rows.iter().flatten().copied().collect();
        if let missing @ 1.. = rows.len() - values.len() {
            warnings
                .push(format!("{}: {missing} lost or missing values are left out", path.display()));
        }
        Self { path: path.to_owned(), name: name.to_owned(), values, warnings }
    }

    /// What was assumed or left out in reading it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
