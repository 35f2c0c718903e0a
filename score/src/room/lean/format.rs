//! The bits of a snapshot, described once for the encoder and the decoder.
//!
//! | part | holds |
//! |---|---|
//! | header, 8 bytes | the tick; the gaps to its three baselines, or 0; whether there are cuts |
//! | cuts since the newest baseline | their count, and for each its id, its age and its keys |
//! | each live entity, by id | a bit for "as predicted", or else a code for each axis; the same for its orientation |

use drgym_env::room::{Pose, Terms};

use crate::room::Tuning;
use crate::room::packed::{BitStream, Extrapolator};
use crate::room::recorder::{Cut, Live};
use crate::room::timeline::Key;

/// The longest gap that a header can state, in ticks.
pub const MAX_GAP: usize = 255;
/// A quaternion's fourth part follows from the others, but too loosely if it is small.
const LEAST_IMPLIED_SQUARED: f64 = 0.2;

/// A pose in steps: the position, and then the quaternion.
type Counts = [i32; 7];

/// An entity in a snapshot, as the decoder has it.
#[derive(Clone, Copy)]
pub struct Entry {
    counts: Counts,
    /// The tick of its latest cut. Baselines from before that do not predict it.
    since: u32,
}

pub struct Snapshot {
    pub tick: usize,
    /// By id.
    pub entries: Vec<Option<Entry>>,
}

#[derive(Default)]
pub struct Header {
    pub tick: usize,
    /// The ticks of the baselines, newest first.
    pub baselines: Vec<usize>,
    pub has_cuts: bool,
}

impl Header {
    pub fn code(&self, stream: &mut impl BitStream) -> Self {
        let tick = stream.raw(self.tick as u32, 32) as usize;
        let mut baselines = Vec::new();
        let mut newer = tick;
        for index in 0..3 {
            let gap = self.baselines.get(index).map_or(0, |older| newer - older);
            if let gap @ 1.. = stream.raw(gap as u32, 8) {
                newer = newer.saturating_sub(gap as usize);
                baselines.push(newer);
            }
        }
        Self { tick, baselines, has_cuts: stream.raw(self.has_cuts.into(), 8) != 0 }
    }
}

/// What the encoder has to say. The decoder gives the default.
#[derive(Default)]
pub struct Content<'a> {
    pub cuts: &'a [Cut],
    pub entities: &'a [Option<Live>],
}

pub struct Format {
    ids: usize,
    dims: usize,
    step: f64,
    angle_step: Option<f64>,
}

impl Format {
    pub fn new(terms: &Terms, tuning: &Tuning) -> Self {
        let angle_step = terms.orientation_tolerance.map(|_| tuning.angle_step);
        Self { ids: terms.ids, dims: terms.dims, step: tuning.step, angle_step }
    }

    /// Whether a pose's counts fit into 32 bits.
    pub fn can_hold(&self, pose: &Pose) -> bool {
        pose.position.iter().all(|along| along.abs() < self.step * f64::from(i32::MAX))
    }

    /// Codes all that follows the header, and passes each decoded key to `take`, with the bits
    /// written so far.
    pub fn code_body(
        &self,
        stream: &mut impl BitStream,
        header: &Header,
        baselines: &[&Snapshot],
        content: Content,
        mut take: impl FnMut(u32, Key, usize),
    ) -> Snapshot {
        let tick = header.tick;
        let parts = if self.angle_step.is_some() { 7 } else { self.dims };
        let mut entries =
            baselines.first().map_or_else(|| vec![None; self.ids], |newest| newest.entries.clone());
        let cuts = if header.has_cuts { stream.packed(content.cuts.len() as u32) } else { 0 };
        for index in 0..cuts as usize {
            let cut = content.cuts.get(index).copied().unwrap_or_default();
            let id = stream.raw(cut.id, self.ids.next_power_of_two().ilog2());
            let at = tick - stream.packed((tick - cut.tick) as u32) as usize;
            let [has_before, has_after] =
                [cut.before, cut.after].map(|side| stream.flag(side.is_some()));
            let entry = &mut entries[id as usize];
            let mut counts =
                Predictor::new(at, baselines, parts).predict(id as usize, entry.take());
            if has_before {
                let key = self.code_pose(stream, &mut counts, &cut.before.unwrap_or_default());
                take(id, Key { tick: at - 1, is_last: !has_after, ..key }, stream.written());
            }
            if has_after {
                let key = self.code_pose(stream, &mut counts, &cut.after.unwrap_or_default());
                take(id, Key { tick: at, follows_cut: true, ..key }, stream.written());
                *entry = Some(Entry { counts, since: at as u32 });
            }
        }
        let predictor = Predictor::new(tick, baselines, parts);
        for (id, entry) in entries.iter_mut().enumerate() {
            let Some(entry) = entry else { continue };
            let live = content.entities.get(id).and_then(Option::as_ref);
            entry.counts = predictor.predict(id, Some(*entry));
            let pose = live.map(|live| live.pose).unwrap_or_default();
            let key = self.code_pose(stream, &mut entry.counts, &pose);
            take(id as u32, Key { tick, ..key }, stream.written());
        }
        Snapshot { tick, entries }
    }

