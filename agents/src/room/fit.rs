//! Fits a room's nets in the closed loop: run the server, learn from what it met, and run it again.

use drgym_env::room::{Room, Transport};
use drgym_env::stream;
use drgym_runtime::room::training::{self, Examples, Stepwise, Weights};
use drgym_runtime::room::{Pacing, RoomPolicy};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::config::{CodecConfig, CodecPredictor};
use super::losses::{Code, Mix};
use super::pupil::Pupil;
use crate::error::Error;

/// The plays in a round, each of its own room, tolerance and ticks.
const PLAYS: usize = 16;
/// About how many segments an entity has in a play.
const SEGMENTS: usize = 24;
/// A forecast is marked on its bits, and a curve on its squared error.
const FORECAST: Mix = Mix { knee: 0.6 };
const CURVE: Mix = Mix { knee: 2.0 };

/// Fits the nets of a [`RoomPolicy`] to the movement in some rooms.
pub struct CodecFit<'a> {
    config: &'a CodecConfig,
    rooms: &'a [Room],
    tolerance_range: [f64; 2],
}

/// The mean losses of the position's nets over the last round of a fit.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CodecLosses {
    /// Of the forecast net, for each axis and segment.
    pub forecast: f64,
    /// Of the code net, in bits for each time that it runs.
    pub code: f64,
    /// Of the curve net, for each axis and correction.
    pub curve: f64,
}

/// What one fit differs from another in.
#[derive(Clone, Copy)]
struct Course {
    rounds: usize,
    learning_rate: f64,
    /// The chance of each choice of history and precision that the policy would not make.
    exploration: f64,
}

impl<'a> CodecFit<'a> {
    /// Each play is of one of `rooms`, at a multiple of its tolerance within `tolerance_range`.
    pub fn new(
        config: &'a CodecConfig,
        rooms: &'a [Room],
        tolerance_range: [f64; 2],
    ) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self { config, rooms, tolerance_range })
    }

    /// Fits the nets to the policy's own actions.
    pub fn fit(&self, policy: &mut RoomPolicy, seed: u64) -> Result<CodecLosses, Error> {
        let CodecConfig { rounds, learning_rate, .. } = *self.config;
        self.run(policy, Course { rounds, learning_rate, exploration: 0.0 }, seed)
    }

    /// The same for one game: the nets are told how long a step is in it, and meet some of every
    /// action, so that an agent can then try them all.
    pub fn fit_for_agent(&self, policy: &mut RoomPolicy, seed: u64) -> Result<CodecLosses, Error> {
        let Pacing { step, orientation_step, .. } = policy.pacing(policy.tolerance);
        let angle =
            policy.orientation_tolerance.map(|degrees| degrees.to_radians() * orientation_step);
        let references = [Some(policy.tolerance * step), angle];
        for (predictor, reference) in training::predictors(policy).into_iter().zip(references) {
            predictor.reference = predictor.reference.or(reference);
        }
        let CodecConfig { rounds, learning_rate, .. } = *self.config;
        self.run(policy, Course { rounds, learning_rate, exploration: 0.02 }, seed)
    }

    /// Fits them a little further to the policy's own actions. Those it never takes then cost nothing.
    pub fn settle(&self, policy: &mut RoomPolicy, seed: u64) -> Result<CodecLosses, Error> {
        let CodecConfig { rounds, learning_rate, .. } = *self.config;
        let course = Course {
            rounds: rounds.div_ceil(4),
            learning_rate: learning_rate / 2.0,
            exploration: 0.0,
        };
        self.run(policy, course, seed)
    }

    fn run(
        &self,
        policy: &mut RoomPolicy,
        course: Course,
        seed: u64,
    ) -> Result<CodecLosses, Error> {
        let mut pupils = Vec::new();
        for predictor in training::predictors(policy) {
            for (net, layers) in predictor.nets.layers().into_iter().enumerate() {
                let is_blind = self.config.predictor == CodecPredictor::Linear && net != 1;
                let rng = stream(seed, "codec net", pupils.len() as u64);
                pupils.push(Pupil::new(layers, &self.config.hidden, is_blind, rng)?);
            }
        }
        let is_oriented =
            self.rooms.iter().any(|room| room.terms().orientation_tolerance.is_some());
        pupils.truncate(if is_oriented { 6 } else { 3 });

        let mut last = CodecLosses::default();
        for round in 0..course.rounds {
            let plays = (0..PLAYS).into_par_iter().map(|play| {
                let mut rng = stream(seed, "codec play", (round * PLAYS + play) as u64);
                // Each round spans the whole range of tolerances.
                let place = (play as f64 + rng.random::<f64>()) / PLAYS as f64;
                self.play(policy, place, course.exploration, rng)
            });
            let plays: Vec<[Examples; 2]> = plays.collect::<Result<_, _>>()?;

            let rate = (course.learning_rate * (1.0 - round as f64 / course.rounds as f64)) as f32;
            let losses = pupils.par_iter_mut().enumerate().map(|(index, pupil)| {
                let all = || plays.iter().map(|both| &both[index / 3]);
                match index % 3 {
                    0 => pupil.study(
                        FORECAST,
                        &all().map(|own| &own.forecast[..]).collect::<Vec<_>>(),
                        rate,
                    ),
                    1 => {
                        pupil.study(Code, &all().map(|own| &own.code[..]).collect::<Vec<_>>(), rate)
                    }
                    _ => pupil.study(
                        CURVE,
                        &all().map(|own| &own.curve[..]).collect::<Vec<_>>(),
                        rate,
                    ),
                }
            });
            let losses: Vec<f64> = losses.collect::<Result<_, _>>()?;
            last = CodecLosses { forecast: losses[0], code: losses[1], curve: losses[2] };
            for (predictor, pupils) in
                training::predictors(policy).into_iter().zip(pupils.chunks(3))
            {
                predictor.nets = Weights::from_layers([0, 1, 2].map(|net| pupils[net].layers()));
            }
        }
        Ok(last)
    }

    /// Serves a random part of a room, at the tolerance that is `place` of the way through the range.
    fn play(
        &self,
        policy: &RoomPolicy,
        place: f64,
        exploration: f64,
        mut rng: ChaCha8Rng,
    ) -> Result<[Examples; 2], Error> {
        let room = &self.rooms[rng.random_range(0..self.rooms.len())];
        let [low, high] = self.tolerance_range;
        let room = room.at_tolerance(room.terms().tolerance * low * libm::pow(high / low, place));
        let mut terms = *room.terms();
        terms.transport = Transport::Reliable;
        let ticks = SEGMENTS * (terms.timely_ticks() + 1);
        let ticks = ticks * 64 / room.scene().seats().clamp(8, 256);
        let start = rng.random_range(0..=room.scene().ticks().saturating_sub(ticks));
        let room = room.window(start..start + ticks);

        let mut server = Stepwise(terms.server(policy)?.0);
        *training::examples(&mut server.0) = Some(Default::default());
        for tick in 0..room.scene().ticks() {
            let frame = room.scene().frame(tick);
            frame.tell(&mut server.0)?;
            let is_due = server.begin_tick();
            for truth in frame.entities().filter(|_| is_due && exploration > 0.0) {
                if rng.random_bool(4.0 * exploration)
                    && let Some(action) = server.action(truth.id)
                {
                    let part =
                        if rng.random() { &mut action.history } else { &mut action.precision };
                    *part = (*part + rng.random_range(1..3)) % 3;
                }
            }
            server.end_tick(is_due, |_, _| {});
        }
        Ok(training::examples(&mut server.0).take().unwrap_or_default())
    }
}
