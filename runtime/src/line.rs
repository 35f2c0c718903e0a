//! What an update says, and how a follower carries it forward.

/// A position with its derivatives, in the caller's units and in ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Line {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub acceleration: [f64; 3],
}

impl Line {
    pub fn at_rest(position: [f64; 3]) -> Self {
        Self { position, ..Self::default() }
    }

    #[inline]
    pub fn at(&self, age: f64) -> [f64; 3] {
        std::array::from_fn(|axis| {
            extrapolate(self.position[axis], self.velocity[axis], self.acceleration[axis], age)
        })
    }
}

/// Both ends use this very expression, so that the sender knows the follower's error exactly.
#[inline(always)]
pub(crate) fn extrapolate(position: f64, velocity: f64, acceleration: f64, age: f64) -> f64 {
    position + age * (velocity + 0.5 * age * acceleration)
}
