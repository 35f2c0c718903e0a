//! DIS's Euler angles: ψ about z, then θ about the new y, then φ about the newest x.

use drgym_kernels::quaternion::{
    Quaternion, conjugate, from_rotation_vector, product, rotate, rotation_vector,
};
use libm::{atan2, hypot};

/// The rotation that ψ, θ and φ describe.
pub fn to_quaternion([psi, theta, phi]: [f64; 3]) -> Quaternion {
    let [z, y, x] = [[0.0, 0.0, psi], [0.0, theta, 0.0], [phi, 0.0, 0.0]].map(from_rotation_vector);
    product(product(z, y), x)
}

/// The ψ, θ and φ of a rotation.
pub fn from_quaternion(orientation: Quaternion) -> [f64; 3] {
    let [x, y, z] = rotate(orientation, [1.0, 0.0, 0.0]);
    let psi = atan2(y, x);
    let theta = atan2(-z, hypot(x, y));
    // Straight up, ψ is rounding noise. Taking φ as whatever roll remains makes up for it.
    let roll = product(conjugate(to_quaternion([psi, theta, 0.0])), orientation);
    [psi, theta, rotation_vector(roll)[0]]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use drgym_kernels::quaternion::length;

    use super::*;

    #[test]
    fn angles_describe_the_same_rotation_even_straight_up() {
        for angles in
            [[0.3, -0.4, 2.9], [-3.1, 1.2, -0.1], [0.7, FRAC_PI_2, 0.2], [2.0, -FRAC_PI_2, 1.0]]
        {
            let orientation = to_quaternion(angles);
            let again = to_quaternion(from_quaternion(orientation));
            let between = rotation_vector(product(conjugate(orientation), again));
            assert!(length(between) < 1e-9, "{angles:?}");
        }
    }
}
