//! Fits a simulated link to measured delays, and forecasts them.
//!
//! [`calibrate`] turns a [`Log`] into a link, and a [`Report`] says how close that link comes to
//! the same log or another. The cargo feature `torch` adds [`Method::Wgan`] and `forecast`.
//!
//! ```
//! use drgym_calibrate::{Log, Method, Report, calibrate};
//! use drgym_link::LogOptions;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("ping.csv");
//! let rows: String = (0..400).map(|row| format!("{row},{}\n", 40 + row * 7 % 5)).collect();
//! std::fs::write(&path, format!("t,rtt_ms\n{rows}"))?;
//!
//! let log = Log::read(&path, &LogOptions::default())?;
//! let fit = calibrate(&log, None, Method::Direct, 1, &mut |_done| {})?;
//! let report = Report::new(&fit.link, &log, 1)?;
//! assert!(report.comparisons[0].wasserstein_ms < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod direct;
mod error;
mod fit;
#[cfg(feature = "torch")]
mod forecast;
mod log;
mod loss;
mod parameters;
mod plot;
mod problem;
mod report;
mod sample;
mod stages;
mod start;
mod statistics;
#[cfg(feature = "torch")]
mod weights;
#[cfg(feature = "torch")]
mod wgan;

pub use error::Error;
pub use fit::{Fit, Method, calibrate};
#[cfg(feature = "torch")]
pub use forecast::{Forecast, ForecastConfig, Score, Series, forecast};
pub use log::Log;
pub use report::{Comparison, Delays, Report};
