//! The nine algorithms against motion in closed form, worked with matrices.

use std::array::from_fn;

use super::exercise;
use super::pdu::Pdu;
use crate::network::{address, distance};

type Vector = [f64; 3];

/// Turns `vector` about a coordinate axis.
fn turn(axis: usize, angle: f64, mut vector: Vector) -> Vector {
    let ((sin, cos), a, b) = (angle.sin_cos(), (axis + 1) % 3, (axis + 2) % 3);
    let before = vector;
    vector[a] = cos * before[a] - sin * before[b];
    vector[b] = sin * before[a] + cos * before[b];
    vector
}

fn euler([psi, theta, phi]: Vector, vector: Vector) -> Vector {
    turn(2, psi, turn(1, theta, turn(0, phi, vector)))
}

/// Where a body is after turning about z at `rate`, with velocity v + at in its own axes: a helix
/// that widens. In the plane, this is the integral of (v + at) e^(i rate t).
fn spiral(v: Vector, a: Vector, rate: f64, t: f64) -> Vector {
    let straight = |axis: usize| v[axis] * t + a[axis] * t * t / 2.0;
    if rate == 0.0 {
        return from_fn(straight);
    }
    let primitive = |t: f64| {
        let [x, y] = [v[0] + a[0] * t, v[1] + a[1] * t];
        turn(2, rate * t, [y / rate + a[0] / rate.powi(2), -x / rate + a[1] / rate.powi(2), 0.0])
    };
    [primitive(t)[0] - primitive(0.0)[0], primitive(t)[1] - primitive(0.0)[1], straight(2)]
}

#[test]
fn all_nine_algorithms_follow_closed_form_motion() {
    let (start, angles) = ([4.2e6, 8.5e5, -4.7e6], [2.5, -0.75, 1.25]);
    let (v, a) = ([30.0, -4.0, 2.0], [1.5, 3.0, -9.0]);
    // The axis of the turn is z of a frame that is tilted within the body.
    let tilt = |vector| euler([0.5, 1.0, 0.0], vector);
    let untilt = |vector| turn(1, -1.0, turn(2, -0.5, vector));
    for (algorithm, rate) in
        (1..=9).flat_map(|number| [0.0, 0.003, 0.8, -4.0].map(|rate| (number, rate)))
    {
        let (rotates, accelerates) =
            ([3, 4, 7, 8].contains(&algorithm), [4, 5, 8, 9].contains(&algorithm));
        let angular_velocity = tilt([0.0, 0.0, rate]);
        let pdu = Pdu {
            position: start,
            velocity: v,
            acceleration: a,
            angles,
            angular_velocity,
            ..Pdu::new(algorithm)
        };
        let mut network = exercise(None);
        network.inject(address(0), &pdu.bytes());
        network.run(5.0);
        assert_eq!(network.frames.len(), 250);

        for frame in &network.frames {
            let (t, shown) = (frame.seconds, frame.entities[0].1);
            let a = if accelerates { a } else { [0.0; 3] };
            let moved = match algorithm {
                1 => [0.0; 3],
                2..=5 => spiral(v, a, 0.0, t),
                _ => euler(angles, tilt(spiral(untilt(v), untilt(a), rate, t))),
            };
            let off = distance(shown.position, from_fn(|axis| start[axis] + moved[axis]));
            assert!(off < 1e-4, "algorithm {algorithm}, {rate} rad/s, {t} s: {off} m");
            for axis in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] {
                let turned = tilt(turn(2, if rotates { rate * t } else { 0.0 }, untilt(axis)));
                let off = distance(shown.orientation.unwrap().rotate(axis), euler(angles, turned));
                assert!(off < 1e-5, "algorithm {algorithm}, {rate} rad/s, {t} s: {off} rad");
            }
        }
    }
}
