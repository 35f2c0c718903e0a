//! What a client draws of an entity.

use crate::Orientation;

/// Where an entity is, and which way it faces.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// In 2-D, z is 0.
    pub position: [f64; 3],
    /// If the server has an orientation tolerance.
    pub orientation: Option<Orientation>,
}

impl Pose {
    /// The pose that is `fraction` of the way to `other`.
    #[inline]
    pub(super) fn towards(self, other: Self, fraction: f64) -> Self {
        let between = |from: f64, to: f64| from + fraction * (to - from);
        // Within one tick, mixing quaternions is as good as turning at a steady rate, and far quicker.
        let turn = |(from, to): (Orientation, Orientation)| {
            let start = from.quaternion();
            let end = to.quaternion();
            let near_side = start.iter().zip(end).map(|(a, b)| a * b).sum::<f64>().signum();
            let mixed = std::array::from_fn(|part| between(start[part], near_side * end[part]));
            Orientation::from_quaternion(mixed).unwrap_or(from)
        };
        Self {
            position: std::array::from_fn(|axis| {
                between(self.position[axis], other.position[axis])
            }),
            orientation: self.orientation.zip(other.orientation).map(turn),
        }
    }
}
