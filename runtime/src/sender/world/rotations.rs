//! Which way each entity truly faces, and how it has turned.

use std::array::from_fn;

use drgym_kernels::*;

use crate::input::MAX_SPIN_LAG;
use crate::orientation::Orientation;
use crate::spin::Spin;

/// The orientations of one block of entities.
#[derive(Clone, Debug, Default)]
pub struct Rotations {
    /// A bit for each entity that has an orientation.
    pub oriented: u16,
    /// What the caller has given for the coming tick.
    pub given: [Orientation; WIDTH],
    /// The latest sample.
    pub truth: [Orientation; WIDTH],
    /// Each entity's unit of angle, in radians. The sender sets it to the orientation tolerance.
    pub unit: [f64; WIDTH],
    /// The columns of a [`Past`] that sums each tick's turn.
    turned: [Column; 3 * MAX_SPIN_LAG],
    /// How many samples there have been since the history restarted, up to 2.
    samples: Column,
}

impl Rotations {
    pub(super) fn start(&mut self, lane: usize, unit: Option<f64>) {
        self.oriented &= !(1 << lane);
        self.oriented |= u16::from(unit.is_some()) << lane;
        self.unit[lane] = unit.unwrap_or(0.0);
        self.given[lane] = Orientation::default();
        self.truth[lane] = Orientation::default();
        for column in &mut self.turned {
            column.0[lane] = 0.0;
        }
    }

    /// `position_samples` already counts this tick, and shows where a teleport restarts the history.
    pub(super) fn sample(&mut self, position_samples: &Column) {
        let mut step = [Column::ZERO; 3];
        for lane in set_lanes(self.oriented) {
            let turn = self.truth[lane].turn_to(self.given[lane]);
            for (column, along) in step.iter_mut().zip(turn) {
                column.0[lane] = (along / self.unit[lane]) as f32;
            }
            self.truth[lane] = self.given[lane];
        }
        vectorised!(simd => {
            let restarts = position_samples.load(simd).simd_lt(2.0);
            let samples = restarts.select(splat(simd, 0.0), self.samples.load(simd));
            push_step(simd, &mut self.turned, 3, Vector::load(simd, &step), samples);
            self.samples.store((samples + 1.0).min(2.0));
        });
    }

    #[inline(always)]
    pub fn past(&self) -> Past<'_> {
        Past { dims: 3, moved: &self.turned }
    }

    /// An entity's orientation, with its mean angular velocity over `window` ticks.
    pub fn spin(&self, lane: usize, window: usize) -> Spin {
        let velocity = match window {
            0 => [0.0; 3],
            _ => from_fn(|axis| {
                let turned = self.turned[(window - 1) * 3 + axis].0[lane];
                f64::from(turned) * self.unit[lane] / window as f64
            }),
        };
        Spin { orientation: self.truth[lane], velocity }
    }
}
