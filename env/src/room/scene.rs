//! The truth of a room: who is in each seat on each tick, and where.

use std::ops::Range;
use std::sync::Arc;

use drgym_motion::Trace;
use drgym_runtime::Orientation;

use super::kinds::Kinds;
use super::seating::{Life, Seating};
use super::teleports::Teleports;
use crate::error::Error;
use crate::pose::orientation_at;
use crate::session::common_dims;

/// The most ticks times seats. A scene keeps 8 bytes for each.
const MOST_CELLS: usize = 1 << 28;

/// Where an entity is, and which way it faces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// In 2-D, z is 0.
    pub position: [f64; 3],
    /// It is the default in a room without an orientation tolerance.
    pub orientation: Orientation,
}

impl Pose {
    /// A pose from its parts.
    #[inline]
    pub fn new(position: [f64; 3], orientation: Orientation) -> Self {
        Self { position, orientation }
    }
}

/// How an entity's pose follows from the tick before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// This is its first tick.
    Spawned,
    /// It got here without passing through the places between.
    Teleported,
    /// It moved, or stood still.
    Moved,
}

/// One entity on one tick.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Truth {
    /// A seat holds one entity at a time.
    pub seat: usize,
    /// What server and client call it. It is the seat's number, or that plus the number of seats:
    /// entities that follow each other in a seat take the two in turn.
    pub id: u32,
    /// 0 for none, or its place among the room's [kinds](super::Room::kinds), counted from 1.
    pub kind: u8,
    /// Where it is.
    pub pose: Pose,
    /// How it got there.
    pub change: Change,
}

/// Every entity of a room on every tick. Cheap to clone.
#[derive(Clone)]
pub struct Scene {
    whole: Arc<Whole>,
    window: Range<usize>,
    /// A longer leap is a teleport.
    longest_move: f64,
    /// Whether each position is multiplied by the fineness of its kind.
    is_scaled: bool,
}

struct Whole {
    hz: f64,
    dims: usize,
    seats: usize,
    /// A row of seats for each tick.
    cells: Vec<Cell>,
    lives: Vec<Life>,
    /// The traces, one after another.
    samples: Vec<Sample>,
    teleports: Teleports,
    kinds: Kinds,
}

#[derive(Clone, Copy)]
struct Cell {
    life: u32,
    sample: u32,
}

/// The `life` of an empty seat.
const NOBODY: u32 = u32::MAX;

struct Sample {
    pose: Pose,
    /// See [`Teleports::leap_to`].
    leap: f64,
    kind: u8,
}

/// Refuses traces that cannot share a room.
pub fn check_alike(traces: &[Trace]) -> Result<(), Error> {
    common_dims(traces)?;
    if let Some(empty) = traces.iter().find(|trace| trace.is_empty()) {
        return Err(Error::Mismatch(format!(
            "{} has no ticks\n  help: leave it out",
            empty.name()
        )));
    }
    let first = &traces[0];
    match traces.iter().find(|trace| (trace.hz() / first.hz() - 1.0).abs() > 0.01) {
        None => Ok(()),
        Some(other) => Err(Error::Mismatch(format!(
            "a room has one tick rate, but {} runs at {} Hz and {} at {} Hz\n  help: resample them all with --hz",
            first.name(),
            first.hz(),
            other.name(),
            other.hz()
        ))),
    }
}

impl Scene {
    pub(super) fn new(
        traces: &[Trace],
        seating: &Seating,
        kinds: Kinds,
        teleports: Teleports,
        tolerance: f64,
        oriented: bool,
    ) -> Result<Self, Error> {
        let &Seating { seats, ticks, ref lives } = seating;
        if ticks.saturating_mul(seats) > MOST_CELLS {
            return Err(Error::Mismatch(format!(
                "a room of {seats} seats and {ticks} ticks is too large to play\n  help: give a shorter recording, or a lower --hz"
            )));
        }
        let mut samples = Vec::new();
        let mut starts = Vec::new();
        for trace in traces {
            starts.push(samples.len());
            let kind = kinds.number_of(trace);
            for (tick, &position) in trace.positions().iter().enumerate() {
                let orientation = oriented.then(|| orientation_at(trace, tick)).transpose()?;
                samples.push(Sample {
                    pose: Pose::new(position, orientation.unwrap_or_default()),
                    leap: teleports.leap_to(
                        trace.positions(),
                        tick,
                        kinds.fineness[usize::from(kind)],
                    ),
                    kind,
                });
            }
        }
        let mut cells = vec![Cell { life: NOBODY, sample: 0 }; ticks * seats];
        for (index, life) in lives.iter().enumerate() {
            for age in 0..life.ticks {
                let sample = (starts[life.trace] + life.trace_start + age) as u32;
                cells[(life.start + age) * seats + life.seat] = Cell { life: index as u32, sample };
            }
        }
        let hz = traces[0].hz();
        let dims = traces[0].dims();
        let whole =
            Whole { hz, dims, seats, cells, lives: lives.clone(), samples, teleports, kinds };
        let longest_move = teleports.longest_move(tolerance);
        Ok(Self { whole: Arc::new(whole), window: 0..ticks, longest_move, is_scaled: false })
    }

