//! How a file was read, for people and for programs.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use drgym_kernels::teleports::{RECORDED_TOLERANCES, leap_to};
use serde::Serialize;

use crate::error::listed;
use crate::{Recording, Trace, by_kind, suggest_kind_tolerances, suggest_tolerance};

/// How a file was read and what is in it. It displays as a short table, and serialises with the
/// keys that `docs/traces.md` lists.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    path: String,
    #[serde(flatten)]
    reading: Reading,
    dims: usize,
    hz: f64,
    traces: usize,
    ticks: usize,
    jumps: usize,
    longest_jump: f64,
    suggested_tolerance: f64,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    kinds: BTreeMap<String, Kind>,
    warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct Kind {
    entities: usize,
    suggested_tolerance: f64,
}

/// What the reader saw that the traces no longer show.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Reading {
    pub format: String,
    pub columns: ColumnsUsed,
    pub time_unit: &'static str,
    pub geographic: bool,
    pub entities: usize,
    pub entity_names: Vec<String>,
    pub samples: usize,
    pub distinct_times: usize,
    pub missing: usize,
    pub seconds: f64,
    pub resampled: bool,
    pub gaps: usize,
    pub longest_gap_seconds: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ColumnsUsed {
    pub time: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_fraction: Option<String>,
    pub position: Vec<String>,
    pub entity: Vec<String>,
    pub orientation: Vec<String>,
}

impl ColumnsUsed {
    fn time_in_words(&self) -> String {
        match &self.time {
            Some(time) => listed([time].into_iter().chain(&self.time_fraction)),
            None => "the order of the rows".to_owned(),
        }
    }
}

impl fmt::Display for ColumnsUsed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "time from {}", self.time_in_words())?;
        let roles = [
            ("position", &self.position),
            ("orientation", &self.orientation),
            ("entity", &self.entity),
        ];
        let mut roles = roles.into_iter().filter(|(_, names)| !names.is_empty());
        roles.try_for_each(|(role, names)| write!(f, "; {role} from {}", listed(names)))
    }
}

impl Summary {
    pub(crate) fn of(recording: &Recording) -> Self {
        let traces = recording.traces();
        let tolerance = suggest_tolerance(traces);
        let jumps = || traces.iter().flat_map(|trace| jumps(trace, tolerance));
        let kinds = by_kind(traces);
        let kind = |(name, suggested_tolerance): (String, f64)| {
            let entities = kinds[&Some(&name[..])].iter().map(|trace| trace.entity());
            let entities = entities.collect::<HashSet<_>>().len();
            (name, Kind { entities, suggested_tolerance })
        };
        Self {
            kinds: suggest_kind_tolerances(traces).into_iter().map(kind).collect(),
            path: recording.path().display().to_string(),
            reading: recording.reading.clone(),
            dims: traces[0].dims(),
            hz: traces[0].hz(),
            traces: traces.len(),
            ticks: traces.iter().map(Trace::len).sum(),
            jumps: jumps().count(),
            longest_jump: jumps().fold(0.0, f64::max),
            suggested_tolerance: tolerance,
            warnings: recording.warnings().to_vec(),
        }
    }
}

/// The length of each teleport.
fn jumps(trace: &Trace, tolerance: f64) -> impl Iterator<Item = f64> {
    let leaps = (1..trace.len()).map(|tick| leap_to(trace.positions(), tick));
    leaps.filter(move |&leap| leap > RECORDED_TOLERANCES * tolerance)
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { reading, .. } = self;
        let columns = &reading.columns;
        write!(f, "{}", self.path.replace(char::is_control, " "))?;
        let mut row = |label: &str, value: String| write!(f, "\n  {label:<12} {value}");
        let aside = |shown: bool, text: String| {
            if shown { format!(" ({text})") } else { String::new() }
        };

        row("format", reading.format.clone())?;
        row("time", format!("{}, as {}", columns.time_in_words(), reading.time_unit))?;
        let converted = aside(reading.geographic, "converted to metres".into());
        row("position", format!("{}-D: {}{converted}", self.dims, listed(&columns.position)))?;
        if !columns.orientation.is_empty() {
            row("orientation", listed(&columns.orientation))?;
        }
        if !columns.entity.is_empty() {
            row("entity", listed(&columns.entity))?;
        }
        let names = aside(!reading.entity_names.is_empty(), listed(&reading.entity_names));
        row("entities", format!("{}{names}", reading.entities))?;
        let distinct = format!("{} distinct times", reading.distinct_times);
        let distinct = aside(reading.distinct_times < reading.samples, distinct);
        let missing = aside(reading.missing > 0, format!("{} more are missing", reading.missing));
        row(
            "samples",
            format!("{} over {:.3} s{distinct}{missing}", reading.samples, reading.seconds),
        )?;
        let how = if reading.resampled { "resampled" } else { "as recorded" };
        row("rate", format!("{} Hz, {how}", (self.hz * 1e4).round() / 1e4))?;
        row("traces", format!("{}, with {} ticks", self.traces, self.ticks))?;
        let longest =
            aside(reading.gaps > 0, format!("longest {:.3} s", reading.longest_gap_seconds));
        row("gaps", format!("{}{longest}", reading.gaps))?;
        let longest = aside(self.jumps > 0, format!("longest {:.3}", self.longest_jump));
        row("jumps", format!("{}{longest}", self.jumps))?;
        row("tolerance", format!("{} suggested", self.suggested_tolerance))?;
        self.kinds.iter().try_for_each(|(name, Kind { entities, suggested_tolerance })| {
            let name = listed([name]);
            row("kind", format!("{name} ({entities}), with {suggested_tolerance} suggested"))
        })
    }
}
