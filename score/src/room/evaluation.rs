//! The score of a room, as `eval.json` holds it. `docs/scoring.md` defines each field.

use drgym_env::room::{Room, Tally, Terms, Transport};
use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::contest::{seeds_of, target_of};
use super::kinds::{Breakdown, break_down};
use super::models::{MODELS, Model};
use super::tuning::{Target, Tuning};
use super::{Entrant, Lean, Learning, text};
use crate::config::EvalConfig;
use crate::error::Error;

/// A draw of the link costs far more for a room than for one entity, so it pools fewer.
const SOLO_DRAWS_FOR_EACH: u64 = 4;

/// How a netcode compares in a room with what games ship. It displays as a verdict and tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RoomEvaluation {
    format: &'static str,
    version: u32,
    /// The result in two or three sentences.
    pub verdict: String,
    /// The fraction of `lean`'s bytes that is saved at the same RMSE: the mean over the tolerances.
    pub saving: f64,
    /// What it was scored on, in words.
    pub scored_on: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    learning: Option<Learning>,
    pub(super) netcode: &'static str,
    /// The mean number of entities on a tick.
    pub(super) entities: f64,
    pub(super) ticks: usize,
    pub(super) hz: f64,
    pub(super) buffer_ms: f64,
    pub(super) transport: Transport,
    pub(super) overhead_bytes: u32,
    pub(super) link_seeds: u64,
    pub(super) points: Vec<Point>,
    #[serde(skip)]
    main_point: usize,
}

/// The netcode and its rivals at one tolerance.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Point {
    pub tolerance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientation_tolerance: Option<f64>,
    pub saving: f64,
    #[serde(flatten)]
    pub measures: Measures,
    /// `lean` comes first.
    #[serde(serialize_with = "by_key")]
    pub rivals: Vec<Rival>,
    #[serde(skip_serializing_if = "Breakdown::is_empty")]
    pub kinds: Breakdown,
    #[serde(skip)]
    lean: Lean,
}

/// Another netcode, tuned to our error.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Rival {
    #[serde(skip)]
    key: &'static str,
    pub name: &'static str,
    pub is_model: bool,
    /// Whether it could be made as accurate as ours.
    pub is_matched: bool,
    #[serde(flatten)]
    pub measures: Measures,
    interval: usize,
    step: Option<f64>,
    extrapolates: bool,
    /// A model as it comes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub defaults: Option<Measures>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Measures {
    pub kbit_per_second: f64,
    /// A model has none.
    pub kbit_per_second_up: Option<f64>,
    bytes: f64,
    packets_per_second: f64,
    pub rmse: f64,
    pub max_error: f64,
    pub roughness: f64,
    pub max_jump: f64,
    undrawn: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle_rmse: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_angle_error: Option<f64>,
}

impl RoomEvaluation {
    /// Plays `entrant` at each of the config's tolerances, and tunes every rival to its error.
    pub fn new(entrant: &Entrant, room: &Room, config: &EvalConfig) -> Result<Self, Error> {
        config.validate()?;
        let terms = room.terms();
        let (tolerances, main_point) = config.tolerances_round(terms.tolerance);
        let link_seeds = seeds_of(room, config.link_seeds.div_ceil(SOLO_DRAWS_FOR_EACH));
        let point =
            |&tolerance: &f64| Point::new(entrant, &room.at_tolerance(tolerance), link_seeds);
        // Collecting them all first makes any error that of the first tolerance.
        let points: Vec<_> = tolerances.par_iter().map(point).collect();
        let points: Vec<Point> = points.into_iter().collect::<Result<_, _>>()?;
        let scene = room.scene();
        let present = (0..scene.ticks()).map(|tick| scene.frame(tick).entities().count());
        let mut evaluation = Self {
            format: "drgym-room-eval",
            version: 1,
            verdict: String::new(),
            saving: points.iter().map(|point| point.saving).sum::<f64>() / points.len() as f64,
            scored_on: "the given traces".into(),
            learning: None,
            netcode: entrant.name(),
            entities: present.sum::<usize>() as f64 / scene.ticks() as f64,
            ticks: scene.ticks(),
            hz: terms.hz,
            buffer_ms: terms.buffer_ms,
            transport: terms.transport,
            overhead_bytes: terms.overhead_bytes,
            link_seeds,
            points,
            main_point,
        };
        evaluation.verdict = text::verdict(&evaluation, entrant);
        Ok(evaluation)
    }

