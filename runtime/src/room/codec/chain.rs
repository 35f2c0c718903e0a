//! An entity's position and orientation as both ends decode them, segment after segment.

use std::f64::consts::TAU;

use super::encode::{Choice, Output, Target};
use super::examples::Examples;
use super::history::History;
use super::nets::Nets;
use super::track::{Coding, Curve, Track};
use super::{MAX_TICKS, STEP, Vector, add, squared, subtract};
use crate::Orientation;
use crate::room::Pose;
use crate::room::wire::Fault;
use crate::room::wire::range::{Decision, Decoder, Writer};
use crate::room::wire::segment::{Life, Scale, Scales};

/// A quaternion's 1 in an anchor.
const ANCHOR_ONE: i32 = 1 << 20;

/// The nets of a policy.
#[derive(Debug)]
pub struct Codec {
    pub position: Nets,
    pub orientation: Nets,
    pub hash: u32,
    /// Those of the kinds that have their own.
    pub of_kinds: Vec<Codec>,
}

impl Codec {
    /// The nets that [`Scales::nets`] stands for.
    #[inline]
    pub fn of(&self, number: u8) -> &Self {
        self.of_kinds.get(usize::from(number).wrapping_sub(1)).unwrap_or(self)
    }
}

/// What the chains of one level of detail are coded with.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub codec: &'a Codec,
    pub dims: usize,
    pub scales: Scales,
}

impl<'a> Level<'a> {
    pub fn position(&self) -> Coding<'a> {
        let nets = &self.codec.of(self.scales.nets).position;
        Coding { nets, dims: self.dims, scale: self.scales.position.input }
    }

    fn orientation(&self, scale: Scale) -> Coding<'a> {
        Coding { nets: &self.codec.of(self.scales.nets).orientation, dims: 3, scale: scale.input }
    }

    fn in_world(&self, position: Vector) -> [f64; 3] {
        position.map(|units| units as f64 * self.scales.position.unit)
    }

    pub fn in_units(&self, position: [f64; 3]) -> Vector {
        in_units(position, self.scales.position)
    }
}

fn in_units(vector: [f64; 3], scale: Scale) -> Vector {
    let per_unit = scale.unit.recip();
    // `round` is a library call on baseline x86-64.
    vector.map(|length| (length * per_unit + 0.5f64.copysign(length)) as i64)
}

/// The orientation from which a stretch's turns are measured, in the entity's own axes.
///
/// Measuring afresh for each stretch leaves no gimbal lock. An anchor is computed in floating
/// point, but no net reads it, so decoding cannot depend on its last bit.
#[derive(Clone, Copy, Debug)]
struct Anchor([i32; 4]);

impl Anchor {
    const IDENTITY: Self = Self([0, 0, 0, ANCHOR_ONE]);

    fn orientation(self) -> Orientation {
        Orientation::from_quaternion(self.0.map(f64::from)).unwrap_or_default()
    }

    /// Moves the anchor to the track's position, which then starts from zero again.
    fn follow(&mut self, track: &mut Track, scale: Scale) {
        let turn = std::mem::take(&mut track.history.position);
        if turn != [0; 3] {
            let quaternion = turned(self.orientation(), turn, scale).quaternion();
            self.0 = quaternion
                .map(|part| (part * f64::from(ANCHOR_ONE) + 0.5f64.copysign(part)) as i32);
        }
    }
}

fn turned(anchor: Orientation, turn: Vector, scale: Scale) -> Orientation {
    anchor * Orientation::from_rotation_vector(turn.map(|units| units as f64 * scale.unit))
}

/// The turn from `anchor` to `truth`, the long way round if that is nearer to `previous`.
fn turn_to(anchor: Orientation, truth: Orientation, previous: Vector, scale: Scale) -> Vector {
    let short = (anchor.inverse() * truth).rotation_vector();
    let angle = short.iter().map(|part| part * part).sum::<f64>().sqrt().max(1.0);
    let long = in_units(short.map(|part| part * (1.0 - TAU / angle)), scale);
    let short = in_units(short, scale);
    let is_long =
        angle > 1.0 && squared(subtract(long, previous)) < squared(subtract(short, previous));
    if is_long { long } else { short }
}

