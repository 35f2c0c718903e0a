//! A car in town, in metres.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::Dice;
use crate::geometry::Point;

pub(super) const HZ: f64 = 10.0;

const LANE_WIDTH: f64 = 3.5;

pub(super) fn positions(mut dice: Dice) -> impl Iterator<Item = Point> {
    let mut car = Car {
        place: [0.0; 3],
        heading: dice.between(0.0, TAU),
        speed: dice.between(0.0, 8.0),
        acceleration: 0.0,
        slope: 0.0,
        path: Vec::new(),
        dice,
    };
    std::iter::repeat_with(move || car.block()).flatten()
}

struct Car {
    dice: Dice,
    place: Point,
    heading: f64,
    speed: f64,
    acceleration: f64,
    slope: f64,
    path: Vec<Point>,
}

impl Car {
    /// A street, perhaps a change of lane and a stop, then a corner.
    fn block(&mut self) -> Vec<Point> {
        let cruise = self.dice.between(7.0, 18.0);
        let length = self.dice.between(80.0, 350.0);
        let bend = self.dice.normal(0.003);
        self.drive(length, cruise, |_| bend);
        if self.dice.chance(0.4) {
            // One full wave of curvature k over a length L moves the car k·L² ÷ 2π sideways.
            let length = 4.0 * cruise;
            let peak = self.dice.sign() * LANE_WIDTH * TAU / (length * length);
            self.drive(length, cruise, |along| peak * libm::sin(TAU * along));
        }
        let cornering = self.dice.between(3.5, 7.0);
        self.drive(2.5 * cruise, cornering, |_| 0.0);
        if self.dice.chance(0.2) {
            for _ in 0..(self.dice.between(4.0, 12.0) * HZ) as usize {
                self.tick(0.0, 0.0);
            }
        }
        let turn = self.dice.sign() * FRAC_PI_2 * if self.dice.chance(0.15) { 2.0 } else { 1.0 };
        let length = self.dice.between(18.0, 35.0);
        self.drive(length, cornering, |along| turn / length * (1.0 - libm::cos(TAU * along)));
        std::mem::take(&mut self.path)
    }

    /// Covers `length` metres, with a curvature that depends on the fraction covered.
    fn drive(&mut self, length: f64, wanted_speed: f64, curvature: impl Fn(f64) -> f64) {
        let mut covered = 0.0;
        while covered < length {
            self.tick(wanted_speed, curvature(covered / length));
            covered += self.speed / HZ;
        }
    }

    fn tick(&mut self, wanted_speed: f64, curvature: f64) {
        let pedal = (0.8 * (wanted_speed - self.speed)).clamp(-2.5, 1.2);
        self.acceleration += (pedal - self.acceleration) / (0.5 * HZ);
        self.speed = (self.speed + self.acceleration / HZ).max(0.0);
        let step = self.speed / HZ;
        self.heading += step * (curvature + self.dice.normal(0.002));
        self.slope += step * (self.dice.normal(0.004) - 0.02 * self.slope);

        let (sin, cos) = libm::sincos(self.heading);
        let direction = [cos, sin, self.slope];
        self.place = std::array::from_fn(|axis| self.place[axis] + step * direction[axis]);
        // A fix is stamped a few milliseconds early or late, which shows along the road.
        let slip = self.speed * self.dice.normal(0.011);
        self.path.push(std::array::from_fn(|axis| self.place[axis] + slip * direction[axis]));
    }
}
