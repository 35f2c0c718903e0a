//! What the follower shows of each entity, how far that is from the truth, and what was decided.

mod angles;
mod rule;
mod shown;

use drgym_kernels::*;

use super::world::World;
use crate::channel::ChannelConfig;
use crate::policy::{Action, Policy};
pub use angles::Angles;
use rule::Reasons;
pub use shown::Shown;

/// The errors and the decisions of one block of entities.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct ViewBlock {
    pub tolerance: Wide,
    /// The chosen threshold, as a fraction of the tolerance.
    pub threshold: Wide,
    /// The squared error of position. It is in the caller's units and in full precision, since the
    /// bound rests on it.
    exact_error_squared: Wide,
    /// The truth less the position shown, in tolerances.
    pub error: [Column; 3],
    /// The square of that, or of the angular error if that is nearer to its tolerance.
    pub error_squared: Column,
    /// What `error_squared` was on the tick before.
    pub error_before_squared: Column,
    /// How many ticks the update before the latest one lasted. It is 0 until the first update.
    pub lifetime: Column,
    /// The age at which an update is due.
    pub due_age: Column,
    pub feedback: Feedback,
    /// The index of the chosen history.
    pub history: [u8; WIDTH],
    /// A bit for each lane that holds an entity.
    pub alive: u16,
    /// A bit for each entity whose channel has acknowledgements.
    pub with_acks: u16,
    /// A bit for each entity whose channel has repeats.
    with_repeats: u16,
    /// A bit for each entity whose action says to send.
    asked: u16,
    /// A bit for each entity that has reached its `due_age`.
    due: u16,
}

/// What acknowledgements say of each entity: the inputs of these names, before any logarithm.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    pub unconfirmed: Column,
    pub overdue: Column,
    pub round_trip: Column,
    pub loss: Column,
}

#[derive(Clone, Debug)]
pub struct View {
    pub blocks: Vec<ViewBlock>,
    /// These run beside the world's `rotations`.
    pub angles: Vec<Angles>,
    /// For each block, the latest updates and then the ones before them.
    shown: Vec<Shown>,
    shown_per_block: usize,
    /// The thresholds that an action chooses from.
    thresholds: Vec<f64>,
    /// The history lengths that an action chooses from.
    histories: Vec<usize>,
}

impl View {
    /// A view that also remembers `lost_updates` updates before the latest.
    pub fn new(policy: &Policy, lost_updates: usize) -> Self {
        Self {
            blocks: Vec::new(),
            angles: Vec::new(),
            shown: Vec::new(),
            shown_per_block: 1 + lost_updates,
            thresholds: policy.thresholds.clone(),
            histories: policy.histories.clone(),
        }
    }

    /// The block and the lane of a row.
    #[inline]
    pub fn locate(&self, row: usize) -> (&ViewBlock, usize) {
        (&self.blocks[row / WIDTH], row % WIDTH)
    }

    #[inline]
    pub fn locate_mut(&mut self, row: usize) -> (&mut ViewBlock, usize) {
        (&mut self.blocks[row / WIDTH], row % WIDTH)
    }

    /// A block's latest updates, and then the ones before them.
    #[inline(always)]
    pub fn shown(&self, block: usize) -> &[Shown] {
        &self.shown[block * self.shown_per_block..][..self.shown_per_block]
    }

    #[inline]
    fn shown_mut(&mut self, block: usize) -> &mut [Shown] {
        &mut self.shown[block * self.shown_per_block..][..self.shown_per_block]
    }

    /// The ticks since a row's latest update.
    #[inline]
    pub fn age(&self, row: usize) -> f64 {
        self.shown(row / WIDTH)[0].age[row % WIDTH]
    }

    /// Whether a row has had an update.
    #[inline]
    pub fn has_sent(&self, row: usize) -> bool {
        let (block, lane) = self.locate(row);
        block.lifetime.0[lane] > 0.0
    }

    /// The history length that a row uses now.
    #[inline]
    pub fn history(&self, row: usize) -> usize {
        let (block, lane) = self.locate(row);
        self.histories[usize::from(block.history[lane])]
    }

    /// Gives `row` to an entity that sends on its first tick.
    pub fn start(&mut self, row: usize, position: [f64; 3], config: &ChannelConfig) {
        let index = row / WIDTH;
        let lane = row % WIDTH;
        if index >= self.blocks.len() {
            self.blocks.resize_with(index + 1, ViewBlock::default);
            self.shown.resize_with((index + 1) * self.shown_per_block, Shown::default);
        }
        if config.orientation_tolerance.is_some() && index >= self.angles.len() {
            self.angles.resize_with(index + 1, Angles::default);
        }
        self.blocks[index].start(lane, config);
        if let Some(angles) = self.angles.get_mut(index) {
            angles.start(lane);
        }
        // It is as old as a heartbeat, so that under a budget newcomers queue with the overdue.
        let age = config.heartbeat_ticks() as f64;
        for shown in self.shown_mut(index) {
            shown.set(lane, &Parabola::at_rest(position), age);
        }
    }