    /// Adds what training added, to the verdict too.
    #[must_use]
    pub fn with_learning(self, learning: Learning) -> Self {
        Self { verdict: format!("{} {learning}", self.verdict), learning: Some(learning), ..self }
    }

    /// Among the `points` of `eval.json`, the index of the one nearest to the room's own tolerance.
    pub fn main_point(&self) -> usize {
        self.main_point
    }

    /// The tolerance of that point.
    pub fn main_tolerance(&self) -> f64 {
        self.points[self.main_point].tolerance
    }

    /// `lean` as it was tuned there.
    pub fn main_rival(&self) -> Lean {
        self.points[self.main_point].lean
    }

    /// The text of `eval.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("an evaluation is plain data") + "\n"
    }
}

impl Point {
    fn new(entrant: &Entrant, room: &Room, link_seeds: u64) -> Result<Self, Error> {
        let terms = room.terms();
        let contest = entrant.contest(room, link_seeds)?;
        let Tuning { interval, step, extrapolates, .. } = contest.lean.0;
        let mut rivals = vec![Rival {
            key: "lean",
            name: "lean",
            is_model: false,
            is_matched: contest.is_matched,
            measures: Measures::of(&contest.theirs, terms, link_seeds),
            interval,
            step: Some(step),
            extrapolates,
            defaults: None,
        }];
        let target = target_of(&contest.ours, terms);
        let models = MODELS.par_iter().map(|model| Rival::of_model(model, room, target));
        rivals.extend(models.collect::<Result<Vec<_>, _>>()?);
        Ok(Self {
            tolerance: terms.tolerance,
            orientation_tolerance: terms.orientation_tolerance,
            saving: contest.saving(),
            measures: Measures::of(&contest.ours, terms, link_seeds),
            rivals,
            kinds: break_down(entrant, &contest.lean, room, link_seeds)?,
            lean: contest.lean,
        })
    }
}

impl Rival {
    fn of_model(model: &'static Model, room: &Room, target: Target) -> Result<Self, Error> {
        let measures =
            |tally| Measures { kbit_per_second_up: None, ..Measures::of(tally, room.terms(), 1) };
        let tuned = model.tuned(room, target)?;
        let defaults = model.at_defaults(room)?;
        Ok(Self {
            key: model.key,
            name: model.name,
            is_model: true,
            is_matched: tuned.meets(target),
            measures: measures(&tuned.tally),
            interval: tuned.tuning.interval,
            step: model.has_steps().then_some(tuned.tuning.step),
            extrapolates: tuned.tuning.extrapolates,
            defaults: Some(measures(&defaults)),
        })
    }
}

impl Measures {
    fn of(tally: &Tally, terms: &Terms, draws: u64) -> Self {
        Self {
            kbit_per_second: tally.kbit_per_second(),
            kbit_per_second_up: Some(tally.kbit_per_second_up()),
            bytes: tally.bytes_down as f64 / draws as f64,
            packets_per_second: tally.datagrams_down as f64 / tally.seconds,
            rmse: tally.rmse(),
            max_error: tally.max_error(),
            roughness: tally.roughness.rms(),
            max_jump: tally.roughness.max_jump(),
            undrawn: tally.undrawn_ticks as f64 / tally.entity_ticks.max(1) as f64,
            angle_rmse: terms.orientation_tolerance.map(|_| tally.angle_rmse()),
            max_angle_error: terms.orientation_tolerance.map(|_| tally.max_angle_error()),
        }
    }
}

fn by_key<S: Serializer>(rivals: &[Rival], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(rivals.iter().map(|rival| (rival.key, rival)))
}