    /// `counts` goes in as the prediction, and comes out as what is decoded.
    #[inline]
    fn code_pose(&self, stream: &mut impl BitStream, counts: &mut Counts, pose: &Pose) -> Key {
        let (position, quaternion) = counts.split_at_mut(3);
        let wanted = pose.position.map(|along| to_count(along / self.step));
        code_part(stream, position, &wanted, 0..self.dims);
        Key {
            position: [0, 1, 2].map(|axis| f64::from(position[axis]) * self.step),
            quaternion: self
                .angle_step
                .map_or([0.0; 4], |step| code_quaternion(stream, quaternion, pose, step)),
            ..Key::default()
        }
    }
}

/// Rounds half away from zero, without the library call that `round` is on plain x86-64.
#[inline]
fn to_count(steps: f64) -> i32 {
    (steps + 0.5f64.copysign(steps)) as i32
}

#[inline]
fn code_part(
    stream: &mut impl BitStream,
    counts: &mut [i32],
    wanted: &[i32],
    axes: impl Iterator<Item = usize> + Clone,
) {
    if !stream.flag(axes.clone().all(|axis| counts[axis] == wanted[axis])) {
        axes.for_each(|axis| counts[axis] = stream.delta(wanted[axis], counts[axis]));
    }
}

/// "Smallest three", where the part that is left out is the prediction's largest. So no bits have
/// to name it, and the other three stay predictable when it changes.
fn code_quaternion(
    stream: &mut impl BitStream,
    counts: &mut [i32],
    pose: &Pose,
    step: f64,
) -> [f64; 4] {
    let implied = (0..4).max_by_key(|&part| counts[part].unsigned_abs()).expect("four parts");
    let sign = if counts[implied] < 0 { -1.0 } else { 1.0 };
    let truth = pose.orientation.quaternion();
    let scale = sign * truth[implied].signum() / step;
    let wanted = truth.map(|part| to_count(part * scale));
    let sent = (0..4).filter(|&part| part != implied);
    code_part(stream, counts, &wanted, sent.clone());

    let mut quaternion = [0, 1, 2, 3].map(|part| f64::from(counts[part]) * step);
    let rest = 1.0 - sent.map(|part| quaternion[part].powi(2)).sum::<f64>();
    if rest < LEAST_IMPLIED_SQUARED {
        counts[implied] = stream.delta(wanted[implied], counts[implied]);
        quaternion[implied] = f64::from(counts[implied]) * step;
    } else {
        quaternion[implied] = sign * rest.sqrt();
        counts[implied] = to_count(quaternion[implied] / step);
    }
    quaternion
}

/// Predicts every entity at one tick.
struct Predictor<'a> {
    /// Given three baselines: the two older ones.
    older: Option<(Extrapolator, [&'a Snapshot; 2])>,
    /// How many of the counts are in use.
    parts: usize,
}

impl<'a> Predictor<'a> {
    fn new(tick: usize, baselines: &[&'a Snapshot], parts: usize) -> Self {
        let &[b0, b1, b2] = baselines else { return Self { older: None, parts } };
        Self {
            older: Some((Extrapolator::new(tick, [b0.tick, b1.tick, b2.tick]), [b1, b2])),
            parts,
        }
    }

    /// `newest` is the entity in the newest baseline, or after a later cut.
    #[inline]
    fn predict(&self, id: usize, newest: Option<Entry>) -> Counts {
        let Some(b0) = newest else { return Counts::default() };
        let Some((extrapolator, [b1, b2])) = self.older else { return b0.counts };
        match (&b1.entries[id], &b2.entries[id]) {
            (Some(e1), Some(e2)) if b0.since as usize <= b2.tick => {
                let mut counts = b0.counts;
                for (part, count) in counts[..self.parts].iter_mut().enumerate() {
                    *count = extrapolator.predict([*count, e1.counts[part], e2.counts[part]]);
                }
                counts
            }
            _ => b0.counts,
        }
    }
}
