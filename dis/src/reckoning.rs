//! The standard's nine dead-reckoning algorithms.

use std::array::from_fn;

use drgym_kernels::quaternion::{IDENTITY, Quaternion, from_rotation_vector, product, rotate};

/// Turns an entity's axes of forward, left and up into DIS's forward, right and down, or back.
pub fn entity_axes(orientation: Quaternion) -> Quaternion {
    product(orientation, [1.0, 0.0, 0.0, 0.0])
}

/// Where an entity is, and how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// Its place.
    pub position: [f64; 3],
    /// From its own axes, which are forward, right and down, to the world's.
    pub orientation: Quaternion,
}

/// What a PDU says of an entity's movement, in metres, radians and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// At the moment of the PDU.
    pub pose: Pose,
    /// In the world's axes or the entity's, as the algorithm says.
    pub velocity: [f64; 3],
    /// In the same axes as the velocity.
    pub acceleration: [f64; 3],
    /// In the entity's axes.
    pub angular_velocity: [f64; 3],
}

/// What the acceleration of algorithms 8 and 9 stands for, on which simulators disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// The rate of change of the velocity in the entity's axes, as open-dis-java has it.
    #[default]
    OpenDis,
    /// That rate plus ω × v, as the GRILL plug-ins for Unreal and Unity send it.
    Grill,
    /// That rate less ω × v, which KDIS adds when it receives.
    Kdis,
}

impl Convention {
    /// The rate of change of the velocity in the entity's axes.
    fn rate(self, motion: &Motion) -> [f64; 3] {
        let centripetal = cross(motion.angular_velocity, motion.velocity);
        let share = match self {
            Self::OpenDis => 0.0,
            Self::Grill => -1.0,
            Self::Kdis => 1.0,
        };
        from_fn(|axis| motion.acceleration[axis] + share * centripetal[axis])
    }
}

/// An algorithm, by the three letters of its name: Fixed or Rotating; a steady rate of Position
/// or of Velocity; World or Body axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Algorithm {
    /// Whether the orientation follows the angular velocity.
    pub rotates: bool,
    /// Whether the velocity follows the acceleration.
    pub accelerates: bool,
    /// Whether those two are in the entity's own axes.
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

    /// Its number in a PDU.
    pub fn number(self) -> u8 {
        (2..=9).find(|&number| Self::from_number(number) == Some(self)).expect("all eight exist")
    }

    pub(crate) fn extrapolate(self, motion: &Motion, seconds: f64, convention: Convention) -> Pose {
        let Motion { pose: Pose { position, orientation }, velocity, angular_velocity, .. } =
            *motion;
        let acceleration = match (self.accelerates, self.in_body) {
            (false, _) => [0.0; 3],
            (true, false) => motion.acceleration,
            (true, true) => convention.rate(motion),
        };
        let turn = angular_velocity.map(|rate| rate * seconds);
        let [steady, gained] =
            [velocity.map(|v| v * seconds), acceleration.map(|a| a * seconds * seconds)];
        let moved = if self.in_body {
            rotate(orientation, along_a_turn(turn, steady, gained))
        } else {
            from_fn(|axis| steady[axis] + gained[axis] / 2.0)
        };
        let turned = if self.rotates { from_rotation_vector(turn) } else { IDENTITY };
        Pose {
            position: from_fn(|axis| position[axis] + moved[axis]),
            orientation: product(orientation, turned),
        }
    }
}

/// The integral of exp(s × `turn`) (`steady` + s × `gained`) over s from 0 to 1: the standard's
/// R₁ and R₂, with the rotation written as I + (sin sθ / θ) K + ((1 − cos sθ) / θ²) K².
fn along_a_turn(turn: [f64; 3], steady: [f64; 3], gained: [f64; 3]) -> [f64; 3] {
    let square: f64 = turn.iter().map(|along| along * along).sum();
    let angle = square.sqrt();
    let (sin, cos) = libm::sincos(angle);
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
    let steady = apply(first, steady);
    let gained = apply(second, gained);
    from_fn(|axis| steady[axis] + gained[axis])
}

fn cross([a, b, c]: [f64; 3], [x, y, z]: [f64; 3]) -> [f64; 3] {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}
