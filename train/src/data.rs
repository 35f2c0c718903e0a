//! The traces of a run: those to train on, and those set aside before anything is fitted.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use drgym_env::EnvConfig;
use drgym_motion::{ReadOptions, Recording, Synthetic, Trace, read};

use crate::config::Config;
use crate::error::Error;
use crate::files::checksum;
use crate::terminal::{counted, shell_word};

const SYNTHETIC_TICKS: usize = 3000;
const MAX_WARNINGS: usize = 10;
const MAX_ENTITIES: usize = 8;

#[derive(Clone, Debug)]
pub struct Data {
    pub train: Arc<[Trace]>,
    pub test: Arc<[Trace]>,
    /// What `test` is, in words.
    pub held_out: String,
    /// Which columns and entities `train` was read from, in words.
    pub reading: Option<String>,
    pub warnings: Vec<String>,
}

impl Data {
    pub fn load(config: &Config) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut reading = None;
        let mut read = |path: &Path| {
            let recordings = read_recordings(path, &config.traces, &mut warnings)?;
            if config.data.traces.as_deref() == Some(path) {
                reading = Some(describe(&recordings));
            }
            Ok::<_, Error>(recordings)
        };
        let (train, test, held_out) = match (&config.data.traces, &config.data.test_traces) {
            (Some(train), None) => {
                set_aside(read(train)?).map_err(|error| error.at(train.display()))?
            }
            (train, Some(test)) => {
                let train = match train {
                    Some(train) => traces_of(read(train)?),
                    None => synthetic(config.data.synthetic, 0..40),
                };
                (train, traces_of(read(test)?), test.display().to_string())
            }
            (None, None) => {
                let kind = config.data.synthetic;
                (
                    synthetic(kind, 0..40),
                    held_out_synthetic(kind),
                    format!("built-in {kind} motion that training never saw"),
                )
            }
        };
        let moving: HashSet<_> = test.iter().filter(|test| test.moves()).map(digest).collect();
        if train.iter().any(|train| moving.contains(&digest(train))) {
            warnings.push(
                "a held-out trace is also a training trace, so the scores flatter the policy"
                    .into(),
            );
        }
        warnings.extend(rate_warning(train[0].hz(), train.iter().chain(&test)));
        if config.data.traces.is_some() {
            warnings.extend(orientation_warning(config.env.orientation_tolerance, &train));
        }
        Ok(Self { train: train.into(), test: test.into(), held_out, reading, warnings })
    }

    /// The training part of [`Self::load`], split once more, for choosing between configs.
    pub fn for_validation(config: &Config) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let (train, test, part) = match &config.data.traces {
            None => {
                let kind = config.data.synthetic;
                let part = format!("the last fifth of the built-in {kind} motion");
                (synthetic(kind, 0..32), synthetic(kind, 32..40), part)
            }
            Some(path) => {
                let mut files = by_file(read_recordings(path, &config.traces, &mut warnings)?);
                if config.data.test_traces.is_none() {
                    files = split(files).map_err(|error| error.at(path.display()))?.0;
                }
                let (train, test, part) = split(files).map_err(|error| error.at(path.display()))?;
                (train.concat(), test, part)
            }
        };
        warnings.extend(rate_warning(train[0].hz(), train.iter().chain(&test)));
        let held_out = format!("a validation part of the training traces: {part}");
        Ok(Self { train: train.into(), test: test.into(), held_out, reading: None, warnings })
    }

    /// Changes if any position or rate does, or if a trace changes sides.
    pub fn fingerprint(&self) -> String {
        let side = |traces: &[Trace]| traces.iter().map(digest).collect::<String>();
        checksum(format!("{} {}", side(&self.train), side(&self.test)).bytes())
    }
}

fn describe(recordings: &[Recording]) -> String {
    let columns = recordings[0].columns_used();
    let mut text = format!("Read {columns}");
    if let others @ 1.. = recordings.iter().filter(|it| it.columns_used() != columns).count() {
        text +=
            &format!(" (other columns in {}, as `drgym inspect` shows)", counted(others, "file"));
    }
    let mut seen = HashSet::new();
    let entities = recordings.iter().flat_map(Recording::traces).filter_map(Trace::entity);
    let entities: Vec<_> = entities.filter(|&name| seen.insert(name)).collect();
    let shown = Vec::from_iter(entities.iter().take(MAX_ENTITIES).map(|name| format!("{name:?}")));
    match entities.len() - shown.len() {
        _ if shown.is_empty() => format!("{text}."),
        0 => format!("{text}. Entities: {}.", shown.join(", ")),
        more => format!("{text}. Entities: {} and {more} more.", shown.join(", ")),
    }
}

fn digest(trace: &Trace) -> String {
    let numbers = trace.positions().as_flattened().iter().copied().chain([trace.hz()]);
    checksum(numbers.flat_map(f64::to_le_bytes))
}

