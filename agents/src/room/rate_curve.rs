//! How a room policy trades bytes for error, so that two policies can be held to the same error.

use drgym_env::room::{Room, Tally};
use drgym_runtime::room::RoomPolicy;
use rayon::prelude::*;

use crate::error::Error;

/// Losses are rare, and one play meets too few of them to tell two policies apart.
const LINK_SEEDS: u64 = 4;
/// A smaller RMSE, in tolerances, is rounding in a room where nothing moves.
const LEAST_ERROR: f64 = 1e-3;
/// Where it has not been measured, bytes are taken to fall by this power of the error.
pub(super) const USUAL_ELASTICITY: f64 = 0.5;

/// What a policy took and drew at one tolerance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub tally: Tally,
    /// Of position and of any orientation, in tolerances.
    pub rmse: [Option<f64>; 2],
}

impl Measured {
    pub fn new(policy: &RoomPolicy, room: &Room) -> Result<Self, Error> {
        let seeds = 0..if room.link().is_random() { LINK_SEEDS } else { 1 };
        // Scoring counts its seeds up from 0, and must meet other losses than these.
        let plays = seeds.into_par_iter().map(|seed| room.play(policy, !seed, &mut ()));
        let tally: Tally = plays.collect::<Result<Vec<_>, _>>()?.into_iter().sum();
        let terms = room.terms();
        let angle = terms.orientation_tolerance.map(|degrees| tally.angle_rmse() / degrees);
        let rmse = [Some(tally.rmse() / terms.tolerance), angle];
        Ok(Self { tally, rmse: rmse.map(|rmse| rmse.map(|rmse| rmse.max(LEAST_ERROR))) })
    }

    pub fn log_bytes(&self) -> f64 {
        libm::log(self.tally.kbit_per_second())
    }

    /// The mean logarithm of the RMSEs, each of which counts as at least `floor`.
    pub fn log_error(&self, floor: f64) -> f64 {
        let logs = || self.rmse.into_iter().flatten().map(|rmse| libm::log(rmse.max(floor)));
        logs().sum::<f64>() / logs().count() as f64
    }
}

/// A policy's bytes against its RMSE, measured at several tolerances.
#[derive(Clone, Debug)]
pub struct RateCurve {
    /// The logarithms of error and of bytes, by rising error.
    points: Vec<(f64, f64)>,
}

impl RateCurve {
    /// Plays `room` at each of these multiples of its tolerance.
    pub fn measure(policy: &RoomPolicy, room: &Room, multiples: &[f64]) -> Result<Self, Error> {
        let points = multiples.par_iter().map(|&multiple| {
            let room = room.at_tolerance(room.terms().tolerance * multiple);
            let measured = Measured::new(policy, &room)?;
            Ok((measured.log_error(0.0) + libm::log(multiple), measured.log_bytes()))
        });
        let mut points: Vec<_> = points.collect::<Result<_, Error>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { points })
    }

    /// 1 − its bytes ÷ those of `other` at the same RMSE, as a mean over its tolerances.
    pub fn saving_over(&self, other: &Self) -> f64 {
        let saving = |&(error, bytes): &(f64, f64)| 1.0 - libm::exp(bytes - other.bytes_at(error));
        self.points.iter().map(saving).sum::<f64>() / self.points.len() as f64
    }

    fn bytes_at(&self, error: f64) -> f64 {
        let after = self.points.partition_point(|point| point.0 <= error);
        match (self.points[..after].last(), self.points.get(after)) {
            (Some(low), Some(high)) => {
                low.1 + (high.1 - low.1) * (error - low.0) / (high.0 - low.0)
            }
            (Some(end), None) | (None, Some(end)) => end.1 - USUAL_ELASTICITY * (error - end.0),
            (None, None) => f64::NAN,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saving_is_read_off_at_the_same_error() {
        let curve = |points: &[(f64, f64)]| RateCurve {
            points: points.iter().map(|point| (point.0.ln(), point.1.ln())).collect(),
        };
        // Bytes are 100 ÷ error on the one, so 50 at an error of 2.
        let other = curve(&[(1.0, 100.0), (4.0, 25.0)]);
        assert!((curve(&[(2.0, 40.0)]).saving_over(&other) - 0.2).abs() < 1e-12);
        assert!(other.saving_over(&other).abs() < 1e-12);
    }
}
