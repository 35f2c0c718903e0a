//! Chooses how finely a server rounds and how often it sends, for a room's movement and link.

use drgym_env::room::Room;
use drgym_runtime::room::{Pacing, RoomPolicy};
use rayon::prelude::*;

use super::rate_curve::{Measured, USUAL_ELASTICITY};
use crate::error::Error;

/// An RMSE above the aim is put up with where 1% less would take more than this many % of bytes.
const PRICE_OF_ERROR: f64 = 0.8;
/// The RMSE grows about as this power of the step.
const GROWTH: f64 = 0.9;
const STEP_RANGE: [f64; 2] = [0.05, 1.0];
/// A change must save this share of the bytes, or it may be chance.
const WORTHWHILE: f64 = 0.002;
const WORTHWHILE_UNDER_LOSS: f64 = 0.04;
/// How many times a setting may be scaled in one direction.
const MOST_MOVES: usize = 3;

/// Tunes each of the policy's pacings for the fewest bytes at `rmse`, a fraction of its tolerance.
///
/// Give it a room that loses nothing: a few lost teleports would outweigh all that it measures.
pub fn tune_pacings(policy: &mut RoomPolicy, rmse: f64, room: &Room) -> Result<(), Error> {
    retune(policy, rmse, room, |search| {
        search.fit_steps()?;
        search.measure_elasticity()?;
        search.scale(2.0, |pacing| &mut pacing.wait)?;
        search.try_regular_segments()?;
        search.fit_steps()
    })
}

/// Tunes what guards against the losses of the room's link: repeats, and shorter segments.
pub fn tune_for_loss(policy: &mut RoomPolicy, rmse: f64, room: &Room) -> Result<(), Error> {
    retune(policy, rmse, room, |search| {
        search.worthwhile = WORTHWHILE_UNDER_LOSS;
        search.scale(2.5, |pacing| &mut pacing.repeat)?;
        search.try_regular_segments()
    })
}

/// Brings the RMSE back to `rmse` after a small change to `policy`, and leaves the rest.
pub fn tune_steps(policy: &mut RoomPolicy, rmse: f64, room: &Room) -> Result<(), Error> {
    retune(policy, rmse, room, |search| search.fit_steps())
}

fn retune(
    policy: &mut RoomPolicy,
    rmse: f64,
    room: &Room,
    improve: impl Fn(&mut Search) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let pacings = policy.pacings.par_iter().map(|&pacing| {
        let room = room.at_tolerance(policy.tolerance * pacing.tolerance);
        let mut policy = policy.clone();
        policy.pacings = vec![pacing];
        let measured = Measured::new(&policy, &room)?;
        let mut search = Search {
            policy,
            room,
            aim: rmse,
            elasticity: USUAL_ELASTICITY,
            worthwhile: WORTHWHILE,
            pacing,
            measured,
        };
        improve(&mut search).map(|()| search.pacing)
    });
    policy.pacings = pacings.collect::<Result<_, _>>()?;
    Ok(())
}

/// Coordinate descent at one tolerance.
struct Search {
    policy: RoomPolicy,
    room: Room,
    aim: f64,
    /// The % of bytes that 1% less RMSE takes, when it is bought with a finer step.
    elasticity: f64,
    worthwhile: f64,
    /// The best so far, and what it did.
    pacing: Pacing,
    measured: Measured,
}

impl Search {
    fn measure(&mut self, pacing: Pacing) -> Result<Measured, Error> {
        self.policy.pacings[0] = pacing;
        Measured::new(&self.policy, &self.room)
    }

    /// Keeps `pacing` if it has a lower `cost`, and returns whether it did.
    fn consider(&mut self, pacing: Pacing, cost: impl Fn(&Measured) -> f64) -> Result<bool, Error> {
        let measured = self.measure(pacing)?;
        let is_better = cost(&measured) < cost(&self.measured) - self.worthwhile;
        if is_better {
            self.pacing = pacing;
            self.measured = measured;
        }
        Ok(is_better)
    }

    /// The same by the bytes that it would take once the step had made up for any change in error.
    fn consider_at_equal_error(&mut self, pacing: Pacing) -> Result<bool, Error> {
        let elasticity = self.elasticity;
        self.consider(pacing, |own| own.log_bytes() + elasticity * own.log_error(0.0))
    }

    fn fit_steps(&mut self) -> Result<(), Error> {
        let aim = self.aim;
        // Where waiting makes most of the error, a finer step does little, and the stride is halved.
        let mut stride = 1.0 / GROWTH;
        for _ in 0..MOST_MOVES {
            let mut pacing = self.pacing;
            let steps = [&mut pacing.step, &mut pacing.orientation_step];
            for (step, rmse) in steps.into_iter().zip(self.measured.rmse) {
                let factor = libm::pow((aim / rmse.unwrap_or(aim)).clamp(0.6, 1.6), stride);
                *step = (*step * factor).clamp(STEP_RANGE[0], STEP_RANGE[1]);
            }
            let is_close = |rmse: &f64| (rmse / aim - 1.0).abs() < 0.01;
            if self.measured.rmse.iter().flatten().all(is_close) {
                break;
            }
            if !self
                .consider(pacing, |own| own.log_bytes() + PRICE_OF_ERROR * own.log_error(aim))?
            {
                stride /= 2.0;
            }
        }
        Ok(())
    }

    /// It also sets the reward's weight on error, so that the agent makes the same trade.
    fn measure_elasticity(&mut self) -> Result<(), Error> {
        let mut coarser = self.pacing;
        coarser.step *= 1.3;
        coarser.orientation_step *= 1.3;
        let fine = self.measured;
        let coarse = self.measure(coarser)?;
        let more_error = (coarse.log_error(0.0) - fine.log_error(0.0)).max(1e-3);
        self.elasticity =
            ((fine.log_bytes() - coarse.log_bytes()) / more_error).clamp(0.2, PRICE_OF_ERROR);

        let parts = fine.rmse.iter().flatten().count() as f64;
        let bits_a_tick =
            8.0 * fine.tally.bytes_down as f64 / fine.tally.entity_ticks.max(1) as f64;
        let mean_squared = fine.rmse[0].unwrap_or_default().max(self.aim).powi(2);
        self.pacing.error_weight = self.elasticity * bits_a_tick / (2.0 * parts * mean_squared);
        Ok(())
    }

    /// Multiplies a setting by `factor` while that helps, or else divides it.
    fn scale(
        &mut self,
        factor: f64,
        setting: impl Fn(&mut Pacing) -> &mut f64,
    ) -> Result<(), Error> {
        for factor in [factor, factor.recip()] {
            let mut moves = 0;
            while moves < MOST_MOVES {
                let mut pacing = self.pacing;
                *setting(&mut pacing) *= factor;
                if !self.consider_at_equal_error(pacing)? {
                    break;
                }
                moves += 1;
            }
            if moves > 0 {
                break;
            }
        }
        Ok(())
    }

    /// Segments that are shorter than the buffer leave time to repeat a lost one.
    fn try_regular_segments(&mut self) -> Result<(), Error> {
        let timely = self.room.terms().timely_ticks().min(self.pacing.longest);
        for longest in (1..timely).rev().take(MOST_MOVES) {
            let mut pacing = self.pacing;
            pacing.longest = longest;
            if !self.consider_at_equal_error(pacing)? {
                break;
            }
        }
        Ok(())
    }
}
