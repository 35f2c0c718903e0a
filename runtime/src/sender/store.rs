//! What the sender knows of each entity, column by column, in blocks that vector code can read.

use drgym_kernels::backend::{f64x8, mask32x16};
use drgym_kernels::*;

use crate::channel::ChannelConfig;
use crate::line::{Line, extrapolate};
use crate::past::{self, MAX_LENGTH, Past};

/// The weight of the latest tick in the running mean behind the input `activity`.
const ACTIVITY_RATE: f32 = 1.0 / 32.0;

/// One `f64` for each entity of a block.
type Wide = [f64; WIDTH];

/// The latest update of each entity of a block, or an earlier one, as a follower decodes it.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct Lines {
    pub position: [Wide; 3],
    pub velocity: [Wide; 3],
    pub acceleration: [Wide; 3],
    /// Ticks since it was sent.
    pub age: Wide,
}

impl Lines {
    #[inline]
    fn get(&self, lane: usize) -> (Line, f64) {
        let pick = |axes: &[Wide; 3]| [axes[0][lane], axes[1][lane], axes[2][lane]];
        let line = Line {
            position: pick(&self.position),
            velocity: pick(&self.velocity),
            acceleration: pick(&self.acceleration),
        };
        (line, self.age[lane])
    }

    #[inline]
    fn set(&mut self, lane: usize, line: &Line, age: f64) {
        for axis in 0..3 {
            self.position[axis][lane] = line.position[axis];
            self.velocity[axis][lane] = line.velocity[axis];
            self.acceleration[axis][lane] = line.acceleration[axis];
        }
        self.age[lane] = age;
    }

    /// The truth less what a follower that holds these lines shows.
    #[inline(always)]
    pub fn error(&self, truth: &[Wide; 3], axis: usize) -> Wide {
        each(
            #[inline(always)]
            |i| {
                truth[axis][i]
                    - extrapolate(
                        self.position[axis][i],
                        self.velocity[axis][i],
                        self.acceleration[axis][i],
                        self.age[i],
                    )
            },
        )
    }
}

/// A loop that the compiler turns into vector code.
#[inline(always)]
pub fn each(value: impl Fn(usize) -> f64) -> Wide {
    let mut values = [0.0; WIDTH];
    for (lane, out) in values.iter_mut().enumerate() {
        *out = value(lane);
    }
    values
}

#[inline(always)]
pub fn narrow<S: Simd>(simd: S, values: &Wide) -> Lanes<S> {
    let (low, high) = values.split_at(WIDTH / 2);
    f64x8::from_slice(simd, low).narrow(f64x8::from_slice(simd, high))
}

#[inline(always)]
fn exceeds<S: Simd>(simd: S, values: &Wide, limits: &Wide) -> u16 {
    let mut bits = 0;
    for first in [0, WIDTH / 2] {
        let values = f64x8::from_slice(simd, &values[first..][..WIDTH / 2]);
        let limits = f64x8::from_slice(simd, &limits[first..][..WIDTH / 2]);
        bits |= values.simd_gt(limits).to_bitmask() << first;
    }
    bits as u16
}

#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct Block {
    /// What the caller last gave.
    pub given: [Wide; 3],
    /// This tick's position.
    pub truth: [Wide; 3],
    pub tolerance: Wide,
    per_tolerance: Wide,
    jump_squared: Wide,
    /// In the caller's units, and in full precision: the bound on the error rests on it.
    error_squared: Wide,
    /// The chosen fraction of the tolerance.
    pub threshold: Wide,
    /// In tolerances, as are the next three.
    pub error: [Column; 3],
    pub relative_error_squared: Column,
    pub error_before_squared: Column,
    pub activity_squared: Column,
    /// How many ticks the update before the latest one lasted.
    pub lifetime: Column,
    /// The age at which an update is forced.
    pub due: Column,
    /// Positions since the history restarted, up to 2.
    pub samples: Column,
    /// The inputs `unconfirmed`, `overdue`, `round_trip` and `loss`, before any logarithm.
    pub link: [Column; 4],
    /// The index of the chosen history.
    pub history: [u8; WIDTH],
    // A bit for each entity.
    pub alive: u16,
    pub acked: u16,
    pub send: u16,
    pub due_now: u16,
}

impl Block {
    /// Takes up each entity's choice for the three parts of the action.
    #[inline]
    pub fn adopt(&mut self, [sends, thresholds, histories]: [&[u8; WIDTH]; 3], fractions: &[f64]) {
        self.send = sends.iter().rev().fold(0, |bits, &send| bits << 1 | u16::from(send));
        for (threshold, &index) in self.threshold.iter_mut().zip(thresholds) {
            *threshold = fractions[usize::from(index)];
        }
        self.history = *histories;
    }