    /// Notes that a row no longer holds an entity.
    pub fn vacate(&mut self, row: usize) {
        let (block, lane) = self.locate_mut(row);
        block.alive &= !(1 << lane);
        block.with_acks &= !(1 << lane);
    }

    /// Changes a row's tolerance, and returns what takes a length from old tolerances to new.
    pub fn set_tolerance(&mut self, row: usize, tolerance: f64) -> impl Fn(f32) -> f32 + use<> {
        let (block, lane) = self.locate_mut(row);
        let ratio = (block.tolerance[lane] / tolerance).min(MAX_LENGTH.into()) as f32;
        let rescale = move |length: f32| (length * ratio).clamp(-MAX_LENGTH, MAX_LENGTH);
        block.tolerance[lane] = tolerance;
        block.error_squared.0[lane] = rescale(block.error_squared.0[lane].sqrt()).powi(2);
        rescale
    }

    /// Makes a row's update due at once.
    pub fn force(&mut self, row: usize) {
        let (block, lane) = self.locate_mut(row);
        block.due_age.0[lane] = 0.0;
        block.due |= 1 << lane;
    }

    /// Makes a row's update due once the latest is `age` ticks old, if it is not due sooner.
    pub fn hasten(&mut self, row: usize, age: f32) {
        let (block, lane) = self.locate_mut(row);
        block.due_age.0[lane] = block.due_age.0[lane].min(age);
    }

    /// Ages a block's updates by a tick, and works out how far they are from the world's samples.
    #[inline(always)]
    pub fn compare_positions<S: Simd>(&mut self, simd: S, world: &World, index: usize) {
        let positions = &world.blocks[index];
        let block = &mut self.blocks[index];
        let shown = &mut self.shown[index * self.shown_per_block..][..self.shown_per_block];
        for shown in shown.iter_mut() {
            shown.age = per_lane(
                #[inline(always)]
                |lane| shown.age[lane] + 1.0,
            );
        }
        let mut squared = [0.0; WIDTH];
        for axis in 0..world.dims {
            let along = shown[0].error(&positions.truth, axis);
            squared = per_lane(
                #[inline(always)]
                |lane| squared[lane] + along[lane] * along[lane],
            );
            block.error[axis].store(positions.in_units(simd, &along));
        }
        block.exact_error_squared = squared;
        block.error_before_squared = block.error_squared;
        block.error_squared.store(Vector::load(simd, &block.error).squared());
        let is_due = narrow(simd, &shown[0].age).simd_ge(block.due_age.load(simd));
        block.due = is_due.to_bitmask() as u16;
    }

    /// Does the same for a block's orientations, after its positions.
    pub fn compare_orientations(&mut self, world: &World, index: usize) {
        let rotations = &world.rotations[index];
        let block = &mut self.blocks[index];
        let ages = &self.shown[index * self.shown_per_block].age;
        let unsent = bits(block.lifetime.0.map(|lifetime| lifetime == 0.0));
        self.angles[index].compare(rotations, ages, unsent);
        // A policy goes by whichever error is nearer to its tolerance.
        for lane in set_lanes(rotations.oriented) {
            let angle = self.angles[index].angle[lane];
            let worst = &mut block.error_squared.0[lane];
            *worst = worst.max((angle * angle) as f32);
        }
    }

    /// Whether every action names a threshold and a history that exist.
    pub fn offers(&self, actions: &[Action]) -> bool {
        let (threshold, history) = actions.iter().fold((0, 0), |most, action| {
            (action.threshold.max(most.0), action.history.max(most.1))
        });
        usize::from(threshold) < self.thresholds.len()
            && usize::from(history) < self.histories.len()
    }

    /// Takes up a block's choices for the three parts of the action.
    #[inline]
    pub fn adopt(&mut self, index: usize, [sends, thresholds, histories]: [&[u8; WIDTH]; 3]) {
        let block = &mut self.blocks[index];
        block.asked = sends.iter().rev().fold(0, |bits, &send| bits << 1 | u16::from(send));
        for (threshold, &choice) in block.threshold.iter_mut().zip(thresholds) {
            *threshold = self.thresholds[usize::from(choice)];
        }
        block.history = *histories;
    }

