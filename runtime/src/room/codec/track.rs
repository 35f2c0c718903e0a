//! One position or orientation as both ends decode it, stretch after stretch.

use super::basis::{Basis, MAX_SHAPES};
use super::correction::{Correction, Question, read_count};
use super::features::Features;
use super::history::History;
use super::nets::{FORECAST_SHAPES, Nets};
use super::{MAX_POSITION, MAX_TICKS, STEP, Vector, add, subtract};
use crate::room::wire::Fault;
use crate::room::wire::range::{Decoder, Odds};

/// The odds that a sleeping track wakes.
pub const WAKES: Odds = Odds::doublings(-11);
/// The odds that one tick of a patched stretch is patched.
pub const PATCHED_TICK: Odds = Odds::doublings(-1);
/// A restart and a patch are rounded to this, which leaves less than half a step.
pub const FINE_STEP: i64 = STEP / 2;
/// No honest patch is longer, in fine steps.
const MAX_PATCH: i64 = 1 << 30;

/// Where a track is on each tick of a stretch, measured from where it was before.
pub type Curve = [Vector; MAX_TICKS];

/// What a track is coded with.
#[derive(Clone, Copy)]
pub struct Coding<'a> {
    pub nets: &'a Nets,
    pub dims: usize,
    /// See [`Features::new`].
    pub scale: i16,
}

#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub history: History,
    /// For a stretch as long as the last.
    forecast: [Vector; FORECAST_SHAPES],
}

impl Track {
    pub fn starting_at(position: Vector) -> Self {
        Self { history: History::starting_at(position), forecast: Default::default() }
    }

    pub fn resume(history: History, coding: Coding) -> Self {
        let mut track = Self { history, forecast: Default::default() };
        track.foresee(coding);
        track
    }

    fn foresee(&mut self, Coding { nets, dims, scale }: Coding) {
        self.forecast = match self.history.is_asleep() {
            true => Default::default(),
            false => {
                nets.forecast(&Features::new(&self.history, self.history.ticks.into(), dims, scale))
            }
        };
    }

    /// Where a client draws it `tick + 1` ticks on, if nothing more has come.
    pub fn extrapolate(&self, tick: usize) -> Vector {
        let basis = Basis::of(self.history.ticks.into());
        let at = |tick: usize| add(self.straight(tick), basis.height(&self.forecast, tick));
        if tick < basis.ticks {
            return at(tick);
        }
        let end = at(basis.ticks - 1);
        let velocity = if basis.ticks > 1 { subtract(end, at(basis.ticks - 2)) } else { end };
        add(end, velocity.map(|part| part * (tick + 1 - basis.ticks) as i64))
    }

    /// Where it would be `tick + 1` ticks on at its last velocity.
    #[inline]
    pub fn straight(&self, tick: usize) -> Vector {
        self.history.axes.map(|axis| i64::from(axis.velocity) * (tick as i64 + 1))
    }

    /// Reads the next `curve.len()` ticks.
    pub fn decode(
        &mut self,
        decoder: &mut Decoder,
        coding: Coding,
        curve: &mut [Vector],
    ) -> Result<(), Fault> {
        let asleep = self.history.is_asleep();
        if asleep && !decoder.get(WAKES) {
            curve.fill([0; 3]);
            return Ok(());
        }
        let stretch = Stretch::new(self, coding, curve.len());
        let correction = stretch.read_correction(decoder);
        stretch.draw(&correction, curve);
        if correction.patched {
            for point in curve.iter_mut() {
                if decoder.get(PATCHED_TICK) {
                    *point = add(*point, read_fine(decoder, coding.dims, MAX_PATCH)?);
                }
            }
        }
        self.advance(curve, &correction, coding);
        Ok(())
    }

    /// Reads a position that owes nothing to the past.
    pub fn decode_restart(decoder: &mut Decoder, dims: usize) -> Result<Self, Fault> {
        read_fine(decoder, dims, MAX_POSITION / FINE_STEP).map(Self::starting_at)
    }

    pub fn advance(&mut self, curve: &[Vector], correction: &Correction, coding: Coding) {
        if self.history.is_asleep() && correction.shapes == 0 {
            return;
        }
        self.history.advance(curve, correction);
        self.foresee(coding);
    }
}

fn read_fine(decoder: &mut Decoder, dims: usize, most: i64) -> Result<Vector, Fault> {
    let mut vector = [0; 3];
    for part in &mut vector[..dims] {
        *part = decoder.get_signed(most)? * FINE_STEP;
    }
    Ok(vector)
}

/// What both ends know of a track's next ticks before its correction.
pub struct Stretch<'a> {
    pub track: &'a Track,
    pub nets: &'a Nets,
    pub basis: &'static Basis,
    pub features: Features,
    pub forecast: [Vector; FORECAST_SHAPES],
}

impl<'a> Stretch<'a> {
    #[inline]
    pub fn new(track: &'a Track, Coding { nets, dims, scale }: Coding<'a>, ticks: usize) -> Self {
        let features = Features::new(&track.history, ticks, dims, scale);
        let as_long_as_last = usize::from(track.history.ticks) == ticks;
        let forecast = if as_long_as_last { track.forecast } else { nets.forecast(&features) };
        Self { track, nets, basis: Basis::of(ticks), features, forecast }
    }

    /// The amount of each shape in the forecast and `correction` together.
    pub fn corrected(&self, correction: &Correction) -> [Vector; MAX_SHAPES] {
        let mut amounts = [[0; 3]; MAX_SHAPES];
        amounts[..FORECAST_SHAPES].copy_from_slice(&self.forecast);
        for (shape, amount) in amounts.iter_mut().enumerate().take(correction.shapes) {
            *amount = add(*amount, correction.amount(shape));
        }
        amounts
    }

    /// The curve that `correction` stands for, before any patch.
    pub fn draw(&self, correction: &Correction, curve: &mut [Vector]) {
        let mut amounts = self.corrected(correction);
        if correction.shapes > 0 {
            self.nets.refine(&self.features, correction, &mut amounts);
        }
        let used = correction.shapes.max(super::nets::CURVE_SHAPES).min(self.basis.shapes);
        for (tick, point) in curve.iter_mut().enumerate() {
            *point = add(self.track.straight(tick), self.basis.height(&amounts[..used], tick));
        }
    }

    fn read_correction(&self, decoder: &mut Decoder) -> Correction {
        let mut correction = Correction::NONE;
        let mut patched = Odds::EVEN;
        for shape in 0..self.basis.shapes {
            let mut answers = self.nets.answers(&self.features, &correction, shape, 0);
            let woke = shape == 0 && self.track.history.is_asleep();
            if !woke && !decoder.get(answers.odds(Question::MORE)) {
                break;
            }
            if shape == 0 {
                patched = answers.odds(Question::PATCHED);
                correction.read_choices(|question| decoder.get(answers.odds(question)));
            }
            for axis in 0..self.features.dims {
                if axis > 0 || shape == 0 && correction.step() != STEP {
                    answers = self.nets.answers(&self.features, &correction, shape, axis);
                }
                let count = read_count(|question| decoder.get(answers.odds(question)));
                correction.counts[shape][axis] = count * self.features.signs[axis] as i32;
            }
            correction.shapes += 1;
        }
        correction.patched = correction.shapes > 0 && decoder.get(patched);
        correction
    }
}
