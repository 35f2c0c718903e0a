//! Independent Gaussian steps: movement whose past says nothing of its future.

use super::Dice;
use crate::geometry::Point;

pub(super) const HZ: f64 = 30.0;

pub(super) fn positions(mut dice: Dice) -> impl Iterator<Item = Point> {
    std::iter::successors(Some([0.0; 3]), move |last: &Point| {
        Some(last.map(|value| value + dice.normal(1.0)))
    })
}
