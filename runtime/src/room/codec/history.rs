//! What both ends remember of a decoded track.

use super::correction::{Correction, MAX_AGE};
use super::{MAX_POSITION, MAX_TICKS, STEP, Vector};
use crate::room::wire::Fault;
use crate::room::wire::range::{Decoder, Writer};

/// The largest velocity or correction that is remembered as it is, so that products stay in range.
const LARGEST: i64 = 1 << 19;
/// After this many stretches with no correction, a track that has stopped needs no net.
pub const ASLEEP_AFTER: u8 = 48;

/// The past of one axis. Velocities are in units a tick.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Axis {
    /// On the last tick.
    pub velocity: i32,
    /// The mean velocity of the last stretch, of the one before, and a slow mean of those earlier.
    pub means: [i32; 3],
    /// The first shape of the last correction, and of the one before.
    pub corrected: [i32; 2],
    /// The second shape of the last correction.
    pub bent: i32,
    /// A running mean of the size of corrections.
    pub activity: i32,
    /// How far it has come since it last stood still or bounced, which is where a jump tends to end.
    pub travelled: i32,
}

impl Axis {
    fn numbers(&mut self) -> impl Iterator<Item = &mut i32> {
        let single = [&mut self.velocity, &mut self.bent, &mut self.activity, &mut self.travelled];
        single.into_iter().chain(&mut self.means).chain(&mut self.corrected)
    }
}

/// All that the next forecast depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct History {
    pub position: Vector,
    pub axes: [Axis; 3],
    /// The length of the last stretch.
    pub ticks: u8,
    /// How many stretches it knows of, up to [`MAX_AGE`].
    pub age: u8,
    /// The stretches since the last correction, up to [`ASLEEP_AFTER`].
    pub quiet: u8,
}

impl History {
    pub fn starting_at(position: Vector) -> Self {
        Self { position, axes: Default::default(), ticks: 1, age: 0, quiet: 0 }
    }

    pub fn is_asleep(&self) -> bool {
        // Only a track that has never moved has a blank past any sooner than `ASLEEP_AFTER`.
        self.quiet >= 2 && self.axes.iter().all(|axis| *axis == Axis::default())
    }

    /// Moves on past a decoded `curve`, which is measured from the present position.
    pub fn advance(&mut self, curve: &[Vector], correction: &Correction) {
        let ticks = curve.len();
        let end = curve[ticks - 1];
        let before_end = if ticks > 1 { curve[ticks - 2] } else { [0; 3] };
        let limited = |value: i64| value.clamp(-LARGEST, LARGEST) as i32;
        self.age = (self.age + 1).min(correction.history());
        self.quiet = if correction.shapes == 0 { (self.quiet + 1).min(ASLEEP_AFTER) } else { 0 };
        self.ticks = ticks as u8;

        let amounts = [correction.amount(0), correction.amount(1)];
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let first = limited(amounts[0][index]);
            let second = limited(amounts[1][index]);
            let mean = limited(end[index] / ticks as i64);
            let velocity = limited(end[index] - before_end[index]);
            let [last, earlier, slow] = axis.means;
            let is_still = i64::from(velocity).abs() * (ticks as i64) < STEP / 3;
            let bounced = first != 0
                && first.signum() != axis.velocity.signum()
                && velocity.signum() != axis.velocity.signum();
            let rests = bounced || is_still && i64::from(mean).abs() * (ticks as i64) < STEP / 3;
            *axis = Axis {
                velocity,
                means: match self.age {
                    1 => [mean; 3],
                    2 => [mean, last, last],
                    _ => [mean, last, (earlier + slow) / 2],
                },
                corrected: [first, if self.age > 1 { axis.corrected[0] } else { 0 }],
                bent: second,
                activity: (axis.activity * 7 + limited(i64::from(first.abs() + second.abs()))) / 8,
                travelled: if rests { 0 } else { limited(i64::from(axis.travelled) + end[index]) },
            };
            self.position[index] =
                (self.position[index] + end[index]).clamp(-MAX_POSITION, MAX_POSITION);
        }
        // The nets only damp a drift. This ends it.
        if self.quiet == ASLEEP_AFTER && end.iter().all(|moved| moved.abs() < STEP / 64) {
            self.axes = Default::default();
        }
    }

    /// Writes it for a client that joins a track which others already follow.
    pub fn write(mut self, out: &mut impl Writer, dims: usize) {
        for count in [self.ticks - 1, self.age, self.quiet] {
            out.put_number(count.into());
        }
        for (position, axis) in self.position.into_iter().zip(&mut self.axes).take(dims) {
            out.put_signed(position);
            axis.numbers().for_each(|number| out.put_signed((*number).into()));
        }
    }

    pub fn read(decoder: &mut Decoder, dims: usize) -> Result<Self, Fault> {
        let mut history = Self::starting_at([0; 3]);
        history.ticks += decoder.get_number(MAX_TICKS as u64 - 1)? as u8;
        history.age = decoder.get_number(MAX_AGE.into())? as u8;
        history.quiet = decoder.get_number(ASLEEP_AFTER.into())? as u8;
        for (position, axis) in history.position.iter_mut().zip(&mut history.axes).take(dims) {
            *position = decoder.get_signed(MAX_POSITION)?;
            for number in axis.numbers() {
                *number = decoder.get_signed(LARGEST)? as i32;
            }
        }
        Ok(history)
    }
}