    /// Why a block's entities send on this tick. It uses up the actions' requests to send.
    #[inline]
    pub fn take_reasons(&mut self, index: usize) -> Reasons {
        let block = &mut self.blocks[index];
        let angles = self.angles.get(index);
        Reasons {
            asked: std::mem::take(&mut block.asked),
            over_threshold: vectorised!(simd => block.over_threshold(simd, angles)),
            due: block.due,
        }
    }

    /// The entities of a block for which, given the rest of their action, the choice to send makes
    /// a difference on this tick; and those for which the threshold does.
    ///
    /// It goes by the error as the agent observes it, which is in single precision.
    pub fn effects(&self, index: usize, actions: &[Action]) -> (u16, u16) {
        let block = &self.blocks[index];
        let least = self.thresholds.iter().copied().fold(1.0, f64::min);
        let most = self.thresholds.iter().copied().fold(0.0, f64::max);
        let mut asked = 0;
        let mut chosen = [0.0; WIDTH];
        for (lane, (action, chosen)) in actions.iter().zip(&mut chosen).enumerate() {
            asked |= u16::from(action.send) << lane;
            *chosen = self.thresholds[usize::from(action.threshold)].powi(2);
        }
        let [over_chosen, over_least, over_most] = vectorised!(simd => {
            let errors = per_lane(#[inline(always)] |lane| block.error_squared.0[lane].into());
            [
                exceeds(simd, &errors, &chosen),
                exceeds(simd, &errors, &[least * least; WIDTH]),
                exceeds(simd, &errors, &[most * most; WIDTH]),
            ]
        });
        let reasons = |asked, over_threshold| Reasons { asked, over_threshold, due: block.due };
        (
            reasons(0, over_chosen).differences(reasons(!0, over_chosen), block.with_repeats),
            reasons(asked, over_least).differences(reasons(asked, over_most), block.with_repeats),
        )
    }

    /// Notes that `parabola` has just been sent, and that the next update is due in `due_in` ticks.
    #[inline]
    pub fn show(&mut self, row: usize, parabola: &Parabola, due_in: u64) {
        let lifetime = self.age(row) as f32;
        let (block, lane) = self.locate_mut(row);
        block.lifetime.0[lane] = lifetime;
        block.due_age.0[lane] = due_in as f32;
        let shown = self.shown_mut(row / WIDTH);
        for older in (1..shown.len()).rev() {
            let (parabola, age) = shown[older - 1].get(lane);
            shown[older].set(lane, &parabola, age);
        }
        shown[0].set(lane, parabola, 0.0);
    }

    /// Notes what a follower shows when it predicts for itself.
    pub fn show_prediction(&mut self, row: usize, position: [f64; 3]) {
        let age = self.age(row);
        self.shown_mut(row / WIDTH)[0].set(row % WIDTH, &Parabola::at_rest(position), age);
    }

    /// Notes that the follower has the latest update, so that no earlier one matters.
    pub fn confirm(&mut self, row: usize) {
        let shown = self.shown_mut(row / WIDTH);
        let (parabola, age) = shown[0].get(row % WIDTH);
        for older in &mut shown[1..] {
            older.set(row % WIDTH, &parabola, age);
        }
    }
}

fn bits(lanes: [bool; WIDTH]) -> u16 {
    lanes.into_iter().rev().fold(0, |bits, is_set| bits << 1 | u16::from(is_set))
}

impl ViewBlock {
    fn start(&mut self, lane: usize, config: &ChannelConfig) {
        self.tolerance[lane] = config.tolerance;
        self.threshold[lane] = 1.0;
        self.history[lane] = 0;
        let Feedback { unconfirmed, overdue, round_trip, loss } = &mut self.feedback;
        let own = [&mut self.error_squared, &mut self.lifetime, &mut self.due_age];
        for column in own.into_iter().chain([unconfirmed, overdue, round_trip, loss]) {
            column.0[lane] = 0.0;
        }
        let set = |bits: &mut u16, is_set| *bits = *bits & !(1 << lane) | u16::from(is_set) << lane;
        set(&mut self.alive, true);
        set(&mut self.due, true);
        set(&mut self.with_acks, config.acks);
        set(&mut self.with_repeats, config.repeats > 0);
    }

    /// A bit for each entity whose error of position or of angle is above its threshold.
    #[inline(always)]
    fn over_threshold<S: Simd>(&self, simd: S, angles: Option<&Angles>) -> u16 {
        let limit_squared = per_lane(
            #[inline(always)]
            |lane| {
                let limit = self.threshold[lane] * self.tolerance[lane];
                limit * limit
            },
        );
        let by_position = exceeds(simd, &self.exact_error_squared, &limit_squared);
        match angles {
            Some(angles) => by_position | exceeds(simd, &angles.angle, &self.threshold),
            None => by_position,
        }
    }
}
