//! What is shown of each entity at each level of detail. It is decided once, for all clients.

use std::ops::Range;

use super::ladder::Ladder;
use super::world::World;
use crate::room::codec::chain::{Chain, Codec, Level, Outcome, Truth};
use crate::room::codec::encode::Choice;
use crate::room::codec::examples::Examples;
use crate::room::codec::track::FINE_STEP;
use crate::room::codec::{STEP, squared};
use crate::room::wire::range::{BitCount, Decision, Interval};
use crate::room::wire::segment::{Life, Settings};

/// The share of the orientation tolerance that is left after a client's rounding to `f32`.
const ANGLE_MARGIN: f64 = 0.99;
/// The units of the tolerance that are left for rounding the truth.
const ROUNDING_UNITS: f64 = 2.0;

/// The tolerances of one grade, in the world's units and in radians.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    pub position: f64,
    pub orientation: f64,
}

#[derive(Clone, Debug, Default)]
pub struct View {
    /// Its index among the tolerances and the settings' levels.
    pub grade: u8,
    /// The clients that are to see it.
    pub watchers: u32,
    /// A client is moving to another level, and needs one more segment to fade from.
    pub lingers: bool,
    /// A client starts on it with the coming segment.
    pub is_joined: bool,
    /// Some client follows `chain`.
    pub is_running: bool,
    pub chain: Chain,
    /// Its place in `befores`, if a client joined it with the latest segment.
    before: u32,
    pub squared_error: f64,
}

impl View {
    /// Whether the coming segment is to be coded.
    pub fn is_watched(&self) -> bool {
        self.watchers > 0 || self.lingers
    }
}

/// What a connection needs of a view's latest segment. It is apart, so that many fit in the cache.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub life: Life,
    pub at_stake: f32,
    pub digest: u16,
    intervals: Range<u32>,
}

/// A view for each slot and level.
pub struct Views {
    pub codec: Codec,
    pub settings: Settings,
    /// By grade.
    pub tolerances: Vec<Tolerances>,
    levels: usize,
    pub ladder: Ladder,
    pub views: Vec<View>,
    pub records: Vec<Record>,
    intervals: Vec<Interval>,
    /// The chains before the latest segment, of the views that a client joined there.
    befores: Vec<Chain>,
    /// Those of the view that is being coded.
    decisions: Vec<Decision>,
    /// Of positions and of orientations, while the nets are being fitted.
    pub examples: Option<[Examples; 2]>,
}

/// How far off the clients would draw a tick that no packet has told them of.
#[derive(Default)]
pub struct Drift {
    pub passes_tolerance: bool,
    /// In steps, summed over every client's entities.
    pub squared_error: f64,
    /// How many those are.
    pub entities: f64,
}

impl Views {
    pub fn new(
        codec: Codec,
        settings: Settings,
        tolerances: Vec<Tolerances>,
        ladder: Ladder,
    ) -> Self {
        let (views, records, intervals, befores, decisions) = Default::default();
        let levels = settings.levels_of_a_kind();
        Self {
            codec,
            settings,
            tolerances,
            levels,
            ladder,
            views,
            records,
            intervals,
            befores,
            decisions,
            examples: None,
        }
    }

    pub fn levels(&self) -> usize {
        self.levels
    }

    pub fn index(&self, slot: usize, level: u8) -> usize {
        slot * self.levels() + usize::from(level)
    }

