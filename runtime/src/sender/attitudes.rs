//! What the sender knows of each entity's orientation. It holds nothing, and so costs nothing,
//! until a channel has an orientation tolerance.

use drgym_kernels::*;

use super::Sender;
use super::roster::Entity;
use super::store::Store;
use crate::error::Error;
use crate::input::{Input, Kind, MAX_SPIN_LAG, cosine, log_length};
use crate::orientation::{Orientation, length};
use crate::past::{self, Past};
use crate::policy::Policy;
use crate::predictor::Predictor;
use crate::spin::Spin;

#[derive(Clone, Debug)]
pub struct Attitudes {
    /// Beside the store's blocks, as far as the last that has an oriented entity.
    blocks: Vec<Block>,
    /// For each history, the ticks over which the angular velocity is measured.
    windows: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
struct Block {
    /// A bit for each entity.
    oriented: u16,
    given: [Orientation; WIDTH],
    truth: [Orientation; WIDTH],
    shown: [Spin; WIDTH],
    /// In radians.
    tolerance: [f64; WIDTH],
    /// In tolerances, as is all that follows, and in full precision: the bound rests on it.
    angle: [f64; WIDTH],
    /// The turn from what the follower shows to the truth.
    error: [Column; 3],
    shown_velocity: [Column; 3],
    /// The columns of a [`Past`] that sums each tick's turn.
    turned: [Column; 3 * MAX_SPIN_LAG],
    /// Orientations since the history restarted, up to 2.
    samples: Column,
}

impl Attitudes {
    pub fn new(policy: &Policy) -> Self {
        let longest = match policy.predictor {
            Predictor::Hold => 0,
            Predictor::Linear | Predictor::Quadratic => MAX_SPIN_LAG,
            // A net is best with a long history, with which a plain mean would lag.
            Predictor::Flnn(_) | Predictor::FlnnMirror => 1,
        };
        let windows = policy.histories.iter().map(|history| longest.min(history - 1)).collect();
        Self { blocks: Vec::new(), windows }
    }

    /// Makes `slot` a new entity, which is oriented if it has a tolerance.
    pub fn start(&mut self, slot: usize, tolerance_degrees: Option<f64>) {
        let (index, lane) = (slot / WIDTH, slot % WIDTH);
        if tolerance_degrees.is_some() && index >= self.blocks.len() {
            self.blocks.resize_with(index + 1, Block::default);
        }
        let Some(block) = self.blocks.get_mut(index) else { return };
        block.oriented =
            block.oriented & !(1 << lane) | u16::from(tolerance_degrees.is_some()) << lane;
        block.tolerance[lane] = tolerance_degrees.unwrap_or(0.0).to_radians();
        (block.given[lane], block.truth[lane], block.shown[lane]) = Default::default();
        block.angle[lane] = 0.0;
        for column in
            block.error.iter_mut().chain(&mut block.shown_velocity).chain(&mut block.turned)
        {
            column.0[lane] = 0.0;
        }
    }

    /// Takes in a block's orientations, after the store has taken in its positions.
    #[inline]
    pub fn track(&mut self, index: usize, store: &mut Store) {
        if let Some(block) = self.blocks.get_mut(index) {
            block.track(index, store);
        }
    }

    /// The entities whose angular error is above their threshold.
    #[inline]
    pub fn off_course(&self, index: usize, thresholds: &[f64; WIDTH]) -> u16 {
        self.blocks.get(index).map_or(0, |block| {
            let lanes = block.angle.iter().zip(thresholds).rev();
            lanes.fold(0, |bits, (angle, threshold)| bits << 1 | u16::from(angle > threshold))
        })
    }

    /// In tolerances.
    pub fn error_squared(&self, slot: usize) -> f32 {
        self.blocks.get(slot / WIDTH).map_or(0.0, |block| block.angle[slot % WIDTH].powi(2) as f32)
    }

    /// What an oriented entity's update says, with the history that has this index.
    pub fn estimate(&self, slot: usize, history: u8) -> Spin {
        let (block, lane) = (&self.blocks[slot / WIDTH], slot % WIDTH);
        let velocity = match self.windows[usize::from(history)] {
            0 => [0.0; 3],
            window => std::array::from_fn(|axis| {
                let turned = block.turned[(window - 1) * 3 + axis].0[lane];
                f64::from(turned) * block.tolerance[lane] / window as f64
            }),
        };
        Spin { orientation: block.truth[lane], velocity }
    }