#[derive(Clone, Copy, Debug)]
pub struct Chain {
    pub position: Track,
    /// Unused without an orientation tolerance.
    orientation: Track,
    anchor: Anchor,
}

impl Default for Chain {
    fn default() -> Self {
        let still = Track::starting_at([0; 3]);
        Self { position: still, orientation: still, anchor: Anchor::IDENTITY }
    }
}

/// What a server has to show of one entity over a segment.
pub struct Truth<'a> {
    pub life: Life,
    /// No client followed it before this segment.
    pub is_new: bool,
    /// By the segment's tick.
    pub positions: &'a [[f64; 3]],
    pub orientations: &'a [Orientation],
    /// See [`Target::late`].
    pub late: usize,
    /// See [`Target::bound`]: for the position, and for the orientation.
    pub bounds: [f64; 2],
}

/// How a segment came out for one entity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The mean squared error, in steps, if the segment were lost.
    pub at_stake: f32,
    /// Of the positions that a client will draw, summed over the ticks, in squared units.
    pub squared_error: f64,
}

impl Chain {
    /// What a client draws `tick + 1` ticks on, if nothing more has come.
    pub fn extrapolate(&self, tick: usize, level: &Level) -> Pose {
        let position = add(self.position.history.position, self.position.extrapolate(tick));
        let turn =
            |scale| turned(self.anchor.orientation(), self.orientation.extrapolate(tick), scale);
        Pose { position: level.in_world(position), orientation: level.scales.orientation.map(turn) }
    }

    pub fn is_asleep(&self, level: &Level) -> bool {
        self.position.history.is_asleep()
            && (level.scales.orientation.is_none() || self.orientation.history.is_asleep())
    }