    /// What a view is coded with.
    pub fn level(&self, view: &View) -> Level<'_> {
        let scales = self.settings.levels[usize::from(view.grade)];
        Level { codec: &self.codec, dims: self.settings.dims, scales }
    }

    /// The smallest unit of position among a kind's levels.
    pub fn finest_unit(&self, kind: u8) -> f64 {
        let own = &self.settings.levels[usize::from(kind) * self.levels..][..self.levels];
        own.iter().map(|scales| scales.position.unit).fold(f64::INFINITY, f64::min)
    }

    /// Gives a slot's views to an entity of this kind.
    pub fn occupy(&mut self, slot: usize, kind: u8) {
        let count = self.views.len().max((slot + 1) * self.levels);
        // Views are most of a server's memory, so they grow by an eighth, and do not double.
        if count > self.views.capacity() {
            self.views.reserve_exact(self.levels.max(count / 8));
        }
        self.views.resize_with(count, View::default);
        self.records.resize_with(count, Record::default);
        for level in 0..self.levels {
            let grade = usize::from(kind) * self.levels + level;
            self.views[slot * self.levels + level].grade = grade as u8;
        }
    }

    pub fn vacate(&mut self, slot: usize) {
        let first = self.index(slot, 0);
        for view in &mut self.views[first..][..self.levels] {
            view.watchers = 0;
            view.is_running = false;
        }
    }

    #[inline]
    pub fn intervals(&self, record: &Record) -> &[Interval] {
        &self.intervals[record.intervals.start as usize..record.intervals.end as usize]
    }

    /// The chain of a view that a client has joined, as it was before the latest segment.
    pub fn before(&self, view: &View) -> &Chain {
        &self.befores[view.before as usize]
    }

    /// About what it costs a client to start on a view with the coming segment.
    pub fn bytes_to_join(&self, slot: usize, level: u8) -> f64 {
        /// The id, the level, the life and the first correction.
        const FRAME_BITS: f32 = 40.0;
        let view = &self.views[self.index(slot, level)];
        let mut bits = BitCount(FRAME_BITS);
        // A view that is not running has no past to send, and so costs about what a blank one does.
        let chain = if view.is_running { view.chain } else { Chain::default() };
        chain.write(&mut bits, &self.level(view));
        f64::from(bits.0) / 8.0
    }

    /// Each view's index and slot.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let levels = self.levels();
        let of_slot = move |slot| (0..levels).map(move |level| (slot * levels + level, slot));
        (0..self.views.len() / levels).flat_map(of_slot)
    }

    /// Measures the extrapolation of one tick of the segment, on which nothing eventful happens.
    pub fn drift(&self, world: &World, tick: usize) -> Drift {
        let mut drift = Drift::default();
        for (index, slot) in self.places() {
            let view = &self.views[index];
            if !view.is_running {
                continue;
            }
            let tolerances = self.tolerances[usize::from(view.grade)];
            let level = self.level(view);
            let drawn = view.chain.extrapolate(tick, &level);
            let truth = world.positions(slot)[tick];
            let miss: f64 = (0..3).map(|axis| (truth[axis] - drawn.position[axis]).powi(2)).sum();
            drift.passes_tolerance = miss.sqrt() > tolerances.position * (1.0 - 1e-9);
            let mut in_units = miss / level.scales.position.unit.powi(2);
            if let Some((drawn, scale)) = drawn.orientation.zip(level.scales.orientation) {
                let angle = drawn.radians_to(world.orientations(slot)[tick]);
                drift.passes_tolerance |= angle > tolerances.orientation * ANGLE_MARGIN;
                in_units += (angle / scale.unit).powi(2);
            }
            if drift.passes_tolerance {
                break;
            }
            // What is at rest costs no bits, so it has no say in when they are sent.
            if view.chain.is_asleep(&level) && in_units <= squared([FINE_STEP, FINE_STEP, 0]) {
                continue;
            }
            drift.squared_error += f64::from(view.watchers) * in_units / squared([STEP, 0, 0]);
            drift.entities += f64::from(view.watchers);
        }
        drift
    }

    /// Codes the segment of every view that has a watcher, with `choices` for each by its index.
    pub fn encode(&mut self, world: &World, choices: impl Fn(usize) -> [Choice; 2]) {
        self.intervals.clear();
        // What a whole room took to join is more than the segments after it will need.
        let was_burst = self.befores.len() > self.views.len() / 2;
        self.befores.clear();
        if was_burst {
            self.befores.shrink_to(self.views.len() / 8);
        }
        let late = self.settings.late_ticks(world.ticks);
        for (index, slot) in self.places() {
            let view = &mut self.views[index];
            if !view.is_watched() {
                view.is_running = false;
                continue;
            }
            view.lingers = false;
            let mut life = world.entities[slot].life;
            if !view.is_running && life.first < life.end {
                life.restarts |= 1 << life.first;
            }
            let grade = usize::from(view.grade);
            let tolerances = self.tolerances[grade];
            let scales = self.settings.levels[grade];
            let angle = scales
                .orientation
                .map_or(0.0, |scale| tolerances.orientation * ANGLE_MARGIN / scale.unit);
            let bounds = [tolerances.position / scales.position.unit, angle];
            let truth = Truth {
                life,
                is_new: !view.is_running,
                positions: world.positions(slot),
                orientations: world.orientations(slot),
                late,
                bounds: bounds.map(|bound| (bound - ROUNDING_UNITS).powi(2)),
            };
            let level = Level { codec: &self.codec, dims: self.settings.dims, scales };
            self.decisions.clear();
            if std::mem::take(&mut view.is_joined) {
                view.before = self.befores.len() as u32;
                self.befores.push(view.chain);
            }
            let Outcome { at_stake, squared_error } = view.chain.encode(
                &truth,
                &level,
                choices(index),
                &mut self.decisions,
                self.examples.as_mut(),
            );
            view.squared_error = squared_error;
            view.is_running = view.watchers > 0 && usize::from(life.end) == world.ticks;
            let start = self.intervals.len() as u32;
            Interval::gather(&self.decisions, &mut self.intervals);
            let intervals = start..self.intervals.len() as u32;
            self.records[index] = Record { life, at_stake, digest: view.chain.digest(), intervals };
        }
    }
}
