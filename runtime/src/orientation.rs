//! Which way an entity faces.

use std::ops::Mul;

use drgym_kernels::quaternion::{self, length};

use crate::error::Error;

/// A rotation from an entity's own axes to the world's.
///
/// ```
/// use drgym_runtime::Orientation;
///
/// let [left, right] = [179.0_f64, -179.0].map(|degrees| Orientation::from_heading(degrees.to_radians()));
/// assert!((left.radians_to(right).to_degrees() - 2.0).abs() < 1e-9);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orientation([f64; 4]);

impl Default for Orientation {
    fn default() -> Self {
        Self(quaternion::IDENTITY)
    }
}

impl Orientation {
    /// From a quaternion (x, y, z, w) of any length but zero. `q` and `−q` give the same rotation.
    pub fn from_quaternion(quaternion: [f64; 4]) -> Result<Self, Error> {
        let unit = quaternion::normalised(quaternion);
        unit.map(Self).ok_or(Error::Orientation("a quaternion must be finite and not zero"))
    }

    /// A turn about z, from x towards y. Headings take fewer bytes than other rotations.
    pub fn from_heading(radians: f64) -> Self {
        Self::from_rotation_vector([0.0, 0.0, radians])
    }

    /// A turn about `vector`, by its length in radians.
    pub fn from_rotation_vector(vector: [f64; 3]) -> Self {
        Self(quaternion::from_rotation_vector(vector))
    }

    /// The unit quaternion (x, y, z, w) whose w is not negative.
    pub fn quaternion(self) -> [f64; 4] {
        quaternion::canonical(self.0)
    }

    /// Its axis times its angle, the short way round: at most π long.
    pub fn rotation_vector(self) -> [f64; 3] {
        quaternion::rotation_vector(self.0)
    }

    /// The rotation that undoes it.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self(quaternion::conjugate(self.0))
    }

    /// A vector in the entity's axes, in the world's.
    pub fn rotate(self, vector: [f64; 3]) -> [f64; 3] {
        quaternion::rotate(self.0, vector)
    }

    /// The angle of the shortest turn to `other`, from 0 to π.
    pub fn radians_to(self, other: Self) -> f64 {
        length(self.turn_to(other))
    }

    /// The shortest turn to `other`, as a rotation vector in the world's axes.
    pub(crate) fn turn_to(self, other: Self) -> [f64; 3] {
        (other * self.inverse()).rotation_vector()
    }

    /// After `turn × times`, a rotation vector in the world's axes.
    pub(crate) fn turned(self, turn: [f64; 3], times: f64) -> Self {
        Self::from_rotation_vector(turn.map(|along| along * times)) * self
    }
}

/// `a * b` turns by `b` and then by `a`.
impl Mul for Orientation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(quaternion::product(self.0, other.0))
    }
}
