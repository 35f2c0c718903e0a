//! The truth: where each entity is, and how it has moved. It knows nothing of followers.
//!
//! Positions are in the caller's units. Movement is in each entity's own unit of length, which the
//! sender sets to its tolerance, so that single precision suffices.

mod rotations;

use drgym_kernels::backend::mask32x16;
use drgym_kernels::teleports::{LIVE_TOLERANCES, Watch};
use drgym_kernels::*;

use crate::channel::ChannelConfig;
pub use rotations::Rotations;

/// The weight of the latest tick in the running mean behind the input `activity`.
const ACTIVITY_RATE: f32 = 1.0 / 32.0;

/// The positions of one block of entities.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct Positions {
    /// What the caller has given for the coming tick.
    given: [Wide; 3],
    /// The latest sample.
    pub truth: [Wide; 3],
    /// The reciprocal of the unit of length.
    per_unit: Wide,
    /// A step whose square is above this is a teleport, if the lane's watch agrees.
    teleport_squared: Wide,
    /// The running mean of the squared change of velocity.
    pub activity_squared: Column,
    /// How many samples there have been since the history restarted, up to 2.
    samples: Column,
    /// A bit for each lane that has a watch.
    watched: u16,
}

#[derive(Clone, Debug)]
pub struct World {
    pub dims: usize,
    pub blocks: Vec<Positions>,
    /// These run beside `blocks`, as far as the last that has an oriented entity.
    pub rotations: Vec<Rotations>,
    /// The tick that the samples belong to.
    pub tick: Option<u64>,
    /// The columns of each block's [`Past`].
    moved: Vec<Column>,
    moved_per_block: usize,
    /// One for each row. Only long steps reach it.
    watches: Vec<Watch>,
}

impl World {
    /// A world that remembers `ticks_kept` ticks of movement.
    pub fn new(dims: usize, ticks_kept: usize) -> Self {
        Self {
            dims,
            blocks: Vec::new(),
            rotations: Vec::new(),
            tick: None,
            moved: Vec::new(),
            moved_per_block: ticks_kept.max(1) * dims,
            watches: Vec::new(),
        }
    }

    /// Gives `row` to an entity that has no past.
    pub fn start(&mut self, row: usize, position: [f64; 3], unit: f64) {
        let index = row / WIDTH;
        let lane = row % WIDTH;
        if index >= self.blocks.len() {
            self.blocks.resize_with(index + 1, Positions::default);
            self.moved.resize((index + 1) * self.moved_per_block, Column::ZERO);
            self.watches.resize((index + 1) * WIDTH, Watch::default());
        }
        // One that is spawned after the tick has begun is sent before it is sampled.
        for column in self.moved_mut(index) {
            column.0[lane] = 0.0;
        }
        let block = &mut self.blocks[index];
        for (axis, value) in position.into_iter().enumerate() {
            block.given[axis][lane] = value;
            block.truth[axis][lane] = value;
        }
        block.per_unit[lane] = unit.recip();
        block.activity_squared.0[lane] = 0.0;
        self.restart_history(row);
    }

    /// Says which of a row's steps are teleports.
    pub fn set_teleports(&mut self, row: usize, config: &ChannelConfig) {
        let block = &mut self.blocks[row / WIDTH];
        let lane = row % WIDTH;
        let is_watched = config.detect_teleports && config.jump.is_none();
        let usual = if is_watched { LIVE_TOLERANCES * config.tolerance } else { f64::INFINITY };
        block.teleport_squared[lane] = config.jump.unwrap_or(usual).powi(2);
        block.watched = block.watched & !(1 << lane) | u16::from(is_watched) << lane;
    }

    /// Gives a row an orientation whose unit is `radians`, or with `None` takes it away.
    pub fn set_oriented(&mut self, row: usize, radians: Option<f64>) {
        let index = row / WIDTH;
        if radians.is_some() && index >= self.rotations.len() {
            self.rotations.resize_with(index + 1, Rotations::default);
        }
        if let Some(rotations) = self.rotations.get_mut(index) {
            rotations.start(row % WIDTH, radians);
        }
    }

    /// Changes a row's unit of length. `rescale` takes a length from the old unit to the new.
    pub fn set_unit(&mut self, row: usize, unit: f64, rescale: impl Fn(f32) -> f32) {
        let index = row / WIDTH;
        let lane = row % WIDTH;
        let block = &mut self.blocks[index];
        block.per_unit[lane] = unit.recip();
        let activity_squared = &mut block.activity_squared.0[lane];
        *activity_squared = rescale(activity_squared.sqrt()).powi(2);
        for column in self.moved_mut(index) {
            column.0[lane] = rescale(column.0[lane]);
        }
    }

