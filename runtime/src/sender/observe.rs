//! The observation: only what a sender can know, in tolerances and ticks.

use drgym_kernels::*;

use super::attitudes::Attitudes;
use super::store::{Block, Lines, Store, each, narrow};
use crate::error::Error;
use crate::input::{Input, Kind, cosine, log_length};
use crate::policy::Policy;
use crate::predictor::{Estimate, Estimator, Predictor};

#[derive(Clone, Debug)]
pub struct Observer {
    inputs: Vec<Input>,
    /// Makes the update that would be sent now, if any input needs it.
    estimator: Option<Estimator>,
    fresh: Estimate,
}

impl Observer {
    pub fn new(policy: &Policy) -> Result<Self, Error> {
        // A fitted net is best with its longest history; a plain difference lags with it.
        let histories = policy.histories.iter().copied();
        let history = match policy.predictor {
            Predictor::Flnn(_) => histories.max(),
            _ => histories.filter(|&history| history > 1).min(),
        };
        let needed = policy.inputs.iter().any(|input| input.needs_fresh());
        Ok(Self {
            inputs: policy.inputs.clone(),
            estimator: needed
                .then(|| policy.predictor.estimator(history.unwrap_or(1)))
                .transpose()?,
            fresh: Estimate::default(),
        })
    }

    pub fn reach(&self) -> usize {
        let of_inputs = self.inputs.iter().map(|input| input.ticks_kept());
        of_inputs.chain(self.estimator.as_ref().map(Estimator::reach)).max().unwrap_or(0)
    }

    pub fn lost_updates(&self) -> usize {
        self.inputs.iter().map(|input| input.lost_updates()).max().unwrap_or(0)
    }

    pub fn observe(
        &mut self,
        store: &Store,
        attitudes: &Attitudes,
        block: usize,
        out: &mut [Column],
    ) {
        if self.inputs.is_empty() {
            return;
        }
        if let Some(estimator) = &mut self.estimator {
            estimator.estimate(store.past(block), &mut self.fresh);
        }
        vectorised!(simd => self.observe_with(simd, store, attitudes, block, out));
    }

    #[inline(always)]
    fn observe_with<S: Simd>(
        &self,
        simd: S,
        store: &Store,
        attitudes: &Attitudes,
        index: usize,
        out: &mut [Column],
    ) {
        let (block, past, lines) = (&store.blocks[index], store.past(index), store.lines(index));
        let fresh = Course {
            position: Vector::load(simd, &self.fresh[0]),
            velocity: Vector::load(simd, &self.fresh[1]),
            acceleration: Vector::load(simd, &self.fresh[2]),
        };
        let shown = Course::of(simd, store.dims, block, &lines[0]);
        let error = Vector::load(simd, &block.error);
        let drift = fresh.velocity.minus(shown.velocity);
        let [unconfirmed, overdue, round_trip, loss] = &block.link;

        for (input, out) in self.inputs.iter().zip(out) {
            out.store(match input.kind {
                Kind::Speed
                | Kind::Acceleration
                | Kind::Jerk
                | Kind::Miss
                | Kind::CosSpeedingUp
                | Kind::CosSteady => input.of_movement(simd, past),
                Kind::Error => log_length(block.relative_error_squared.load(simd)),
                Kind::ErrorBefore => log_length(block.error_before_squared.load(simd)),
                Kind::Activity => log_length(block.activity_squared.load(simd)),
                Kind::Age => log_count(narrow(simd, &lines[0].age)),
                Kind::Lifetime => log_count(block.lifetime.load(simd)),
                Kind::ShownSpeed => log_length(shown.velocity.squared()),
                Kind::FreshSpeed => log_length(fresh.velocity.squared()),
                Kind::Lead => log_length(fresh.position.squared()),
                Kind::Drift => log_length(drift.squared()),
                Kind::Gap => log_length(fresh.gap_squared(shown, input.number)),
                Kind::CosErrorVelocity => cosine(error, past.moved(simd, 1)),
                Kind::CosShownVelocity => cosine(shown.velocity, past.moved(simd, 1)),
                Kind::Slip | Kind::CosErrorSlip => {
                    let slip = past.velocity(simd, 0, input.number).minus(shown.velocity);
                    if input.kind == Kind::Slip {
                        log_length(slip.squared())
                    } else {
                        cosine(error, slip)
                    }
                }
                Kind::CosErrorDrift => cosine(error, drift),
                Kind::LostError | Kind::LostGap => {
                    let held = Course::of(simd, store.dims, block, &lines[input.lost_updates()]);
                    let is_gap = input.kind == Kind::LostGap;
                    log_length(if is_gap {
                        fresh.gap_squared(held, input.number)
                    } else {
                        held.position.squared()
                    })
                }
                Kind::Unconfirmed => unconfirmed.load(simd),
                Kind::Overdue => log_count(overdue.load(simd)),
                Kind::RoundTrip => log_count(round_trip.load(simd)),
                Kind::Loss => loss.load(simd),
                Kind::PositionError => log_length(error.squared()),
                Kind::AngleError
                | Kind::AngleGap
                | Kind::Spin
                | Kind::SpinChange
                | Kind::CosAngleDrift => attitudes.observe(simd, index, *input),
            });
        }
    }
}

/// ln(1 + count), at most 7.
#[inline(always)]
fn log_count<S: Simd>(count: Lanes<S>) -> Lanes<S> {
    ln(count + 1.0).min(7.0)
}

/// A line as it stands on this tick, measured from the true position.
#[derive(Clone, Copy)]
struct Course<S: Simd> {
    position: Vector<S>,
    velocity: Vector<S>,
    acceleration: Vector<S>,
}

impl<S: Simd> Course<S> {
    #[inline(always)]
    fn of(simd: S, dims: usize, block: &Block, lines: &Lines) -> Self {
        let zero = Vector::zero(simd);
        let mut course = Self { position: zero, velocity: zero, acceleration: zero };
        for axis in (0..3).filter(|&axis| axis < dims) {
            let (velocity, acceleration) = (&lines.velocity[axis], &lines.acceleration[axis]);
            let now = each(
                #[inline(always)]
                |i| velocity[i] + lines.age[i] * acceleration[i],
            );
            course.position.0[axis] = -block.relative(simd, &lines.error(&block.truth, axis));
            course.velocity.0[axis] = block.relative(simd, &now);
            course.acceleration.0[axis] = block.relative(simd, acceleration);
        }
        course
    }

    /// The squared distance between two lines, `ticks` from now.
    #[inline(always)]
    fn gap_squared(self, other: Self, ticks: usize) -> Lanes<S> {
        let ticks = ticks as f32;
        let gap =
            self.position.minus(other.position).plus(self.velocity.minus(other.velocity), ticks);
        gap.plus(self.acceleration.minus(other.acceleration), 0.5 * ticks * ticks).squared()
    }
}
