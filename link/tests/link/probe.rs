//! Builds links from TOML, and times datagrams through them.

use std::fs;
use std::path::Path;

use drgym_link::{Direction, Link, LinkConfig, LinkModel};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp};
use serde::Deserialize;

pub const MS: u64 = 1_000_000;

/// The body of a `[link]` table.
pub fn config(text: &str) -> LinkConfig {
    toml::from_str(text).unwrap()
}

pub fn model(text: &str) -> LinkModel {
    config(text).build().unwrap()
}

/// Every config in `configs/links`, with its name.
pub fn shipped_configs() -> Vec<(String, LinkConfig)> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        link: LinkConfig,
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../configs/links");
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let configs: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
        .map(|path| {
            let File { mut link } = toml::from_str(&fs::read_to_string(&path).unwrap()).unwrap();
            link.resolve_paths(&folder);
            (path.file_stem().unwrap().to_string_lossy().into_owned(), link)
        })
        .collect();
    assert!(!configs.is_empty());
    configs
}

pub fn every(interval_ms: u64, count: u64) -> Vec<u64> {
    (0..count).map(|index| index * interval_ms * MS).collect()
}

pub fn poisson(rate_hz: f64, count: usize, seed: u64) -> Vec<u64> {
    let gaps = Exp::new(rate_hz / 1e9).unwrap().sample_iter(ChaCha8Rng::seed_from_u64(seed));
    let mut time = 0;
    let arrive = |gap: f64| {
        time += gap as u64;
        time
    };
    gaps.take(count).map(arrive).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    pub index: usize,
    pub delay_ms: f64,
}

/// Sends 8 bytes forward at each time, and looks for arrivals every `resolution` until `linger_ms`
/// after the last. That rounds each delay up, by half the resolution on average.
pub fn transit(link: &mut Link, times: &[u64], resolution: u64, linger_ms: u64) -> Vec<Arrival> {
    let mut arrivals = Vec::new();
    let mut sends = times.iter().enumerate().peekable();
    let end = times[times.len() - 1] + linger_ms * MS;
    for now in (0..=end / resolution).map(|step| step * resolution) {
        while let Some((index, &time)) = sends.next_if(|&(_, &time)| time <= now) {
            link.send(Direction::Forward, time, index as u64, &(index as u64).to_le_bytes());
        }
        link.deliver(Direction::Forward, now, |bytes| {
            let index = u64::from_le_bytes(bytes.try_into().unwrap()) as usize;
            arrivals.push(Arrival { index, delay_ms: (now - times[index]) as f64 / 1e6 });
        });
    }
    arrivals
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

pub fn mean_delay(arrivals: &[Arrival]) -> f64 {
    mean(arrivals.iter().map(|arrival| arrival.delay_ms))
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, fraction: f64) {
    assert!(
        (value / expected - 1.0).abs() < fraction,
        "{value} is not within {fraction} of {expected}"
    );
}
