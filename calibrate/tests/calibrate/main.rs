//! Calibration and forecasts, through the public interface.

#[cfg(feature = "torch")]
mod forecast;
mod networks;
mod refusals;
mod round_trips;

use std::fs;
use std::path::Path;

use drgym_calibrate::{Error, Fit, Log, Method, calibrate};
use drgym_link::{LinkConfig, LogOptions};

/// The body of a `[link]` table.
fn link(text: &str) -> LinkConfig {
    toml::from_str(text).unwrap()
}

/// Hands `read` a file of this name and text.
fn with_file<T>(name: &str, text: &str, read: impl FnOnce(&Path, &LogOptions) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    read(&path, &LogOptions::default())
}

fn read(text: &str) -> Result<Log, Error> {
    with_file("log.csv", text, Log::read)
}

fn fit(log: &Log, model: Option<&LinkConfig>, method: Method) -> Fit {
    let mut furthest = 0.0;
    let mut progress = |done| {
        assert!((furthest..=1.0).contains(&done), "{done} after {furthest}");
        furthest = done;
    };
    let fit = calibrate(log, model, method, 1, &mut progress).unwrap();
    assert!(furthest > 0.0);
    fit
}

/// Each key ends the name of one fitted number.
#[track_caller]
fn assert_recovers(fit: &Fit, truths: &[(&str, f64)], share: f64) {
    for (key, truth) in truths {
        let (_, value) = fit.numbers.iter().find(|(name, _)| name.ends_with(key)).unwrap();
        assert!((value / truth - 1.0).abs() < share, "{key} should be {truth}: {:?}", fit.numbers);
    }
}