    /// Notes that `spin` has just been sent.
    pub fn show(&mut self, slot: usize, spin: Spin) {
        let (block, lane) = (&mut self.blocks[slot / WIDTH], slot % WIDTH);
        block.shown[lane] = spin;
        for (column, along) in block.shown_velocity.iter_mut().zip(spin.velocity) {
            column.0[lane] = (along / block.tolerance[lane]) as f32;
        }
    }

    /// The value of an angular input. An entity without orientation reads as one that never turns.
    #[inline(always)]
    pub fn observe<S: Simd>(&self, simd: S, index: usize, input: Input) -> Lanes<S> {
        const STILL: &[Column] = &[Column::ZERO; 3 * MAX_SPIN_LAG];
        let (error, shown, turned) = match self.blocks.get(index) {
            Some(block) => (&block.error[..], &block.shown_velocity[..], &block.turned[..]),
            None => (STILL, STILL, STILL),
        };
        let (error, past) = (Vector::load(simd, error), Past { dims: 3, moved: turned });
        let drift = past.moved(simd, 1).minus(Vector::load(simd, shown));
        let vector = match input.kind {
            Kind::CosAngleDrift => return cosine(error, drift),
            Kind::AngleGap => error.plus(drift, input.number as f32),
            Kind::Spin => past.velocity(simd, 0, input.number),
            Kind::SpinChange => past.velocity_change(simd, 0, input.number),
            _ => error,
        };
        log_length(vector.squared())
    }
}

impl Block {
    fn track(&mut self, index: usize, store: &mut Store) {
        let ages = store.lines(index)[0].age;
        let positions = &mut store.blocks[index];
        let mut step = [Column::ZERO; 3];
        for lane in (0..WIDTH).filter(|lane| (self.oriented & positions.alive) >> lane & 1 != 0) {
            let (truth, tolerance) = (self.given[lane], self.tolerance[lane]);
            let turn = self.truth[lane].turn_to(truth);
            let error = self.shown[lane].at(ages[lane]).turn_to(truth);
            for axis in 0..3 {
                step[axis].0[lane] = (turn[axis] / tolerance) as f32;
                self.error[axis].0[lane] = (error[axis] / tolerance) as f32;
            }
            // Like its position, a newcomer's orientation counts as shown.
            let is_new = positions.lifetime.0[lane] == 0.0;
            let angle = if is_new { 0.0 } else { length(error) / tolerance };
            (self.truth[lane], self.angle[lane]) = (truth, angle);
            // A policy goes by whichever error is nearer to its tolerance.
            let worst = &mut positions.relative_error_squared.0[lane];
            *worst = worst.max((angle * angle) as f32);
        }
        vectorised!(simd => {
            // A jump restarts this history too. The store has already counted this tick's sample.
            let samples = positions.samples.load(simd);
            let samples = samples.simd_lt(2.0).select(splat(simd, 0.0), self.samples.load(simd));
            past::push(simd, &mut self.turned, 3, Vector::load(simd, &step), samples);
            self.samples.store((samples + 1.0).min(2.0));
        });
    }
}

impl Sender {
    /// Sets which way an entity faces on the coming tick. Its channel must have an
    /// [`orientation_tolerance`](crate::ChannelConfig::orientation_tolerance).
    pub fn set_orientation(
        &mut self,
        entity: Entity,
        orientation: Orientation,
    ) -> Result<(), Error> {
        let slot = self.roster.slot_of(entity)?;
        if !orientation.quaternion().iter().all(|part| part.is_finite()) {
            return Err(Error::Orientation("its angle must be finite"));
        }
        match self.attitudes.blocks.get_mut(slot / WIDTH) {
            Some(block) if block.oriented >> (slot % WIDTH) & 1 != 0 => {
                block.given[slot % WIDTH] = orientation;
                Ok(())
            }
            _ => Err(Error::Usage("the entity's channel has no `orientation_tolerance`")),
        }
    }
}