    /// The entities whose error is above their threshold.
    #[inline(always)]
    pub fn off_course<S: Simd>(&self, simd: S) -> u16 {
        let limit = each(
            #[inline(always)]
            |i| self.threshold[i] * self.tolerance[i],
        );
        exceeds(
            simd,
            &self.error_squared,
            &each(
                #[inline(always)]
                |i| limit[i] * limit[i],
            ),
        )
    }

    /// One axis of a length in the caller's units, in tolerances.
    #[inline(always)]
    pub fn relative<S: Simd>(&self, simd: S, length: &Wide) -> Lanes<S> {
        narrow(
            simd,
            &each(
                #[inline(always)]
                |i| length[i] * self.per_tolerance[i],
            ),
        )
        .max(-MAX_LENGTH)
        .min(MAX_LENGTH)
    }
}

#[derive(Clone, Debug)]
pub struct Store {
    pub dims: usize,
    pub blocks: Vec<Block>,
    /// The columns of each block's [`Past`].
    moved: Vec<Column>,
    moved_per_block: usize,
    /// For each block, the latest update and then the ones before it.
    lines: Vec<Lines>,
    lines_per_block: usize,
}

impl Store {
    pub fn new(dims: usize, reach: usize, lost_updates: usize) -> Self {
        Self {
            dims,
            blocks: Vec::new(),
            moved: Vec::new(),
            moved_per_block: reach.max(1) * dims,
            lines: Vec::new(),
            lines_per_block: 1 + lost_updates,
        }
    }

    #[inline]
    pub fn locate(&self, slot: usize) -> (&Block, usize) {
        (&self.blocks[slot / WIDTH], slot % WIDTH)
    }

    #[inline]
    pub fn locate_mut(&mut self, slot: usize) -> (&mut Block, usize) {
        (&mut self.blocks[slot / WIDTH], slot % WIDTH)
    }

    #[inline(always)]
    pub fn past(&self, block: usize) -> Past<'_> {
        Past {
            dims: self.dims,
            moved: &self.moved[block * self.moved_per_block..][..self.moved_per_block],
        }
    }

    fn moved_mut(&mut self, block: usize) -> &mut [Column] {
        &mut self.moved[block * self.moved_per_block..][..self.moved_per_block]
    }

    #[inline(always)]
    pub fn lines(&self, block: usize) -> &[Lines] {
        &self.lines[block * self.lines_per_block..][..self.lines_per_block]
    }

    #[inline]
    fn lines_mut(&mut self, block: usize) -> &mut [Lines] {
        &mut self.lines[block * self.lines_per_block..][..self.lines_per_block]
    }

    #[inline]
    pub fn age(&self, slot: usize) -> f64 {
        self.lines(slot / WIDTH)[0].age[slot % WIDTH]
    }

    /// The latest update, and its age.
    #[inline]
    pub fn shown(&self, slot: usize) -> (Line, f64) {
        self.lines(slot / WIDTH)[0].get(slot % WIDTH)
    }

    /// Makes `slot` an entity that has no past and sends on its first tick.
    pub fn start(&mut self, slot: usize, position: [f64; 3], config: &ChannelConfig) {
        let count = self.blocks.len().max(slot / WIDTH + 1);
        self.blocks.resize_with(count, Block::default);
        self.moved.resize(count * self.moved_per_block, Column::ZERO);
        self.lines.resize_with(count * self.lines_per_block, Lines::default);

        self.set_tolerance(slot, config.tolerance);
        // One that is spawned after `observe` is sent before it is tracked.
        for column in self.moved_mut(slot / WIDTH) {
            column.0[slot % WIDTH] = 0.0;
        }
        let (block, lane) = self.locate_mut(slot);
        for (axis, value) in position.into_iter().enumerate() {
            (block.given[axis][lane], block.truth[axis][lane]) = (value, value);
        }
        block.jump_squared[lane] = config.jump.map_or(f64::INFINITY, |jump| jump * jump);
        let Block {
            relative_error_squared, activity_squared, lifetime, due, samples, link, ..
        } = block;
        for column in [relative_error_squared, activity_squared, lifetime, due, samples]
            .into_iter()
            .chain(link)
        {
            column.0[lane] = 0.0;
        }
        (block.threshold[lane], block.history[lane]) = (1.0, 0);
        block.alive |= 1 << lane;
        block.due_now |= 1 << lane;
        block.acked = block.acked & !(1 << lane) | u16::from(config.acks) << lane;
        // As old as a heartbeat, so that under a budget newcomers queue with the overdue.
        for lines in self.lines_mut(slot / WIDTH) {
            lines.set(lane, &Line::at_rest(position), config.heartbeat_ticks() as f64);
        }
    }

    pub fn set_tolerance(&mut self, slot: usize, tolerance: f64) {
        let (block, lane) = self.locate_mut(slot);
        let ratio = (block.tolerance[lane] / tolerance).min(MAX_LENGTH.into()) as f32;
        (block.tolerance[lane], block.per_tolerance[lane]) = (tolerance, tolerance.recip());
        let rescale = |length: f32| (length * ratio).clamp(-MAX_LENGTH, MAX_LENGTH);
        for squared in [&mut block.activity_squared, &mut block.relative_error_squared] {
            squared.0[lane] = rescale(squared.0[lane].sqrt()).powi(2);
        }
        for column in self.moved_mut(slot / WIDTH) {
            column.0[lane] = rescale(column.0[lane]);
        }
    }

    /// Notes that `line` has just been sent.
    #[inline]
    pub fn show(&mut self, slot: usize, line: &Line) {
        let lane = slot % WIDTH;
        self.blocks[slot / WIDTH].lifetime.0[lane] = self.age(slot) as f32;
        let lines = self.lines_mut(slot / WIDTH);
        for older in (1..lines.len()).rev() {
            let (line, age) = lines[older - 1].get(lane);
            lines[older].set(lane, &line, age);
        }
        lines[0].set(lane, line, 0.0);
    }

    /// Notes that the follower has the latest update, so that no earlier one matters.
    pub fn confirm(&mut self, slot: usize) {
        let lines = self.lines_mut(slot / WIDTH);
        let (line, age) = lines[0].get(slot % WIDTH);
        for older in &mut lines[1..] {
            older.set(slot % WIDTH, &line, age);
        }
    }

    /// Notes what a follower shows when it predicts for itself.
    pub fn show_at_rest(&mut self, slot: usize, position: [f64; 3]) {
        let age = self.age(slot);
        self.lines_mut(slot / WIDTH)[0].set(slot % WIDTH, &Line::at_rest(position), age);
    }

    /// Takes in a block's positions for this tick, and works out the follower's error.
    pub fn track(&mut self, index: usize) {
        let (dims, block) = (self.dims, &mut self.blocks[index]);
        let moved = &mut self.moved[index * self.moved_per_block..][..self.moved_per_block];
        let lines = &mut self.lines[index * self.lines_per_block..][..self.lines_per_block];
        vectorised!(simd => {
            track_movement(simd, dims, block, moved);
            track_error(simd, dims, block, lines);
        });
    }
}

