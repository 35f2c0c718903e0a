//! What `calibrate` and `forecast` share: how to read a log, and where their work shows.

use clap::Args;
use drgym_env::link::LogOptions;
use drgym_motion::{Column, DateOrder, Decimal, TimeUnit};

use crate::terminal::progress_bar;

#[derive(Args)]
#[command(next_help_heading = "Reading logs")]
pub struct LogFlags {
    /// The column of values: a name, or a number counted from 1
    #[arg(long, value_name = "COL")]
    column: Option<Column>,

    /// The time column
    #[arg(long, value_name = "COL")]
    time: Option<Column>,

    /// What the time column counts
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,

    /// Read only the rows with this value, such as one host's; may be repeated
    #[arg(long = "where", value_name = "COL=VALUE")]
    filters: Vec<String>,

    /// The time between probes [default: as logged, or else 1000]
    #[arg(long, value_name = "MS", value_parser = interval, allow_negative_numbers = true)]
    interval_ms: Option<f64>,

    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,

    /// How to read a date such as 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// The encoding of a file that is not Unicode, such as ibm866 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

fn interval(text: &str) -> Result<f64, &'static str> {
    let ms = text.parse().ok().filter(|ms| (0.001..=3.6e6).contains(ms));
    ms.ok_or("give milliseconds, from 0.001 to 3600000")
}

impl LogFlags {
    pub fn options(&self) -> LogOptions {
        let mut options = LogOptions::default();
        options.column = self.column.clone();
        options.interval_ms = self.interval_ms;
        let read = &mut options.read;
        read.time = self.time.clone();
        read.filters = self.filters.clone();
        read.time_unit = self.time_unit;
        read.decimal = self.decimal;
        read.date_order = self.date_order;
        read.encoding = self.encoding.clone();
        options
    }
}

/// Runs `work` under a progress bar, which it tells the share that is done.
pub fn with_progress<T>(message: &'static str, work: impl FnOnce(&mut dyn FnMut(f64)) -> T) -> T {
    let bar = progress_bar(1000).with_message(message);
    work(&mut |done| bar.set_position((1000.0 * done) as u64))
}
