//! Size models of what five engines ship. `docs/scoring.md` says what each leaves out.
//!
//! A model counts the bytes that its engine would send for a snapshot, and a datagram of that length
//! crosses the link. Adding one is a new file and a line in [`MODELS`].

mod colyseus;
mod ends;
mod entities;
mod game_objects;
mod godot;
mod mirror;
#[cfg(test)]
mod tests;

use drgym_env::room::{Room, Tally, Transport};

use super::rounding::Rounding;
use super::tuning::{Search, Target, Trial, Tuning};
use crate::error::Error;
use ends::Modelled;

pub const MODELS: [&Model; 5] =
    [&entities::MODEL, &game_objects::MODEL, &mirror::MODEL, &godot::MODEL, &colyseus::MODEL];

/// A position, and then a quaternion. What is not sent is 0.
type Values = [f64; 7];

/// An engine's netcode.
pub struct Model {
    /// Its key in `eval.json`.
    pub key: &'static str,
    pub name: &'static str,
    /// By default, snapshots a second.
    rate: f64,
    /// By default, the steps of position and orientation. Without them it has none to tune.
    steps: Option<[f64; 2]>,
    /// Whether it is reliable whatever the room's transport.
    is_reliable: bool,
    /// What each packet starts with.
    header_bytes: usize,
    encoder: fn(Setup) -> Box<dyn Encoder>,
}

#[derive(Clone, Copy)]
struct Setup {
    dims: usize,
    is_oriented: bool,
    /// Whether it is as it comes, or set up with care.
    is_default: bool,
    steps: [f64; 2],
    transport: Transport,
}

/// The entities of a snapshot and of the one before it, by id.
#[derive(Clone, Copy)]
struct Changes<'a> {
    tick: usize,
    now: &'a [Option<Values>],
    before: &'a [Option<Values>],
}

trait Encoder {
    /// What the client gets for `truth`, if it has `last`. By default that is 32-bit floats.
    fn round(&self, truth: Values, _last: Option<&Values>) -> Values {
        truth.map(to_float)
    }

    /// The bytes of a snapshot, without packet headers. With none, no packet goes.
    fn bytes(&mut self, changes: Changes) -> usize;

    fn acknowledge(&mut self, _datagram: &[u8]) {}
}

impl Model {
    /// With its own rate and precision, on the first draw of the link.
    pub fn at_defaults(&'static self, room: &Room) -> Result<Tally, Error> {
        let tuning = Tuning::new(1, self.steps.unwrap_or_default());
        self.play(room, Modelled { model: self, tuning, is_default: true })
    }

    /// Tuned for the fewest bytes at the target RMSE, on the first draw of the link.
    pub fn tuned(&'static self, room: &Room, target: Target) -> Result<Trial, Error> {
        let play =
            |&tuning: &Tuning| self.play(room, Modelled { model: self, tuning, is_default: false });
        let mut search = Search::new(play, room.terms().dims, self.has_steps(), target);
        let best = search.run()?;
        if self.has_steps() {
            search.polish(&Rounding::of(&room.scene().scaled()))
        } else {
            Ok(best)
        }
    }

    pub fn has_steps(&self) -> bool {
        self.steps.is_some()
    }

    fn play(&self, room: &Room, modelled: Modelled) -> Result<Tally, Error> {
        let transport = if self.is_reliable { Transport::Reliable } else { room.terms().transport };
        Ok(room.over(transport).play(&modelled, 0, &mut ())?)
    }
}

impl<'a> Changes<'a> {
    /// Each live entity, with how it was before.
    fn live(self) -> impl Iterator<Item = (&'a Values, Option<&'a Values>)> {
        let pairs = self.now.iter().zip(self.before);
        pairs.filter_map(|(now, before)| Some((now.as_ref()?, before.as_ref())))
    }
}

impl Setup {
    /// The places in [`Values`] that are sent.
    fn parts(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.dims).chain(3..if self.is_oriented { 7 } else { 3 })
    }

    fn step_of(self, part: usize) -> f64 {
        self.steps[usize::from(part >= 3)]
    }

    /// A value in whole steps.
    #[inline]
    fn count(self, values: &Values, part: usize) -> i64 {
        let steps = values[part] / self.step_of(part);
        (steps + 0.5f64.copysign(steps)) as i64
    }

    fn on_grid(self, mut values: Values) -> Values {
        for part in self.parts() {
            values[part] = self.count(&values, part) as f64 * self.step_of(part);
        }
        values
    }
}

fn to_float(value: f64) -> f64 {
    (value as f32).into()
}
