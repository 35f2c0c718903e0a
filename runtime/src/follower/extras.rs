//! Orientation and smoothing. A follower that uses neither holds none of this.

use std::array::from_fn;

use super::Follower;
use crate::error::{Error, check_range};
use crate::orientation::{Orientation, length};
use crate::spin::Spin;
use crate::wire::{Header, Record};

/// How a follower blends corrections in, for display.
///
/// While it blends, what it shows may be further off than the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Smoothing {
    seconds: f64,
    snap: f64,
}

impl Smoothing {
    /// Spreads each correction over `seconds`. One longer than `snap`, such as a respawn, shows
    /// at once.
    pub fn new(seconds: f64, snap: Option<f64>) -> Result<Self, Error> {
        check_range("smoothing", seconds, 0.001..=10.0)?;
        check_range("snap", snap.unwrap_or(1.0), 1e-12..=1e15)?;
        Ok(Self { seconds, snap: snap.unwrap_or(f64::INFINITY) })
    }
}

/// What a follower holds of one entity besides its position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extra {
    spin: Option<Spin>,
    correction: Option<Correction>,
}

/// How far the display was from the latest update when that came.
#[derive(Clone, Copy, Debug)]
struct Correction {
    offset: [f64; 3],
    turn: [f64; 3],
    since: u64,
    ticks: f64,
}

impl Correction {
    /// Falls from 1 to 0 with no slope at either end.
    fn remaining(&self, now: u64, fraction: f64) -> f64 {
        let age = now.wrapping_sub(self.since) as i64 as f64 + fraction;
        let done = if age > 0.0 { (age / self.ticks).min(1.0) } else { 0.0 };
        1.0 - done * done * (3.0 - 2.0 * done)
    }
}

impl Follower {
    /// Turns smoothing on or off for later updates. It starts off.
    pub fn set_smoothing(&mut self, smoothing: Option<Smoothing>) {
        self.smoothing = smoothing;
    }

    /// Which way an entity faces now. `None` where it has no position, or its sender no
    /// orientation tolerance.
    pub fn orientation(&self, id: u32) -> Option<Orientation> {
        self.orientation_after(id, 0.0)
    }

    /// Which way an entity faces `ticks` after the clock, for frames that fall between ticks.
    pub fn orientation_after(&self, id: u32, ticks: f64) -> Option<Orientation> {
        self.orientation_at(self.place(id)?, self.tick, ticks)
    }

    fn orientation_at(&self, place: usize, now: u64, fraction: f64) -> Option<Orientation> {
        let extra = self.extras.get(place)?;
        let orientation =
            extra.spin?.at(self.entities[place].age(now, fraction, self.timeout_ticks));
        Some(extra.correction.map_or(orientation, |correction| {
            orientation.turned(correction.turn, correction.remaining(now, fraction))
        }))
    }

    #[inline]
    pub(super) fn position_at(&self, place: usize, now: u64, fraction: f64) -> Option<[f64; 3]> {
        let position = self.entities[place].position(now, fraction, self.timeout_ticks)?;
        let Some(Extra { correction: Some(correction), .. }) = self.extras.get(place) else {
            return Some(position);
        };
        let remaining = correction.remaining(now, fraction);
        Some(from_fn(|axis| position[axis] + correction.offset[axis] * remaining))
    }

    /// Takes up a record where orientation or smoothing is in use.
    pub(super) fn update_with_extras(
        &mut self,
        place: usize,
        is_new: bool,
        header: &Header,
        (record, spin): (Record, Option<Spin>),
    ) {
        self.extras.resize(self.entities.len(), Extra::default());
        let now = self.tick.max(header.tick);
        let shown = |follower: &Self| {
            Some((follower.position_at(place, now, 0.0)?, follower.orientation_at(place, now, 0.0)))
        };
        let smoothing = self.smoothing.filter(|_| !is_new);
        let before = smoothing.and_then(|_| shown(self));

        self.entities[place].update(header, &record);
        self.entities[place].advance(self.tick, self.timeout_ticks);
        self.extras[place] = Extra { spin, correction: None };

        let (Some(smoothing), Some(before)) = (smoothing, before) else { return };
        self.extras[place].correction = shown(self).and_then(|after| {
            let offset = from_fn(|axis| before.0[axis] - after.0[axis]);
            (length(offset) <= smoothing.snap).then(|| Correction {
                offset,
                turn: after.1.zip(before.1).map_or([0.0; 3], |(new, old)| new.turn_to(old)),
                since: now,
                ticks: smoothing.seconds * header.hz(),
            })
        });
    }
}
