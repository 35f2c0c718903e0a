//! The updates that a block's followers hold.

use drgym_kernels::*;

/// One update for each entity of a block, as a follower decodes it.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct Shown {
    pub position: [Wide; 3],
    pub velocity: [Wide; 3],
    pub acceleration: [Wide; 3],
    /// The ticks since it was sent.
    pub age: Wide,
}

impl Shown {
    /// One entity's update, and its age.
    #[inline]
    pub fn get(&self, lane: usize) -> (Parabola, f64) {
        let pick = |axes: &[Wide; 3]| [axes[0][lane], axes[1][lane], axes[2][lane]];
        let parabola = Parabola {
            position: pick(&self.position),
            velocity: pick(&self.velocity),
            acceleration: pick(&self.acceleration),
        };
        (parabola, self.age[lane])
    }

    #[inline]
    pub fn set(&mut self, lane: usize, parabola: &Parabola, age: f64) {
        for axis in 0..3 {
            self.position[axis][lane] = parabola.position[axis];
            self.velocity[axis][lane] = parabola.velocity[axis];
            self.acceleration[axis][lane] = parabola.acceleration[axis];
        }
        self.age[lane] = age;
    }

    /// One axis of the truth less what a follower that holds these updates shows.
    #[inline(always)]
    pub fn error(&self, truth: &[Wide; 3], axis: usize) -> Wide {
        let position = &self.position[axis];
        let velocity = &self.velocity[axis];
        let acceleration = &self.acceleration[axis];
        per_lane(
            #[inline(always)]
            |lane| {
                let age = self.age[lane];
                truth[axis][lane]
                    - extrapolate(position[lane], velocity[lane], acceleration[lane], age)
            },
        )
    }
}
