//! The orientations that a block's followers show, and how far off those are.

use drgym_kernels::quaternion::length;
use drgym_kernels::{Column, WIDTH, Wide, set_lanes};

use crate::sender::world::Rotations;
use crate::spin::Spin;

/// Angles are in orientation tolerances.
#[derive(Clone, Debug, Default)]
pub struct Angles {
    shown: [Spin; WIDTH],
    /// The size of the error. It is in full precision, since the bound rests on it.
    pub angle: Wide,
    /// The turn from what the follower shows to the truth.
    pub error: [Column; 3],
    /// The angular velocity that the follower shows.
    pub shown_velocity: [Column; 3],
}

impl Angles {
    pub(super) fn start(&mut self, lane: usize) {
        self.shown[lane] = Spin::default();
        self.angle[lane] = 0.0;
        for column in self.error.iter_mut().chain(&mut self.shown_velocity) {
            column.0[lane] = 0.0;
        }
    }

    /// Works out this tick's errors. `unsent` has a bit for each entity that has had no update.
    pub(super) fn compare(&mut self, rotations: &Rotations, ages: &Wide, unsent: u16) {
        for lane in set_lanes(rotations.oriented) {
            let tolerance = rotations.unit[lane];
            let error = self.shown[lane].at(ages[lane]).turn_to(rotations.truth[lane]);
            for (column, along) in self.error.iter_mut().zip(error) {
                column.0[lane] = (along / tolerance) as f32;
            }
            // Like its position, a newcomer's orientation counts as shown.
            let is_new = unsent >> lane & 1 != 0;
            self.angle[lane] = if is_new { 0.0 } else { length(error) / tolerance };
        }
    }

    /// Notes that `spin` has just been sent. The tolerance is in radians.
    pub fn show(&mut self, lane: usize, spin: Spin, tolerance: f64) {
        self.shown[lane] = spin;
        for (column, along) in self.shown_velocity.iter_mut().zip(spin.velocity) {
            column.0[lane] = (along / tolerance) as f32;
        }
    }
}
