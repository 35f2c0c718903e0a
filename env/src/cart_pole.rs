//! The cart-pole of Barto, Sutton and Anderson (1983), with Gymnasium's constants.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::interface::{Spaces, Status};
use crate::single::Episodic;

const GRAVITY: f64 = 9.8;
const POLE_MASS: f64 = 0.1;
const TOTAL_MASS: f64 = 1.1;
const HALF_LENGTH: f64 = 0.5;
const FORCE: f64 = 10.0;
const SECONDS_A_STEP: f64 = 0.02;
const MAX_POSITION: f64 = 2.4;
const MAX_ANGLE: f64 = 12f64.to_radians();
const STEPS: u32 = 100;

/// Keep a pole upright for 100 steps by pushing its cart left or right.
#[derive(Clone, Debug)]
pub struct CartPole {
    /// Position, velocity, angle and angular velocity.
    state: [f64; 4],
    steps: u32,
}

impl Episodic for CartPole {
    fn spaces() -> Spaces {
        let limits = [
            ("position", 2.0 * MAX_POSITION as f32),
            ("velocity", f32::INFINITY),
            ("angle", 2.0 * MAX_ANGLE as f32),
            ("angular_velocity", f32::INFINITY),
        ];
        Spaces::new(limits.map(|(name, limit)| (name, (-limit, limit))), [("push", 2)])
    }

    fn start(rng: &mut ChaCha8Rng) -> Self {
        Self { state: std::array::from_fn(|_| rng.random_range(-0.05..0.05)), steps: 0 }
    }

    fn step(&mut self, choice: u8) -> (f32, Status) {
        let [_, velocity, angle, spin] = self.state;
        let (sin, cos) = libm::sincos(angle);
        let force = if choice == 1 { FORCE } else { -FORCE };
        let push = (force + POLE_MASS * HALF_LENGTH * spin * spin * sin) / TOTAL_MASS;
        let spin_rate = (GRAVITY * sin - cos * push)
            / (HALF_LENGTH * (4.0 / 3.0 - POLE_MASS * cos * cos / TOTAL_MASS));
        let acceleration = push - POLE_MASS * HALF_LENGTH * spin_rate * cos / TOTAL_MASS;
        for (value, rate) in self.state.iter_mut().zip([velocity, acceleration, spin, spin_rate]) {
            *value += SECONDS_A_STEP * rate;
        }
        self.steps += 1;

        let has_fallen = self.state[0].abs() > MAX_POSITION || self.state[2].abs() > MAX_ANGLE;
        let status = match (has_fallen, self.steps) {
            (true, _) => Status::Terminated,
            (false, STEPS) => Status::Truncated,
            (false, _) => Status::Running,
        };
        (1.0, status)
    }

    fn observe(&self) -> impl IntoIterator<Item = f32> {
        self.state.map(|value| value as f32)
    }
}