    /// Sets where a row will be at its next sample.
    #[inline]
    pub fn give(&mut self, row: usize, position: [f64; 3]) {
        for (given, along) in self.blocks[row / WIDTH].given.iter_mut().zip(position) {
            given[row % WIDTH] = along;
        }
    }

    pub fn given(&self, row: usize) -> [f64; 3] {
        self.blocks[row / WIDTH].given.each_ref().map(|axis| axis[row % WIDTH])
    }

    #[inline]
    pub fn truth(&self, row: usize) -> [f64; 3] {
        let [x, y, z] = &self.blocks[row / WIDTH].truth;
        [x[row % WIDTH], y[row % WIDTH], z[row % WIDTH]]
    }

    /// Makes a row's next sample the first of a new history.
    pub fn restart_history(&mut self, row: usize) {
        self.blocks[row / WIDTH].samples.0[row % WIDTH] = 0.0;
        self.watches[row] = Watch::default();
    }

    /// Whether a row's latest sample is the first of its history.
    pub fn has_teleported(&self, row: usize) -> bool {
        self.blocks[row / WIDTH].samples.0[row % WIDTH] < 2.0
    }

    #[inline(always)]
    pub fn past(&self, block: usize) -> Past<'_> {
        let moved = &self.moved[block * self.moved_per_block..][..self.moved_per_block];
        Past { dims: self.dims, moved }
    }

    fn moved_mut(&mut self, block: usize) -> &mut [Column] {
        &mut self.moved[block * self.moved_per_block..][..self.moved_per_block]
    }

    /// Takes the given positions of a block as this tick's samples.
    #[inline(always)]
    pub fn sample_positions<S: Simd>(&mut self, simd: S, index: usize) {
        let dims = self.dims;
        let block = &mut self.blocks[index];
        let moved = &mut self.moved[index * self.moved_per_block..][..self.moved_per_block];

        let mut step = Vector::zero(simd);
        let mut length_squared = [0.0; WIDTH];
        for axis in (0..3).filter(|&axis| axis < dims) {
            let along = per_lane(
                #[inline(always)]
                |lane| block.given[axis][lane] - block.truth[axis][lane],
            );
            length_squared = per_lane(
                #[inline(always)]
                |lane| length_squared[lane] + along[lane] * along[lane],
            );
            step.0[axis] = block.in_units(simd, &along);
            block.truth[axis] = block.given[axis];
        }
        let mut teleported = exceeds(simd, &length_squared, &block.teleport_squared);
        if teleported & block.watched != 0 {
            let steps = step.0.map(|along| {
                let mut column = Column::ZERO;
                column.store(along);
                column
            });
            let watches = &mut self.watches[index * WIDTH..][..WIDTH];
            teleported = block.review(teleported, &steps[..dims], &moved[..dims], watches);
        }
        let teleported = mask32x16::from_bitmask(simd, teleported.into());
        let samples = teleported.select(splat(simd, 0.0), block.samples.load(simd));

        let change = step.minus(Past { dims, moved }.moved(simd, 1)).squared();
        let activity = block.activity_squared.load(simd);
        // The floor keeps a resting entity's mean from decaying into slow subnormal numbers.
        let updated = (change - activity).mul_add(ACTIVITY_RATE, activity).max(1e-20);
        block.activity_squared.store(samples.simd_lt(2.0).select(activity, updated));

        push_step(simd, moved, dims, step, samples);
        block.samples.store((samples + 1.0).min(2.0));
    }

    /// Does the same for a block's orientations, after its positions.
    pub fn sample_orientations(&mut self, index: usize) {
        self.rotations[index].sample(&self.blocks[index].samples);
    }
}

impl Positions {
    /// Those of the `long` steps that are teleports. Steps have a column for each axis.
    #[cold]
    fn review(&self, long: u16, steps: &[Column], before: &[Column], watches: &mut [Watch]) -> u16 {
        let mut teleported = long;
        for lane in set_lanes(long & self.watched).filter(|&lane| self.samples.0[lane] > 0.0) {
            let own = |steps: &[Column]| {
                std::array::from_fn(|axis| {
                    steps.get(axis).map_or(0.0, |along| along.0[lane].into())
                })
            };
            // Just after a restart the history is blank, and the watch knows better.
            if self.samples.0[lane] > 1.0 {
                watches[lane] = Watch::after(own(before));
            }
            teleported &= !(u16::from(!watches[lane].is_teleport(own(steps))) << lane);
        }
        teleported
    }

    /// Takes one axis of a length from the caller's units to each entity's own.
    #[inline(always)]
    pub fn in_units<S: Simd>(&self, simd: S, lengths: &Wide) -> Lanes<S> {
        scale_and_narrow(simd, lengths, &self.per_unit)
    }
}
