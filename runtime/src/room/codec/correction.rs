//! A correction, and how it is spelt in decisions whose odds the code net gives.

use super::basis::MAX_SHAPES;
use super::{STEP, Vector};

/// The most stretches that any net looks back.
pub const MAX_AGE: u8 = 3;
/// The stretches that the next forecast may look back over. The last is the usual one.
pub const HISTORIES: [u8; 3] = [1, 2, MAX_AGE];
/// The rounding step of a correction, in units. The middle one is the usual one.
pub const PRECISIONS: [i64; 3] = [STEP * 11 / 16, STEP, STEP * 23 / 16];

/// The largest count of steps.
pub const MAX_COUNT: i32 = 1 << (MAX_CLASS - 1);
const MAX_CLASS: u32 = 22;
/// Classes from the last of these on share their odds.
const CLASSES: usize = 8;

/// A question that the code net gives the odds of. Its number is the net's output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question(pub usize);

impl Question {
    /// Is this shape, or a later one, corrected?
    pub const MORE: Self = Self(0);
    /// Are single ticks put right after the shapes?
    pub const PATCHED: Self = Self(1);
    const OTHER_PRECISION: Self = Self(2);
    const COARSER: Self = Self(3);
    const OTHER_HISTORY: Self = Self(4);
    const SHORTEST_HISTORY: Self = Self(5);
    const NOT_ZERO: Self = Self(6);
    const BACKWARDS: Self = Self(7);
    pub const COUNT: usize = 8 + 2 * CLASSES;

    /// Is the count's size beyond this class? Braking and speeding up have odds of their own.
    fn beyond(class: u32, backwards: bool) -> Self {
        Self(8 + usize::from(backwards) * CLASSES + (class as usize).min(CLASSES - 1))
    }
}

/// What a stretch differs from its forecast by: whole steps of each shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    /// How many shapes it has. With none, the forecast stands.
    pub shapes: usize,
    pub counts: [[i32; 3]; MAX_SHAPES],
    /// An index into [`PRECISIONS`].
    pub precision: u8,
    /// An index into [`HISTORIES`].
    pub history: u8,
    pub patched: bool,
}

impl Correction {
    pub const NONE: Self =
        Self { shapes: 0, counts: [[0; 3]; MAX_SHAPES], precision: 1, history: 2, patched: false };

    #[inline]
    pub fn step(&self) -> i64 {
        PRECISIONS[usize::from(self.precision)]
    }

    pub fn history(&self) -> u8 {
        HISTORIES[usize::from(self.history)]
    }

    /// The amount of one shape, in units.
    #[inline(always)]
    pub fn amount(&self, shape: usize) -> Vector {
        let [x, y, z] = self.counts[shape];
        let step = self.step();
        [i64::from(x) * step, i64::from(y) * step, i64::from(z) * step]
    }

    /// Spells the precision and the history.
    pub fn spell_choices(&self, mut say: impl FnMut(Question, bool)) {
        say(Question::OTHER_PRECISION, self.precision != 1);
        if self.precision != 1 {
            say(Question::COARSER, self.precision == 2);
        }
        say(Question::OTHER_HISTORY, self.history != 2);
        if self.history != 2 {
            say(Question::SHORTEST_HISTORY, self.history == 0);
        }
    }

    pub fn read_choices(&mut self, mut ask: impl FnMut(Question) -> bool) {
        if ask(Question::OTHER_PRECISION) {
            self.precision = if ask(Question::COARSER) { 2 } else { 0 };
        }
        if ask(Question::OTHER_HISTORY) {
            self.history = if ask(Question::SHORTEST_HISTORY) { 0 } else { 1 };
        }
    }
}

/// Spells a count along a mirrored axis. A bit with no question has even odds.
///
/// Its size falls in one of the classes 1, 2, 3, 4 to 5, 6 to 9, 10 to 17 and so on.
#[inline]
pub fn spell_count(count: i32, mut say: impl FnMut(Option<Question>, bool)) {
    say(Some(Question::NOT_ZERO), count != 0);
    if count == 0 {
        return;
    }
    let backwards = count < 0;
    let size = count.unsigned_abs();
    say(Some(Question::BACKWARDS), backwards);
    let class = if size < 3 { size - 1 } else { (size - 2).ilog2() + 2 };
    for passed in 0..=class {
        say(Some(Question::beyond(passed, backwards)), passed < class);
    }
    for place in (0..class.saturating_sub(2)).rev() {
        say(None, (size - 2) >> place & 1 == 1);
    }
}

#[inline]
pub fn read_count(mut ask: impl FnMut(Option<Question>) -> bool) -> i32 {
    if !ask(Some(Question::NOT_ZERO)) {
        return 0;
    }
    let backwards = ask(Some(Question::BACKWARDS));
    let mut class = 0;
    while ask(Some(Question::beyond(class, backwards))) && class < MAX_CLASS {
        class += 1;
    }
    let size = match class {
        0 | 1 => class as i32 + 1,
        _ => (2..class).fold(1, |size, _| size << 1 | i32::from(ask(None))) + 2,
    };
    if backwards { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_reads_back_by_the_questions_that_spelt_it() {
        for count in (-70..=70).chain([MAX_COUNT, -MAX_COUNT]) {
            let mut spelt = Vec::new();
            spell_count(count, |question, bit| spelt.push((question, bit)));
            let mut spelt = spelt.into_iter();
            let read = read_count(|asked| {
                let (question, bit) = spelt.next().unwrap();
                assert_eq!(asked, question);
                bit
            });
            assert_eq!((read, spelt.next()), (count, None));
        }
    }
}
