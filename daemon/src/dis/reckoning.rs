//! The standard's nine dead-reckoning algorithms.

use std::array::from_fn;

use drgym_runtime::Orientation;

use crate::follow::State;

/// What a PDU says of an entity's movement, in metres, radians and seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    pub position: [f64; 3],
    /// In the world's axes or the entity's, as the algorithm says. So is the acceleration.
    pub velocity: [f64; 3],
    pub acceleration: [f64; 3],
    pub orientation: Orientation,
    /// In the entity's axes.
    pub angular_velocity: [f64; 3],
}

/// An algorithm, by the three letters of its name: Fixed or Rotating; a steady rate of Position
/// or of Velocity; World or Body axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Algorithm {
    pub rotates: bool,
    pub accelerates: bool,
    pub in_body: bool,
}

/// From number 2.
const NAMES: [&[u8; 3]; 8] = [b"FPW", b"RPW", b"RVW", b"FVW", b"FPB", b"RPB", b"RVB", b"FVB"];

impl Algorithm {
    /// `None` for 1, which is static, and for numbers that the standard does not define.
    pub fn from_number(number: u8) -> Option<Self> {
        let [rotation, rate, axes] = **NAMES.get(usize::from(number).checked_sub(2)?)?;
        Some(Self { rotates: rotation == b'R', accelerates: rate == b'V', in_body: axes == b'B' })
    }

    pub fn number(self) -> u8 {
        (2..=9).find(|&number| Self::from_number(number) == Some(self)).expect("all eight exist")
    }

    pub fn extrapolate(self, motion: &Motion, seconds: f64) -> State {
        let Motion { position, velocity, orientation, angular_velocity, .. } = *motion;
        let acceleration = if self.accelerates { motion.acceleration } else { [0.0; 3] };
        let turn = angular_velocity.map(|rate| rate * seconds);
        let [steady, gained] =
            [velocity.map(|v| v * seconds), acceleration.map(|a| a * seconds * seconds)];
        let moved = if self.in_body {
            orientation.rotate(along_a_turn(turn, steady, gained))
        } else {
            from_fn(|axis| steady[axis] + gained[axis] / 2.0)
        };
        let turned = if self.rotates {
            Orientation::from_rotation_vector(turn)
        } else {
            Orientation::default()
        };
        State::new(from_fn(|axis| position[axis] + moved[axis]), Some(orientation * turned))
    }
}

/// The integral of exp(s × `turn`) (`steady` + s × `gained`) over s from 0 to 1: the standard's
/// R₁ and R₂, with the rotation written as I + (sin sθ / θ) K + ((1 − cos sθ) / θ²) K².
fn along_a_turn(turn: [f64; 3], steady: [f64; 3], gained: [f64; 3]) -> [f64; 3] {
    let square: f64 = turn.iter().map(|along| along * along).sum();
    let (angle, (sin, cos)) = (square.sqrt(), square.sqrt().sin_cos());
    // The closed forms lose all their digits to cancellation as the angle vanishes.
    let [first, second] = if angle < 0.02 {
        [
            [1.0, 0.5 - square / 24.0, 1.0 / 6.0 - square / 120.0],
            [0.5, 1.0 / 3.0 - square / 30.0, 0.125 - square / 144.0],
        ]
    } else {
        [
            [1.0, (1.0 - cos) / square, (1.0 - sin / angle) / square],
            [
                0.5,
                (sin / angle - cos) / square,
                (0.5 + (1.0 - cos - angle * sin) / square) / square,
            ],
        ]
    };
    let apply = |[a, b, c]: [f64; 3], vector: [f64; 3]| -> [f64; 3] {
        let once = cross(turn, vector);
        let twice = cross(turn, once);
        from_fn(|axis| a * vector[axis] + b * once[axis] + c * twice[axis])
    };
    let (steady, gained) = (apply(first, steady), apply(second, gained));
    from_fn(|axis| steady[axis] + gained[axis])
}

fn cross([a, b, c]: [f64; 3], [x, y, z]: [f64; 3]) -> [f64; 3] {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}
