//! Points and rotations, through `libm` so that every machine gets the same bits.

use std::array::from_fn;

pub(crate) type Point = [f64; 3];

/// In the order x, y, z, w.
pub(crate) type Quaternion = [f64; 4];

fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    let offset: Point = from_fn(|axis| a[axis] - b[axis]);
    dot(offset, offset).sqrt()
}

pub(crate) fn lerp<const N: usize>(from: [f64; N], to: [f64; N], fraction: f64) -> [f64; N] {
    from_fn(|axis| from[axis] + (to[axis] - from[axis]) * fraction)
}

/// The unit quaternion for the same rotation, if `q` stands for one.
pub(crate) fn normalised(q: Quaternion) -> Option<Quaternion> {
    let length = dot(q, q).sqrt();
    // Doing it twice must change no bit, or a trace would differ once it was sent to a worker.
    let length = if (length - 1.0).abs() < 1e-14 { 1.0 } else { length };
    length.is_normal().then(|| q.map(|part| part / length))
}

pub(crate) fn turn_about_z(radians: f64) -> Quaternion {
    let (sin, cos) = libm::sincos(radians / 2.0);
    [0.0, 0.0, sin, cos]
}

/// Turns at a steady rate between two unit quaternions, the short way round.
pub(crate) fn slerp(from: Quaternion, to: Quaternion, fraction: f64) -> Quaternion {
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
        let [from, to] = [170.0_f64, -170.0].map(|degrees| turn_about_z(degrees.to_radians()));
        let [_, _, z, w] = slerp(from, to, 0.25);
        assert!((2.0 * z.atan2(w).to_degrees() - 175.0).abs() < 1e-9);
    }

    #[test]
    fn slerp_between_q_and_minus_q_does_not_turn() {
        let q = [0.5; 4];
        assert_eq!(slerp(q, [-0.5; 4], 0.5), q);
    }
}
