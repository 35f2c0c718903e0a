//! What a snapshot client draws: straight lines between the keys that it has.

use drgym_env::room::{Pose, Terms};
use drgym_runtime::Orientation;

use super::Tuning;

/// A starved client extrapolates for this long or two intervals, whichever is more.
const EXTRAPOLATION_SECONDS: f64 = 0.25;

/// An entity's pose on one tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key {
    pub tick: usize,
    pub position: [f64; 3],
    /// Of about unit length.
    pub quaternion: [f64; 4],
    /// It spawned or teleported here, so no line leads to this key.
    pub follows_cut: bool,
    /// It is gone on the tick after.
    pub is_last: bool,
}

/// The keys of every entity, and the tick that is being drawn.
pub struct Timelines {
    /// By id, in order of tick.
    keys: Vec<Vec<Key>>,
    tick: usize,
    /// For position and for orientation: how many ticks past the last key it extrapolates.
    reach: [usize; 2],
    is_oriented: bool,
}

impl Timelines {
    pub fn new(terms: &Terms, tuning: &Tuning) -> Self {
        let reach = ((EXTRAPOLATION_SECONDS * terms.hz) as usize).max(2 * tuning.interval);
        Self {
            keys: vec![Vec::new(); terms.ids],
            tick: 0,
            reach: [tuning.extrapolates, tuning.extrapolates_angle]
                .map(|on| reach * usize::from(on)),
            is_oriented: terms.orientation_tolerance.is_some(),
        }
    }

    #[inline]
    pub fn insert(&mut self, id: u32, key: Key) {
        let keys = &mut self.keys[id as usize];
        // Extrapolation needs the two newest keys that are not ahead, and none before those.
        let behind = keys.iter().take_while(|key| key.tick <= self.tick).count();
        if behind > 4 {
            keys.drain(..behind - 2);
        }
        let place = keys.len() - keys.iter().rev().take_while(|own| own.tick >= key.tick).count();
        match keys.get_mut(place) {
            Some(same) if same.tick == key.tick => {
                same.follows_cut |= key.follows_cut;
                same.is_last |= key.is_last;
            }
            _ => keys.insert(place, key),
        }
    }

    /// For an entity that is found to be gone by `tick`, when its despawn was never heard of.
    pub fn end_before(&mut self, id: u32, tick: usize) {
        if let Some(last) = self.keys[id as usize].iter_mut().rfind(|key| key.tick < tick) {
            last.is_last = true;
        }
    }

    pub fn advance(&mut self, tick: usize) {
        self.tick = tick;
    }

    #[inline]
    pub fn pose(&self, id: u32) -> Option<Pose> {
        let keys = self.keys.get(id as usize)?;
        let place = keys.iter().rposition(|key| key.tick <= self.tick)?;
        let key = &keys[place];
        let age = self.tick - keys[place].tick;
        if key.is_last && age > 0 {
            return None;
        }
        let next = keys.get(place + 1).filter(|next| !next.follows_cut);
        let before = keys[..place].last().filter(|before| !key.follows_cut && !before.is_last);
        // Both cases go along the line to another key: towards it, or away from it.
        let (other, [along, turn]) = match (next, before) {
            (Some(next), _) => (next, [age as f64 / (next.tick - key.tick) as f64; 2]),
            (None, Some(before)) => {
                let span = (key.tick - before.tick) as f64;
                (before, self.reach.map(|reach| -(age.min(reach) as f64) / span))
            }
            (None, None) => (key, [0.0; 2]),
        };
        let orientation = self.is_oriented.then(|| nlerp(key.quaternion, other.quaternion, turn));
        Some(Pose::new(lerp(key.position, other.position, along), orientation.unwrap_or_default()))
    }
}

#[inline]
fn lerp<const N: usize>(from: [f64; N], to: [f64; N], fraction: f64) -> [f64; N] {
    std::array::from_fn(|axis| from[axis] + (to[axis] - from[axis]) * fraction)
}

/// The short way round.
fn nlerp(from: [f64; 4], to: [f64; 4], fraction: f64) -> Orientation {
    let sign = from.iter().zip(to).map(|(a, b)| a * b).sum::<f64>().signum();
    Orientation::from_quaternion(lerp(from, to.map(|part| part * sign), fraction))
        .unwrap_or_default()
}
