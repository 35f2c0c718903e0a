//! Recordings, played together. Each trace's entity appears when it starts and leaves when it ends.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use drgym_daemon::State;
use drgym_daemon::dis::Origin;
use drgym_motion::{ReadOptions, Recording, Trace, read};
use drgym_runtime::Orientation;

use super::names::Names;
use super::{Shape, Source};
use crate::cli::{Link, Wire};
use crate::publish::Publish;

pub struct Recordings {
    pub traces: Vec<Trace>,
    /// Those that have not started, the last to do so first.
    waiting: Vec<Part>,
    playing: Vec<Part>,
    names: Names,
    tick: usize,
}

struct Part {
    /// It is unlike that of any other file's entity.
    name: String,
    /// Without the file's path, for where a name must be short.
    short_name: String,
    /// Given when it starts.
    id: u32,
    trace: usize,
    start: usize,
    end: usize,
}

impl Recordings {
    pub fn read(path: &Path, options: &ReadOptions, link: &Link) -> Result<Self> {
        let recordings = read_onto_one_map(path, options.clone(), link)?;
        let is_folder = recordings.len() > 1;
        let mut traces = Vec::<Trace>::new();
        let mut waiting = Vec::new();
        for recording in recordings {
            for warning in recording.warnings() {
                note!("warning: {warning}");
            }
            let file = recording.path().display().to_string();
            let stem =
                recording.path().file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let globe = link.origin.filter(|_| recording.map_centre().is_some());
            let origin =
                recording.traces().iter().map(Trace::start_seconds).fold(f64::INFINITY, f64::min);
            for trace in recording.into_traces() {
                let name = match (is_folder, trace.entity()) {
                    (false, entity) => entity.unwrap_or_default().to_owned(),
                    (true, None) => file.clone(),
                    (true, Some(entity)) => format!("{file}: {entity}"),
                };
                let start = ((trace.start_seconds() - origin) * trace.hz()).round() as usize;
                waiting.push(Part {
                    name,
                    short_name: trace
                        .entity()
                        .or(is_folder.then_some(&stem))
                        .unwrap_or_default()
                        .to_owned(),
                    id: 0,
                    trace: traces.len(),
                    start,
                    end: start.saturating_add(trace.len()),
                });
                let trace = match globe {
                    Some(origin) => onto_the_globe(&trace, origin)?,
                    None => trace,
                };
                check_alike(traces.first().unwrap_or(&trace), &trace)?;
                traces.push(trace);
            }
        }
        waiting.sort_by_key(|part| part.start);
        waiting.reverse();
        Ok(Self { traces, waiting, playing: Vec::new(), names: Names::default(), tick: 0 })
    }
}

/// Files of latitudes and longitudes would otherwise each start at 0, 0.
fn read_onto_one_map(path: &Path, mut options: ReadOptions, link: &Link) -> Result<Vec<Recording>> {
    options.map_centre = link.origin.map(Origin::degrees);
    let recordings = read(path, &options)?;
    let (None, Some(centre @ [longitude, latitude])) =
        (link.origin, recordings.iter().find_map(Recording::map_centre))
    else {
        return Ok(recordings);
    };
    ensure!(
        link.wire != Wire::Dis,
        "{}: over DIS, latitudes and longitudes need a place to be measured from\n  \
         help: add --origin {latitude},{longitude}",
        path.display()
    );
    note!("positions are metres east and north of {latitude},{longitude}");
    options.map_centre = Some(centre);
    Ok(if recordings.len() == 1 { recordings } else { read(path, &options)? })
}

/// Bends a trace of the flat map round the Earth. The policy then keeps its tolerance in the very
/// axes in which DIS extrapolates.
fn onto_the_globe(flat: &Trace, origin: Origin) -> Result<Trace> {
    let mut positions = Vec::with_capacity(flat.len());
    let mut orientations = Vec::new();
    for tick in 0..flat.len() {
        let mut state = state_of(flat, tick)?;
        if flat.dims() == 2 {
            state.position[2] = origin.height();
        }
        let state = origin.off_the_map(state);
        positions.push(state.position);
        orientations.extend(state.orientation.map(Orientation::quaternion));
    }
    let trace = Trace::new(flat.name(), flat.hz(), 3, positions)?.with_kind(flat.kind());
    Ok(if orientations.is_empty() { trace } else { trace.with_orientations(orientations)? })
}

fn check_alike(first: &Trace, other: &Trace) -> Result<()> {
    ensure!(
        (first.hz(), first.dims()) == (other.hz(), other.dims()),
        "{:?} is {}-D at {} Hz, but {:?} is {}-D at {} Hz\n  \
         help: make them alike with --hz and --position, or give each its own sender",
        first.name(),
        first.dims(),
        first.hz(),
        other.name(),
        other.dims(),
        other.hz()
    );
    Ok(())
}

fn state_of(trace: &Trace, tick: usize) -> Result<State> {
    let orientation = trace.orientations().map(|all| Orientation::from_quaternion(all[tick]));
    Ok(State::new(trace.positions()[tick], orientation.transpose()?))
}

/// Gives an entity the state that a trace has on `tick`.
pub fn play(publisher: &mut dyn Publish, id: u32, trace: &Trace, tick: usize) -> Result<()> {
    let state = state_of(trace, tick)?;
    if let Some(kind) = trace.kind().filter(|_| !publisher.contains(id)) {
        publisher.set_kind(id, kind);
    }
    let outcome = if tick == 0 { publisher.jump(id, state) } else { publisher.set(id, state) };
    outcome.with_context(|| format!("{:?}, tick {tick}", trace.name()))
}

impl Source for Recordings {
    fn shape(&self) -> Shape {
        let oriented = self.traces.iter().all(|trace| trace.orientations().is_some());
        Shape { hz: self.traces[0].hz(), dims: self.traces[0].dims(), oriented }
    }

    fn feed(&mut self, publisher: &mut dyn Publish) -> Result<bool> {
        let tick = self.tick;
        // Those that last to the very end come to rest instead of leaving.
        if self.waiting.is_empty() && self.playing.iter().all(|part| part.end <= tick) {
            return Ok(false);
        }
        for part in self.playing.extract_if(.., |part| part.end <= tick) {
            publisher.remove(part.id);
        }
        while let Some(part) = self.waiting.pop_if(|part| part.start <= tick) {
            let id = self.names.id(&part.name);
            publisher.set_name(id, &part.short_name);
            self.playing.push(Part { id, ..part });
        }
        for part in &self.playing {
            play(publisher, part.id, &self.traces[part.trace], tick - part.start)?;
        }
        self.tick += 1;
        Ok(true)
    }

    fn traces(&self) -> Option<&[Trace]> {
        Some(&self.traces)
    }
}