/// Adds the first few of their warnings to `warnings`.
pub fn read_recordings(
    path: &Path,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Recording>, Error> {
    let recordings = read(path, options)?;
    let mut all = recordings.iter().flat_map(Recording::warnings);
    warnings.extend(all.by_ref().take(MAX_WARNINGS).cloned());
    if let more @ 1.. = all.count() {
        warnings.push(format!("and {more} more, which `drgym inspect {}` shows", shell_word(path)));
    }
    Ok(recordings)
}

pub fn traces_of(recordings: Vec<Recording>) -> Vec<Trace> {
    recordings.into_iter().flat_map(Recording::into_traces).collect()
}

/// A policy thinks in ticks, so at another rate it meets movement that it was not trained on.
pub fn rate_warning<'a>(hz: f64, traces: impl IntoIterator<Item = &'a Trace>) -> Option<String> {
    let other = traces.into_iter().find(|trace| (trace.hz() / hz - 1.0).abs() > 0.01)?;
    Some(format!(
        "the policy is for {hz} Hz, but {:?} runs at {} Hz; --hz {hz} resamples it, unless its time counts frames",
        other.name(),
        other.hz()
    ))
}

/// Refuses a tolerance for a kind that no trace has, which is most likely misspelt.
pub fn check_kinds<'a>(
    env: &EnvConfig,
    traces: impl IntoIterator<Item = &'a Trace>,
) -> Result<(), Error> {
    let kinds = Vec::from_iter(BTreeSet::from_iter(traces.into_iter().filter_map(Trace::kind)));
    let Some(unknown) = env.kind_tolerances.keys().find(|name| !kinds.contains(&name.as_str()))
    else {
        return Ok(());
    };
    let help = match kinds[..] {
        [] => "name the column of kinds with --kind COL".into(),
        _ => format!("the kinds are {kinds:?}"),
    };
    let key = format!("env.kind_tolerances.{unknown}");
    Err(Error::setting(&key, "is for a kind that the traces do not have").or_help(help))
}

/// Orientation is sent and scored only with a tolerance of its own.
pub fn orientation_warning(tolerance: Option<f64>, traces: &[Trace]) -> Option<String> {
    let is_dropped = tolerance.is_none() && traces.iter().any(|own| own.orientations().is_some());
    is_dropped.then(|| {
        "the traces have orientations, which are left out; --set env.orientation_tolerance=DEGREES sends them".into()
    })
}

/// Built-in motion that no training sees.
pub fn held_out_synthetic(kind: Synthetic) -> Vec<Trace> {
    synthetic(kind, 1000..1010)
}

pub fn synthetic(kind: Synthetic, seeds: Range<u64>) -> Vec<Trace> {
    seeds.map(|seed| kind.generate(seed, SYNTHETIC_TICKS, 2)).collect()
}

/// Splits off the last fifth of the files, or of the time if there is one file.
pub fn set_aside(recordings: Vec<Recording>) -> Result<(Vec<Trace>, Vec<Trace>, String), Error> {
    let (train, test, part) = split(by_file(recordings))?;
    Ok((train.into_iter().flatten().collect(), test, format!("{part}, set aside from training")))
}

/// The traces of each file.
type Files = Vec<Vec<Trace>>;

fn by_file(recordings: Vec<Recording>) -> Files {
    recordings.into_iter().map(Recording::into_traces).collect()
}

/// What is left, the last fifth, and that fifth in words.
fn split(mut files: Files) -> Result<(Files, Vec<Trace>, String), Error> {
    let count = files.len();
    if count > 1 {
        let test = files.split_off(count - (count / 5).max(1));
        let part = format!("the last {} of {count} by name", counted(test.len(), "file"));
        return Ok((files, test.concat(), part));
    }
    let traces = files.pop().unwrap_or_default();
    let cut = time_of_last_fifth(&traces);
    let mut train = Vec::new();
    let mut test = Vec::new();
    for trace in &traces {
        let before = ticks_before(trace, cut);
        for (ticks, side) in [(0..before, &mut train), (before..trace.len(), &mut test)] {
            side.extend((ticks.len() > 1).then(|| trace.slice(ticks)));
        }
    }
    if train.is_empty() || test.is_empty() {
        return Err(Error::new(
            "it is too short to set a fifth aside for scoring",
            "record for longer, or name other traces with --test-traces",
        ));
    }
    Ok((vec![train], test, "the last fifth of the recording".into()))
}

fn ticks_before(trace: &Trace, seconds: f64) -> usize {
    (((seconds - trace.start_seconds()) * trace.hz()).round() as usize).min(trace.len())
}

/// The time after which a fifth of the ticks lie, so that gaps do not count.
fn time_of_last_fifth(traces: &[Trace]) -> f64 {
    let wanted = traces.iter().map(Trace::len).sum::<usize>() * 4 / 5;
    let mut early = traces.iter().map(Trace::start_seconds).fold(f64::INFINITY, f64::min);
    let mut late = traces
        .iter()
        .map(|trace| trace.start_seconds() + trace.len() as f64 / trace.hz())
        .fold(early, f64::max);
    for _ in 0..64 {
        let middle = early.midpoint(late);
        let before: usize = traces.iter().map(|trace| ticks_before(trace, middle)).sum();
        *(if before < wanted { &mut early } else { &mut late }) = middle;
    }
    late
}