    /// Changes with any difference between two ends, all but once in 65,536 times.
    pub fn digest(&self) -> u16 {
        let turning = self.orientation.history.axes.map(|axis| i64::from(axis.velocity));
        let numbers = self.position.history.position.into_iter().chain(turning);
        let mix =
            |hash: u64, number: i64| (hash ^ number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (numbers.fold(1, mix) >> 48) as u16
    }

    /// Writes it for a client that joins a chain which others already follow.
    pub fn write(&self, out: &mut impl Writer, level: &Level) {
        self.position.history.write(out, level.dims);
        if level.scales.orientation.is_some() {
            self.orientation.history.write(out, 3);
            self.anchor.0.iter().for_each(|&part| out.put_signed(part.into()));
        }
    }

    pub fn read(decoder: &mut Decoder, level: &Level) -> Result<Self, Fault> {
        let position = Track::resume(History::read(decoder, level.dims)?, level.position());
        let mut chain = Self { position, ..Self::default() };
        if let Some(scale) = level.scales.orientation {
            chain.orientation = Track::resume(History::read(decoder, 3)?, level.orientation(scale));
            for part in &mut chain.anchor.0 {
                *part = decoder.get_signed(ANCHOR_ONE.into())? as i32;
            }
        }
        Ok(chain)
    }

    /// Writes a segment. `choices` and `examples` are for the position, and for the orientation.
    pub fn encode(
        &mut self,
        truth: &Truth,
        level: &Level,
        choices: [Choice; 2],
        decisions: &mut Vec<Decision>,
        examples: Option<&mut [Examples; 2]>,
    ) -> Outcome {
        let [mut of_position, mut of_orientation] =
            examples.map_or([None, None], |both| both.each_mut().map(Some));
        let mut outcome = Outcome::default();
        let mut wanted: Curve = [[0; 3]; MAX_TICKS];
        let mut curve = wanted;
        for piece in truth.life.pieces() {
            if let Some(tick) = piece.restart {
                let position = level.in_units(truth.positions[tick]);
                // A client that misses a teleport draws the entity all that way off.
                let is_spawn = truth.is_new && tick == usize::from(truth.life.first);
                let leap = squared(subtract(position, self.position.history.position));
                let missed = if is_spawn { truth.bounds[0] } else { leap };
                outcome.at_stake += (missed / squared([STEP, 0, 0])) as f32;
                self.position = Track::encode_restart(position, level.dims, decisions);
                outcome.squared_error +=
                    squared(subtract(position, self.position.history.position));
                if let Some(scale) = level.scales.orientation {
                    let turn = in_units(truth.orientations[tick].rotation_vector(), scale);
                    self.restart_orientation(Track::encode_restart(turn, 3, decisions), scale);
                }
            }
            if piece.ticks.is_empty() {
                continue;
            }
            let wanted = &mut wanted[piece.ticks.clone()];
            let curve = &mut curve[piece.ticks.clone()];
            let late = if piece.restart.is_some() { 0 } else { truth.late.min(wanted.len()) };

            for (wanted, &position) in wanted.iter_mut().zip(&truth.positions[piece.ticks.clone()])
            {
                *wanted = subtract(level.in_units(position), self.position.history.position);
            }
            let late_errors =
                (0..late).map(|tick| subtract(wanted[tick], self.position.extrapolate(tick)));
            outcome.squared_error += late_errors.map(squared).sum::<f64>();
            let target = Target { truth: wanted, late, bound: truth.bounds[0] };
            let out = &mut Output { decisions, examples: of_position.as_deref_mut() };
            outcome.at_stake +=
                self.position.encode(target, choices[0], level.position(), out, curve);
            let errors = wanted.iter().zip(&*curve).skip(late).map(|(&a, &b)| subtract(a, b));
            outcome.squared_error += errors.map(squared).sum::<f64>();

            if let Some(scale) = level.scales.orientation {
                let anchor = self.anchor.orientation();
                let mut previous = [0; 3];
                for (wanted, &orientation) in
                    wanted.iter_mut().zip(&truth.orientations[piece.ticks])
                {
                    previous = turn_to(anchor, orientation, previous, scale);
                    *wanted = previous;
                }
                let target = Target { truth: wanted, late, bound: truth.bounds[1] };
                let out = &mut Output { decisions, examples: of_orientation.as_deref_mut() };
                let coding = level.orientation(scale);
                outcome.at_stake += self.orientation.encode(target, choices[1], coding, out, curve);
                self.anchor.follow(&mut self.orientation, scale);
            }
        }
        outcome
    }

    /// Reads a segment, and shows the pose of each tick of `life`.
    pub fn decode(
        &mut self,
        decoder: &mut Decoder,
        life: Life,
        late: usize,
        level: &Level,
        mut show: impl FnMut(usize, Pose),
    ) -> Result<(), Fault> {
        decoder.close();
        let mut moves: Curve = [[0; 3]; MAX_TICKS];
        let mut turns = moves;
        for piece in life.pieces() {
            if let Some(tick) = piece.restart {
                self.position = Track::decode_restart(decoder, level.dims)?;
                let mut orientation = None;
                if let Some(scale) = level.scales.orientation {
                    let track = Track::decode_restart(decoder, 3)?;
                    orientation =
                        Some(turned(Orientation::default(), track.history.position, scale));
                    self.restart_orientation(track, scale);
                }
                show(
                    tick,
                    Pose { position: level.in_world(self.position.history.position), orientation },
                );
            }
            if piece.ticks.is_empty() {
                continue;
            }
            // What has been drawn stays as it was, for hit tests to find.
            let late = if piece.restart.is_some() { 0 } else { late.min(piece.ticks.len()) };
            (0..late)
                .for_each(|tick| show(piece.ticks.start + tick, self.extrapolate(tick, level)));

            let start = self.position.history.position;
            self.position.decode(decoder, level.position(), &mut moves[piece.ticks.clone()])?;
            let mut facing = None;
            if let Some(scale) = level.scales.orientation {
                facing = Some((self.anchor.orientation(), scale));
                let turns = &mut turns[piece.ticks.clone()];
                self.orientation.decode(decoder, level.orientation(scale), turns)?;
                self.anchor.follow(&mut self.orientation, scale);
            }
            for tick in piece.ticks.skip(late) {
                let orientation = facing.map(|(anchor, scale)| turned(anchor, turns[tick], scale));
                show(tick, Pose { position: level.in_world(add(start, moves[tick])), orientation });
            }
        }
        decoder.close();
        Ok(())
    }

    fn restart_orientation(&mut self, track: Track, scale: Scale) {
        self.orientation = track;
        self.anchor = Anchor::IDENTITY;
        self.anchor.follow(&mut self.orientation, scale);
    }
}
