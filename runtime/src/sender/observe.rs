//! The observation: only what a sender can know, in tolerances and ticks.

use drgym_kernels::*;

use super::view::{Shown, View};
use super::world::{Positions, World};
use crate::error::Error;
use crate::input::{Input, Kind, MAX_SPIN_LAG, cosine, log_length};
use crate::policy::Policy;
use crate::predictor::Estimator;

#[derive(Clone, Debug)]
pub struct Observer {
    inputs: Vec<Input>,
    /// It makes the update that would be sent now, if any input needs that.
    estimator: Option<Estimator>,
    fresh: Estimate,
}

impl Observer {
    pub fn new(policy: &Policy) -> Result<Self, Error> {
        let history = policy.predictor.observed_history(&policy.histories);
        let is_needed = policy.inputs.iter().any(|input| input.needs_fresh());
        Ok(Self {
            inputs: policy.inputs.clone(),
            estimator: is_needed.then(|| policy.predictor.estimator(history)).transpose()?,
            fresh: Estimate::default(),
        })
    }

    /// How many inputs it writes.
    pub fn columns(&self) -> usize {
        self.inputs.len()
    }

    /// How many ticks of movement it reads.
    pub fn reach(&self) -> usize {
        let of_inputs = self.inputs.iter().map(|input| input.ticks_kept());
        of_inputs.chain(self.estimator.as_ref().map(Estimator::reach)).max().unwrap_or(0)
    }

    /// How many updates before the latest it reads.
    pub fn lost_updates(&self) -> usize {
        self.inputs.iter().map(|input| input.lost_updates()).max().unwrap_or(0)
    }

    /// Writes a column for each input of a block.
    pub fn observe(&mut self, world: &World, view: &View, block: usize, out: &mut [Column]) {
        if self.inputs.is_empty() {
            return;
        }
        if let Some(estimator) = &mut self.estimator {
            estimator.estimate(world.past(block), &mut self.fresh);
        }
        vectorised!(simd => self.observe_with(simd, world, view, block, out));
    }

    #[inline(always)]
    fn observe_with<S: Simd>(
        &self,
        simd: S,
        world: &World,
        view: &View,
        index: usize,
        out: &mut [Column],
    ) {
        let positions = &world.blocks[index];
        let past = world.past(index);
        let block = &view.blocks[index];
        let updates = view.shown(index);
        let turning = Turning::of(world, view, index);

        let fresh = Parabolas::load(simd, &self.fresh);
        let shown = seen_from_truth(simd, world.dims, positions, &updates[0]);
        let error = Vector::load(simd, &block.error);
        let drift = fresh.velocity.minus(shown.velocity);

        for (input, out) in self.inputs.iter().zip(out) {
            let number = input.number;
            out.store(match input.kind {
                Kind::Speed
                | Kind::Acceleration
                | Kind::Jerk
                | Kind::Miss
                | Kind::CosSpeedingUp
                | Kind::CosSteady => input.of_movement(simd, past),
                Kind::Error => log_length(block.error_squared.load(simd)),
                Kind::ErrorBefore => log_length(block.error_before_squared.load(simd)),
                Kind::Activity => log_length(positions.activity_squared.load(simd)),
                Kind::Age => log_count(narrow(simd, &updates[0].age)),
                Kind::Lifetime => log_count(block.lifetime.load(simd)),
                Kind::ShownSpeed => log_length(shown.velocity.squared()),
                Kind::FreshSpeed => log_length(fresh.velocity.squared()),
                Kind::Lead => log_length(fresh.position.squared()),
                Kind::Drift => log_length(drift.squared()),
                Kind::Gap => log_length(fresh.minus(shown).at(number as f32).squared()),
                Kind::CosErrorVelocity => cosine(error, past.moved(simd, 1)),
                Kind::CosShownVelocity => cosine(shown.velocity, past.moved(simd, 1)),
                Kind::Slip => {
                    log_length(past.velocity(simd, 0, number).minus(shown.velocity).squared())
                }
                Kind::CosErrorSlip => {
                    cosine(error, past.velocity(simd, 0, number).minus(shown.velocity))
                }
                Kind::CosErrorDrift => cosine(error, drift),
                Kind::LostError => {
                    let held = seen_from_truth(simd, world.dims, positions, &updates[number]);
                    log_length(held.position.squared())
                }
                Kind::LostGap => {
                    let held = seen_from_truth(simd, world.dims, positions, &updates[1]);
                    log_length(fresh.minus(held).at(number as f32).squared())
                }
                Kind::Unconfirmed => block.feedback.unconfirmed.load(simd),
                Kind::Overdue => log_count(block.feedback.overdue.load(simd)),
                Kind::RoundTrip => log_count(block.feedback.round_trip.load(simd)),
                Kind::Loss => block.feedback.loss.load(simd),
                Kind::PositionError => log_length(error.squared()),
                Kind::AngleError => log_length(turning.error(simd).squared()),
                Kind::AngleGap => log_length(
                    turning.error(simd).plus(turning.drift(simd), number as f32).squared(),
                ),
                Kind::Spin => log_length(turning.past.velocity(simd, 0, number).squared()),
                Kind::SpinChange => {
                    log_length(turning.past.velocity_change(simd, 0, number).squared())
                }
                Kind::CosAngleDrift => cosine(turning.error(simd), turning.drift(simd)),
            });
        }
    }
}

/// ln(1 + count), at most 7.
#[inline(always)]
fn log_count<S: Simd>(count: Lanes<S>) -> Lanes<S> {
    ln(count + 1.0).min(7.0)
}

/// A block's updates as they stand on this tick, in tolerances from the true position.
#[inline(always)]
fn seen_from_truth<S: Simd>(
    simd: S,
    dims: usize,
    positions: &Positions,
    shown: &Shown,
) -> Parabolas<S> {
    let mut seen = Parabolas::zero(simd);
    for axis in (0..3).filter(|&axis| axis < dims) {
        let acceleration = &shown.acceleration[axis];
        let velocity = per_lane(
            #[inline(always)]
            |lane| shown.velocity[axis][lane] + shown.age[lane] * acceleration[lane],
        );
        seen.position.0[axis] = -positions.in_units(simd, &shown.error(&positions.truth, axis));
        seen.velocity.0[axis] = positions.in_units(simd, &velocity);
        seen.acceleration.0[axis] = positions.in_units(simd, acceleration);
    }
    seen
}

/// What the angular inputs read. An entity without orientation reads as one that never turns.
#[derive(Clone, Copy)]
struct Turning<'a> {
    error: &'a [Column],
    shown_velocity: &'a [Column],
    past: Past<'a>,
}

impl<'a> Turning<'a> {
    #[inline(always)]
    fn of(world: &'a World, view: &'a View, index: usize) -> Self {
        const STILL: &[Column] = &[Column::ZERO; 3 * MAX_SPIN_LAG];
        match world.rotations.get(index).zip(view.angles.get(index)) {
            Some((rotations, angles)) => Self {
                error: &angles.error,
                shown_velocity: &angles.shown_velocity,
                past: rotations.past(),
            },
            None => {
                Self { error: STILL, shown_velocity: STILL, past: Past { dims: 3, moved: STILL } }
            }
        }
    }

    #[inline(always)]
    fn error<S: Simd>(self, simd: S) -> Vector<S> {
        Vector::load(simd, self.error)
    }

    /// The true angular velocity less the one shown.
    #[inline(always)]
    fn drift<S: Simd>(self, simd: S) -> Vector<S> {
        self.past.moved(simd, 1).minus(Vector::load(simd, self.shown_velocity))
    }
}
