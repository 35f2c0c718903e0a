//! A player on a court as a camera tracks them, in metres.

use std::f64::consts::TAU;

use super::Dice;
use crate::geometry::Point;

pub(super) const HZ: f64 = 30.0;

const COURT: [f64; 2] = [15.0, 11.0];

pub(super) fn positions(dice: Dice) -> impl Iterator<Item = Point> {
    let mut walker = Walker {
        dice,
        place: COURT.map(|side| side / 2.0),
        velocity: [0.0; 2],
        acceleration: [0.0; 2],
        wanted_velocity: [0.0; 2],
        stride_phase: 0.0,
        tracker_error: [0.0; 3],
        tracker_drift: [0.0; 3],
    };
    std::iter::repeat_with(move || walker.tick())
}

struct Walker {
    dice: Dice,
    place: [f64; 2],
    velocity: [f64; 2],
    acceleration: [f64; 2],
    wanted_velocity: [f64; 2],
    stride_phase: f64,
    tracker_error: Point,
    tracker_drift: Point,
}

impl Walker {
    fn tick(&mut self) -> Point {
        if self.dice.chance(0.7 / HZ) {
            self.change_mind();
        }
        for axis in 0..2 {
            let wanted = (self.wanted_velocity[axis] - self.velocity[axis]) / 0.5;
            self.acceleration[axis] += (wanted - self.acceleration[axis]) / (0.15 * HZ);
            self.velocity[axis] += self.acceleration[axis] / HZ;
            self.place[axis] += self.velocity[axis] / HZ;
        }
        let speed = libm::hypot(self.velocity[0], self.velocity[1]);
        let body = self.swaying_body(speed);
        self.track(body, speed)
    }

    /// Stands, or heads for some point of the court.
    fn change_mind(&mut self) {
        let [x, y] = [0, 1].map(|axis| self.dice.between(0.0, COURT[axis]) - self.place[axis]);
        let speed =
            if self.dice.chance(0.15) { 0.0 } else { self.dice.log_normal(1.7, 0.6).min(6.0) };
        let (sin, cos) = libm::sincos(libm::atan2(y, x));
        self.wanted_velocity = [speed * cos, speed * sin];
    }

    /// The body sways sideways once a stride, and bobs once a step.
    fn swaying_body(&mut self, speed: f64) -> Point {
        self.stride_phase += TAU * (0.8 + 0.15 * speed) / HZ;
        let size = 0.04 / (1.0 + speed);
        let sway = size * libm::sin(self.stride_phase);
        [
            self.place[0] - sway * self.velocity[1],
            self.place[1] + sway * self.velocity[0],
            1.0 + size * speed * libm::sin(2.0 * self.stride_phase),
        ]
    }

    /// The tracker's error wanders, more so at speed, and now and then jumps.
    fn track(&mut self, body: Point, speed: f64) -> Point {
        let jitter = self.dice.log_normal(0.008 + 0.008 * speed, 0.8);
        let jump = if self.dice.chance(0.005) { 0.4 } else { 0.0 };
        std::array::from_fn(|axis| {
            let error = &mut self.tracker_error[axis];
            let drift = &mut self.tracker_drift[axis];
            *drift = 0.5 * *drift + self.dice.normal(jitter);
            *error = 0.9 * *error + *drift + self.dice.normal(jump);
            body[axis] + *error
        })
    }
}
