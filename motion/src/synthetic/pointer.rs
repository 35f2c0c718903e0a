//! A mouse pointer on a page that scrolls, in pixels.

use std::array::from_fn;
use std::f64::consts::PI;

use super::Dice;
use crate::geometry::{Point, distance, lerp};

pub(super) const HZ: f64 = 60.0;

const SCREEN: Point = [1280.0, 900.0, 400.0];

pub(super) fn positions(dice: Dice) -> impl Iterator<Item = Point> {
    let mut pointer =
        Pointer { dice, hand: SCREEN.map(|side| side / 2.0), scrolled: 0.0, path: Vec::new() };
    std::iter::repeat_with(move || pointer.gesture()).flatten()
}

struct Pointer {
    dice: Dice,
    /// Where the pointer is on the screen.
    hand: Point,
    scrolled: f64,
    path: Vec<Point>,
}

impl Pointer {
    /// A rest, perhaps a scroll, then a reach and its corrections.
    fn gesture(&mut self) -> Vec<Point> {
        let rest = self.dice.log_normal(0.35, 1.0).min(1.0);
        for _ in 0..(rest * HZ) as usize {
            self.record();
        }
        if self.dice.chance(0.3) {
            self.scroll();
        }
        let target = self.pick_target();
        loop {
            self.reach_for(target);
            if distance(self.hand, target) < 6.0 || self.dice.chance(0.3) {
                return std::mem::take(&mut self.path);
            }
        }
    }

    /// The page position is only reported once the scroll is over, so it jumps.
    fn scroll(&mut self) {
        let length = self.dice.log_normal(160.0, 0.8).min(1100.0);
        let up = length < self.scrolled && self.dice.chance(0.55);
        self.scrolled += if up { -length } else { length };
    }

    fn pick_target(&mut self) -> Point {
        let spread = self.dice.log_normal(70.0, 1.2);
        from_fn(|axis| {
            let side = SCREEN[axis];
            let target = self.hand[axis] + self.dice.normal(spread * side / SCREEN[0]);
            // Mirror at the edges, or the pointer would stick to them.
            side - (target.rem_euclid(2.0 * side) - side).abs()
        })
    }

    /// A bowed minimum-jerk stroke, timed by Fitts's law, that misses in proportion to its length.
    fn reach_for(&mut self, target: Point) {
        let start = self.hand;
        let length = distance(start, target);
        let end = target.map(|value| value + self.dice.normal(0.12 * length));
        let bow: Point = from_fn(|_| self.dice.normal(0.08 * length));
        let seconds =
            (0.12 + 0.09 * libm::log2(1.0 + length / 15.0)) * self.dice.log_normal(1.0, 0.4);
        let ticks = (seconds * HZ).ceil();
        for tick in 1..=ticks as usize {
            // The mouse is not polled in step with the ticks.
            let time = (tick as f64 + self.dice.normal(0.08)) / ticks;
            let progress = time * time * time * (10.0 - 15.0 * time + 6.0 * time * time);
            let straight = lerp(start, end, progress);
            self.hand = from_fn(|axis| straight[axis] + bow[axis] * libm::sin(PI * progress));
            self.record();
        }
    }

    fn record(&mut self) {
        let [x, y, z] = self.hand;
        self.path.push([x, y + self.scrolled, z].map(f64::round));
    }
}
