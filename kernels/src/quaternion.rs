//! Rotations, through `libm` so that every machine gets the same bits.

use std::array::from_fn;

/// A quaternion, in the order x, y, z, w.
pub type Quaternion = [f64; 4];

/// The rotation that turns nothing.
pub const IDENTITY: Quaternion = [0.0, 0.0, 0.0, 1.0];

/// The length of a vector, such as a rotation vector.
#[inline]
pub fn length([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

fn dot(a: Quaternion, b: Quaternion) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The unit quaternion for the same rotation, if `q` stands for one.
#[inline]
pub fn normalised(q: Quaternion) -> Option<Quaternion> {
    let length = dot(q, q).sqrt();
    // Doing it twice must change no bit, or a trace would differ once it was sent to a worker.
    let length = if (length - 1.0).abs() < 1e-14 { 1.0 } else { length };
    length.is_normal().then(|| q.map(|part| part / length))
}

/// A turn about `vector`, by its length in radians.
#[inline]
pub fn from_rotation_vector(vector: [f64; 3]) -> Quaternion {
    let angle = length(vector);
    if angle == 0.0 {
        return IDENTITY;
    }
    let (sin, cos) = libm::sincos(angle / 2.0);
    // Adding zero turns −0 into 0.
    let [x, y, z] = vector.map(|along| along * (sin / angle) + 0.0);
    [x, y, z, cos]
}

/// Of `q` and `−q`, which are the same rotation, the one whose w is not negative.
#[inline]
pub fn canonical(q: Quaternion) -> Quaternion {
    // Subtracting from zero, unlike negating, gives no −0.
    if q[3] < 0.0 { q.map(|part| 0.0 - part) } else { q }
}

/// The axis of a rotation times its angle, the short way round: at most π long.
#[inline]
pub fn rotation_vector(q: Quaternion) -> [f64; 3] {
    let [x, y, z, w] = canonical(q);
    let sin = length([x, y, z]);
    let scale = if sin == 0.0 { 0.0 } else { 2.0 * libm::atan2(sin, w) / sin };
    [x * scale, y * scale, z * scale]
}

/// The rotation that undoes a unit quaternion.
#[inline]
pub fn conjugate([x, y, z, w]: Quaternion) -> Quaternion {
    [-x, -y, -z, w]
}

/// The rotation that turns by the second and then by the first.
#[inline]
pub fn product([x, y, z, w]: Quaternion, [a, b, c, d]: Quaternion) -> Quaternion {
    [
        w * a + x * d + y * c - z * b,
        w * b + y * d + z * a - x * c,
        w * c + z * d + x * b - y * a,
        w * d - x * a - y * b - z * c,
    ]
}

/// A vector, turned by a unit quaternion.
#[inline]
pub fn rotate(q: Quaternion, [x, y, z]: [f64; 3]) -> [f64; 3] {
    let [x, y, z, _] = product(product(q, [x, y, z, 0.0]), conjugate(q));
    [x, y, z]
}

/// Turns at a steady rate between two unit quaternions, the short way round.
pub fn slerp(from: Quaternion, to: Quaternion, fraction: f64) -> Quaternion {
    let cos = dot(from, to);
    let to = if cos < 0.0 { to.map(|part| -part) } else { to };
    let angle = libm::acos(cos.abs().min(1.0));
    let start = libm::sin((1.0 - fraction) * angle);
    let end = libm::sin(fraction * angle);
    // Both weights vanish when there is no turn.
    normalised(from_fn(|part| from[part] * start + to[part] * end)).unwrap_or(from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slerp_crosses_180_degrees_the_short_way() {
        let heading = |degrees: f64| from_rotation_vector([0.0, 0.0, degrees.to_radians()]);
        let [_, _, z, w] = slerp(heading(170.0), heading(-170.0), 0.25);
        assert!((2.0 * z.atan2(w).to_degrees() - 175.0).abs() < 1e-9);
    }

    #[test]
    fn slerp_between_q_and_minus_q_does_not_turn() {
        let q = [0.5; 4];
        assert_eq!(slerp(q, [-0.5; 4], 0.5), q);
    }
}
