//! What an update says of orientation, and how it travels.

use crate::orientation::Orientation;
use crate::quantisation::{Steps, power_of_two};
use crate::wire::{Fault, Reader, Writer};

const FINENESS: u8 = 0x1f;
const ABOUT_Z: u8 = 0x20;
const TURNING: u8 = 0x40;

/// An orientation that turns steadily.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spin {
    pub orientation: Orientation,
    /// Radians a tick, about the world's axes.
    pub velocity: [f64; 3],
}

impl Spin {
    /// Both ends use this very expression, so that the sender knows the follower's error exactly.
    pub fn at(&self, age: f64) -> Orientation {
        self.orientation.turned(self.velocity, age)
    }

    /// Rounds the orientation to the power of two below `step` radians. The velocity is finer by
    /// as much as the linear velocity is.
    ///
    /// A rotation vector has no poles, and rounding it turns it by no more than it moves it.
    pub fn pack(&self, step: f64, steps: Steps) -> PackedSpin {
        let fineness = (-libm::ilogb(step)).clamp(0, FINENESS.into()) as u8;
        let [coarse, fine] = PackedSpin::steps(fineness, steps);
        let count = |vector: [f64; 3], step: f64| vector.map(|along| (along / step).round() as i64);
        PackedSpin {
            fineness,
            counts: [count(self.orientation.rotation_vector(), coarse), count(self.velocity, fine)],
        }
    }
}

/// A [`Spin`] in whole steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PackedSpin {
    /// The step is 2^−fineness radians.
    fineness: u8,
    counts: [[i64; 3]; 2],
}

impl PackedSpin {
    /// The most bytes that a sender writes.
    pub const LONGEST: usize = 1 + 3 * 5 + 3 * 7;

    fn steps(fineness: u8, steps: Steps) -> [f64; 2] {
        [fineness, fineness + steps.velocity_shift].map(|bits| power_of_two(-i32::from(bits)))
    }

    pub fn restore(&self, steps: Steps) -> Spin {
        let steps = Self::steps(self.fineness, steps);
        let [turn, velocity] =
            [0, 1].map(|order| self.counts[order].map(|count| count as f64 * steps[order]));
        Spin { orientation: Orientation::from_rotation_vector(turn), velocity }
    }

    pub fn write(&self, out: &mut Writer) {
        let about_z = self.counts.iter().all(|vector| vector[..2] == [0, 0]);
        let turning = self.counts[1] != [0; 3];
        out.byte(self.fineness | (u8::from(about_z) * ABOUT_Z) | (u8::from(turning) * TURNING));
        for vector in &self.counts[..1 + usize::from(turning)] {
            for &count in &vector[2 * usize::from(about_z)..] {
                out.count(count);
            }
        }
    }

    pub fn read(reader: &mut Reader) -> Result<Self, Fault> {
        let flags = reader.byte()?;
        if flags & !(FINENESS | ABOUT_Z | TURNING) != 0 {
            return Err("an orientation has flags that this version does not know");
        }
        let mut counts = [[0; 3]; 2];
        for vector in &mut counts[..1 + usize::from(flags & TURNING != 0)] {
            for count in &mut vector[2 * usize::from(flags & ABOUT_Z != 0)..] {
                *count = reader.count()?;
            }
        }
        Ok(Self { fineness: flags & FINENESS, counts })
    }
}