    pub(super) fn kinds(&self) -> &Kinds {
        &self.whole.kinds
    }

    /// The scene as a server [that wants it so](super::Server::wants_kinds_scaled) sees it.
    #[must_use]
    pub fn scaled(&self) -> Self {
        Self { is_scaled: !self.kinds().names.is_empty(), ..self.clone() }
    }

    pub(super) fn at_tolerance(&self, tolerance: f64) -> Self {
        Self { longest_move: self.whole.teleports.longest_move(tolerance), ..self.clone() }
    }

    pub(super) fn window(&self, ticks: Range<usize>) -> Self {
        let end = self.window.start + ticks.end.min(self.ticks());
        let start = self.window.start.saturating_add(ticks.start).min(end);
        Self { window: start..end, ..self.clone() }
    }

    /// Ticks a second.
    pub fn hz(&self) -> f64 {
        self.whole.hz
    }

    /// 2 or 3.
    pub fn dims(&self) -> usize {
        self.whole.dims
    }

    /// The most entities that it can hold at once.
    pub fn seats(&self) -> usize {
        self.whole.seats
    }

    /// How long it lasts.
    pub fn ticks(&self) -> usize {
        self.window.len()
    }

    /// One tick. Those after the last are empty.
    #[inline]
    pub fn frame(&self, tick: usize) -> Frame<'_> {
        let before = tick.checked_sub(1).map_or(&[][..], |before| self.row(before));
        Frame { scene: self, tick, before, cells: self.row(tick) }
    }

    /// What a seat plays on a tick: an index into the room's traces, and a tick of that trace.
    pub fn source(&self, tick: usize, seat: usize) -> Option<(usize, usize)> {
        let life = self.whole.lives.get(self.row(tick).get(seat)?.life as usize)?;
        Some((life.trace, life.trace_start + self.window.start + tick - life.start))
    }

    #[inline]
    fn row(&self, tick: usize) -> &[Cell] {
        if tick >= self.ticks() {
            return &[];
        }
        &self.whole.cells[(self.window.start + tick) * self.seats()..][..self.seats()]
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Scene of {} seats and {} ticks", self.seats(), self.ticks())
    }
}

/// One tick of a scene. It gives no way to the ticks after it.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    scene: &'a Scene,
    tick: usize,
    before: &'a [Cell],
    cells: &'a [Cell],
}

impl<'a> Frame<'a> {
    /// Counted from the start of the scene.
    pub fn tick(self) -> usize {
        self.tick
    }

    /// Whether the scene's last tick has passed.
    pub fn is_past_the_end(self) -> bool {
        self.cells.is_empty()
    }

    /// The entity in a seat, if there is one.
    #[inline]
    pub fn seat(self, seat: usize) -> Option<Truth> {
        let cell = self.cells.get(seat)?;
        let id = self.scene.whole.lives.get(cell.life as usize)?.id;
        let sample = &self.scene.whole.samples[cell.sample as usize];
        let change = if self.before.get(seat).is_none_or(|before| before.life != cell.life) {
            Change::Spawned
        } else if sample.leap > self.scene.longest_move {
            Change::Teleported
        } else {
            Change::Moved
        };
        let mut pose = sample.pose;
        if self.scene.is_scaled {
            pose.position = pose.position.map(|along| along * self.fineness(sample.kind));
        }
        Some(Truth { seat, id, kind: sample.kind, pose, change })
    }

    pub(super) fn kinds(self) -> &'a Kinds {
        self.scene.kinds()
    }

    #[inline]
    pub(super) fn fineness(self, kind: u8) -> f64 {
        self.kinds().fineness[usize::from(kind)]
    }

    /// Every entity, in order of seat.
    #[inline]
    pub fn entities(self) -> impl Iterator<Item = Truth> + use<'a> {
        (0..self.cells.len()).filter_map(move |seat| self.seat(seat))
    }

    /// The ids of the entities whose last tick was the one before. None of them is in use on this tick.
    #[inline]
    pub fn despawned(self) -> impl Iterator<Item = u32> + use<'a> {
        let has_left = move |&(seat, before): &(usize, &Cell)| {
            before.life != NOBODY && self.cells.get(seat).is_none_or(|now| now.life != before.life)
        };
        let left = self.before.iter().enumerate().filter(has_left);
        left.map(move |(_, before)| self.scene.whole.lives[before.life as usize].id)
    }
}
