//! DIS's Euler angles: ψ about z, then θ about the new y, then φ about the newest x.

use drgym_runtime::Orientation;

pub fn to_orientation([psi, theta, phi]: [f64; 3]) -> Orientation {
    let [z, y, x] = [[0.0, 0.0, psi], [0.0, theta, 0.0], [phi, 0.0, 0.0]]
        .map(Orientation::from_rotation_vector);
    z * y * x
}

pub fn from_orientation(orientation: Orientation) -> [f64; 3] {
    let [x, y, z] = orientation.rotate([1.0, 0.0, 0.0]);
    let (psi, theta) = (y.atan2(x), (-z).atan2(x.hypot(y)));
    // Straight up, ψ is rounding noise. Taking φ as whatever roll remains makes up for it.
    let roll = to_orientation([psi, theta, 0.0]).inverse() * orientation;
    [psi, theta, roll.rotation_vector()[0]]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    #[test]
    fn angles_describe_the_same_rotation_even_straight_up() {
        for angles in
            [[0.3, -0.4, 2.9], [-3.1, 1.2, -0.1], [0.7, FRAC_PI_2, 0.2], [2.0, -FRAC_PI_2, 1.0]]
        {
            let orientation = to_orientation(angles);
            let again = to_orientation(from_orientation(orientation));
            assert!(orientation.radians_to(again) < 1e-9, "{angles:?}");
        }
    }
}
