//! The report on a room, with a stretch of it for the page to replay.

use std::ops::Range;

use drgym_env::link::Direction;
use drgym_env::room::{Change, Observer, Pose, Room, Scene, Truth};
use drgym_score::room::{Entrant, RoomEvaluation};
use serde::Serialize;
use serde_json::json;

use super::{Curve, page, unusual_keys};
use crate::error::Error;
use crate::room::RoomSubject;

/// These bound the size of the page. All seats are played, even if some are not shown.
const MAX_SEATS: usize = 256;
const MAX_CELLS: usize = 24_000;
const MAX_TICKS: usize = 900;
/// Positions are whole numbers of this fraction of the tolerance.
const UNIT: f64 = 0.02;

/// The report on a subject, whose `evaluation` is of this room.
pub fn room(
    subject: &RoomSubject,
    room: &Room,
    evaluation: &RoomEvaluation,
    curve: &Curve,
) -> Result<String, Error> {
    let room = room.at_tolerance(evaluation.main_tolerance());
    let stretch = stretch(room.scene());
    let room = room.window(stretch.clone());
    let mut films = vec![Film::new(&room)];
    room.play(&evaluation.main_rival(), 0, &mut films[0])?;
    if !matches!(subject.entrant, Entrant::Lean) {
        films.insert(0, Film::new(&room));
        subject.entrant.play(&room, 0, &mut films[0])?;
    }
    let data = json!({
        "room": evaluation,
        "main_point": evaluation.main_point(),
        "curve": curve,
        "clip": {
            "start_seconds": stretch.start as f64 / room.terms().hz,
            "unit": UNIT * room.terms().tolerance,
            "seats": room.scene().seats(),
            "lives": lives(&room),
            "takes": films,
        },
        "setup": {
            "version": env!("CARGO_PKG_VERSION"),
            "ideal_link": room.link().is_ideal(),
            "link": unusual_keys(&subject.config.link),
        },
    });
    Ok(page(&evaluation.verdict, &data))
}

/// The one with the most entities. How either netcode does on it has no say.
fn stretch(scene: &Scene) -> Range<usize> {
    let length = (MAX_CELLS / scene.seats().min(MAX_SEATS)).min(MAX_TICKS).min(scene.ticks());
    let present = |start: &usize| -> usize {
        (*start..start + length).map(|tick| scene.frame(tick).entities().count()).sum()
    };
    let start = (0..=scene.ticks() - length).step_by(length).max_by_key(present).unwrap_or(0);
    start..start + length
}

/// One entity's stay in a seat.
#[derive(Serialize)]
struct Life {
    seat: usize,
    start: usize,
    /// For each axis, the change from the tick before. The first is from the first life's start, so
    /// that the page holds no origin.
    steps: Vec<Vec<i64>>,
}

fn lives(room: &Room) -> Vec<Life> {
    let scene = room.scene();
    let unit = UNIT * room.terms().tolerance;
    let mut lives: Vec<Life> = Vec::new();
    let mut origin = None;
    for seat in 0..scene.seats().min(MAX_SEATS) {
        let mut before = [0i64; 3];
        for tick in 0..scene.ticks() {
            let Some(Truth { pose, change, .. }) = scene.frame(tick).seat(seat) else { continue };
            if change == Change::Spawned {
                lives.push(Life { seat, start: tick, steps: vec![Vec::new(); scene.dims()] });
                before = [0; 3];
            }
            let origin = *origin.get_or_insert(pose.position);
            let life = lives.last_mut().expect("it has spawned");
            for (axis, steps) in life.steps.iter_mut().enumerate() {
                let at = ((pose.position[axis] - origin[axis]) / unit).round() as i64;
                steps.push(at.saturating_sub(std::mem::replace(&mut before[axis], at)));
            }
        }
    }
    lives
}

/// What one netcode did.
#[derive(Serialize)]
struct Film {
    /// What went down on each tick, with overhead.
    bytes: Vec<u64>,
    /// By seat, axis and tick: what was drawn less the truth, if anything was.
    offsets: Vec<Vec<Vec<Option<i64>>>>,
    #[serde(skip)]
    unit: f64,
    #[serde(skip)]
    overhead_bytes: u64,
}

impl Film {
    fn new(room: &Room) -> Self {
        let scene = room.scene();
        Self {
            bytes: vec![0; scene.ticks()],
            offsets: vec![
                vec![vec![None; scene.ticks()]; scene.dims()];
                scene.seats().min(MAX_SEATS)
            ],
            unit: UNIT * room.terms().tolerance,
            overhead_bytes: room.terms().overhead_bytes.into(),
        }
    }
}

impl Observer for Film {
    fn sent(&mut self, tick: usize, direction: Direction, datagram: &[u8]) {
        if let (Direction::Forward, Some(bytes)) = (direction, self.bytes.get_mut(tick)) {
            *bytes += datagram.len() as u64 + self.overhead_bytes;
        }
    }

    fn drawn(&mut self, tick: usize, truth: &Truth, drawn: Option<Pose>, _: f64) {
        let Some((axes, drawn)) = self.offsets.get_mut(truth.seat).zip(drawn) else { return };
        for (axis, offsets) in axes.iter_mut().enumerate() {
            let offset = drawn.position[axis] - truth.pose.position[axis];
            offsets[tick] = Some((offset / self.unit).round() as i64);
        }
    }
}