#[inline(always)]
fn track_movement<S: Simd>(simd: S, dims: usize, block: &mut Block, moved: &mut [Column]) {
    let (mut step, mut length_squared) = (Vector::zero(simd), [0.0; WIDTH]);
    for axis in (0..3).filter(|&axis| axis < dims) {
        let along = each(
            #[inline(always)]
            |i| block.given[axis][i] - block.truth[axis][i],
        );
        length_squared = each(
            #[inline(always)]
            |i| length_squared[i] + along[i] * along[i],
        );
        step.0[axis] = block.relative(simd, &along);
        block.truth[axis] = block.given[axis];
    }
    let jumped = exceeds(simd, &length_squared, &block.jump_squared);
    let jumped = mask32x16::from_bitmask(simd, jumped.into());
    let samples = jumped.select(splat(simd, 0.0), block.samples.load(simd));

    let change = step.minus(Past { dims, moved }.moved(simd, 1)).squared();
    let activity = block.activity_squared.load(simd);
    // The floor keeps a resting entity's mean from decaying into slow subnormal numbers.
    let updated = (change - activity).mul_add(ACTIVITY_RATE, activity).max(1e-20);
    block.activity_squared.store(samples.simd_lt(2.0).select(activity, updated));

    past::push(simd, moved, dims, step, samples);
    block.samples.store((samples + 1.0).min(2.0));
}

#[inline(always)]
fn track_error<S: Simd>(simd: S, dims: usize, block: &mut Block, lines: &mut [Lines]) {
    for lines in lines.iter_mut() {
        lines.age = each(
            #[inline(always)]
            |i| lines.age[i] + 1.0,
        );
    }
    let mut squared = [0.0; WIDTH];
    for axis in 0..dims {
        let along = lines[0].error(&block.truth, axis);
        squared = each(
            #[inline(always)]
            |i| squared[i] + along[i] * along[i],
        );
        let relative = block.relative(simd, &along);
        block.error[axis].store(relative);
    }
    block.error_squared = squared;
    block.error_before_squared = block.relative_error_squared;
    block.relative_error_squared.store(Vector::load(simd, &block.error).squared());
    block.due_now = narrow(simd, &lines[0].age).simd_ge(block.due.load(simd)).to_bitmask() as u16;
}
