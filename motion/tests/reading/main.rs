//! Reading files, through the public interface.

mod breaks;
mod captures;
mod columns;
mod engines;
mod formats;
mod grid;
mod guesses;
mod headers;
mod limits;
mod memory;
mod nested;
#[cfg(feature = "parquet")]
mod parquet;
mod published;
#[cfg(feature = "clap")]
mod remedies;
mod times;
mod trackers;
mod units;
mod xml;

use drgym_motion::{Error, ErrorKind, ReadOptions, Recording, read};
use proptest::test_runner::{Config, RngSeed};

/// `options` are the keys of a `[traces]` table, with semicolons between them.
fn options(keys: &str) -> ReadOptions {
    toml::from_str(&keys.replace(';', "\n")).unwrap()
}

fn try_read(content: impl AsRef<[u8]>, keys: &str) -> Result<Recording, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.csv");
    std::fs::write(&path, content).unwrap();
    read(&path, &options(keys)).map(|mut recordings| recordings.remove(0))
}

#[track_caller]
fn recording(content: impl AsRef<[u8]>, keys: &str) -> Recording {
    match try_read(&content, keys) {
        Ok(recording) => recording,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(content.as_ref())),
    }
}

/// The bytes of a file in `tests/fixtures`.
fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A header, and a line for each tick.
fn rows(header: &str, ticks: u32, row: impl Fn(f64) -> String) -> String {
    (0..ticks).fold(format!("{header}\n"), |text, tick| text + &row(f64::from(tick)) + "\n")
}

fn first(recording: &Recording) -> [f64; 3] {
    recording.traces()[0].positions()[0]
}

/// The x of every tick of every trace.
fn xs(recording: &Recording) -> Vec<Vec<f64>> {
    let traces = recording.traces().iter();
    traces.map(|trace| trace.positions().iter().map(|position| position[0]).collect()).collect()
}

fn entities(recording: &Recording) -> Vec<&str> {
    recording.traces().iter().map(|trace| trace.entity().unwrap()).collect()
}

fn summary(recording: &Recording) -> serde_json::Value {
    serde_json::to_value(recording.summary()).unwrap()
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, keys: &str, kind: ErrorKind, phrases: &[&str]) {
    let error = try_read(content, keys).map(drop).expect_err("the file was read");
    let message = error.to_string();
    assert_eq!(error.kind(), kind, "{message}");
    for phrase in phrases.iter().chain(&["\n  help: "]) {
        assert!(message.contains(phrase), "no {phrase:?} in: {message}");
    }
}

#[track_caller]
fn assert_warns(recording: &Recording, phrase: &str) {
    let warnings = recording.warnings();
    assert!(warnings.iter().any(|warning| warning.contains(phrase)), "{warnings:?}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
