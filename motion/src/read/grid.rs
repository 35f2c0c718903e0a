//! Cutting tracks at their gaps, and putting each stretch on the tick grid.

use std::ops::Range;

use drgym_kernels::quaternion::slerp;

use super::breaks::Jumps;
use super::limits::{self, Budget};
use super::rate::Rate;
use super::track::Track;
use super::warnings::Warnings;
use crate::geometry::{Point, lerp};
use crate::{Error, ReadOptions, Trace};

/// A sample this close to a tick, in ticks, is on it. It covers the noise in a time since 1970.
const ON_TICK: f64 = 1e-4;

/// A jump over more recorded ticks than this ends a life. Over fewer, it is a teleport.
const LONGEST_TELEPORT: f64 = 1.75;

pub(super) struct Grid {
    pub hz: f64,
    recorded: Rate,
    jumps: Jumps,
    pub gaps: usize,
    pub longest_gap: f64,
    lone_samples: usize,
    filled_ticks: usize,
    ended_lives: usize,
}

impl Grid {
    pub fn fit(tracks: &[Track], options: &ReadOptions) -> Result<Self, Error> {
        let recorded = Rate::of(tracks, options.hz, options.max_gap)?;
        let hz = options.hz.unwrap_or(recorded.hz);
        if !limits::HZ.contains(&recorded.hz) {
            let ((slowest, fastest), step) = (limits::HZ.into_inner(), 1.0 / recorded.hz);
            return Err(Error::limit(
                format!(
                    "samples are about {step:.0e} s apart, past the limit of {slowest} to {fastest} Hz"
                ),
                "check the times, and --time and --time-unit",
            ));
        }
        Ok(Self {
            hz,
            recorded,
            jumps: Jumps::of(tracks),
            gaps: 0,
            longest_gap: 0.0,
            lone_samples: 0,
            filled_ticks: 0,
            ended_lives: 0,
        })
    }

    pub fn resamples(&self) -> bool {
        !self.recorded.even || self.recorded.hz != self.hz
    }

    /// The traces in `tracks`. Their name, dimensions and clock start from those of `blank`.
    pub fn cut(
        &mut self,
        tracks: Vec<Track>,
        blank: &Trace,
        budget: &mut Budget,
        warnings: &mut Warnings,
    ) -> Result<Vec<Trace>, Error> {
        // The limits are checked for the whole file before any memory is spent on it.
        let stretches = tracks.iter().map(|track| self.stretches(track, budget));
        let stretches = stretches.collect::<Result<Vec<_>, _>>()?;

        let mut traces = Vec::new();
        for (mut track, stretches) in tracks.into_iter().zip(stretches) {
            let several = stretches.len() > 1;
            for (part, stretch) in (1..).zip(stretches) {
                let mut trace = Trace {
                    entity: track.entity.clone(),
                    kind: track.kind.clone(),
                    ..blank.clone()
                };
                trace.name.extend(track.entity.as_ref().map(|entity| format!(" {entity}")));
                trace.name.extend(several.then(|| format!(" (part {part})")));
                trace.start_seconds += track.times[stretch.start];
                self.fill(&mut trace, &mut track, stretch)?;
                limits::push(&mut traces, trace)?;
            }
        }
        if traces.is_empty() {
            return Err(Error::invalid(
                format!("no unbroken stretch of movement lasts two ticks at {} Hz", self.hz),
                "check --time-unit, raise --hz or --max-gap, or keep only rows with a position with --where",
            ));
        }
        self.report(warnings);
        Ok(traces)
    }

    /// The runs of samples between gaps that last two ticks or more.
    fn stretches(
        &mut self,
        track: &Track,
        budget: &mut Budget,
    ) -> Result<Vec<Range<usize>>, Error> {
        let mut stretches = Vec::new();
        let mut start = 0;
        for end in 1..=track.times.len() {
            if let Some(&next) = track.times.get(end) {
                let last = track.times[end - 1];
                if !self.is_gap(last, next, track) {
                    if !self.ends_a_life(track, end) {
                        continue;
                    }
                    self.ended_lives += 1;
                }
                self.gaps += 1;
                self.longest_gap = self.longest_gap.max(next - last);
            }
            match self.tick_count(&track.times[start..end]) {
                0 | 1 => self.lone_samples += end - start,
                ticks => {
                    budget.spend_on_trace(ticks)?;
                    stretches.push(start..end);
                }
            }
            start = end;
        }
        Ok(stretches)
    }

    /// A row with no position breaks the trace only if it stands in for a sample, which a key
    /// press logged between two samples does not.
    fn is_gap(&self, last: f64, next: f64, Track { missing, breaks, .. }: &Track) -> bool {
        let missing_between = || {
            missing
                .get(missing.partition_point(|&time| time <= last))
                .is_some_and(|&time| time < next)
        };
        next - last > self.recorded.max_gap
            || (next - last) * self.recorded.hz > 1.5 && missing_between()
            || breaks.binary_search_by(|time| time.total_cmp(&next)).is_ok()
    }

    /// Whether the entity is gone for a moment before sample `at`, and then is somewhere else.
    fn ends_a_life(&self, track: &Track, at: usize) -> bool {
        let ticks = (track.times[at] - track.times[at - 1]) * self.recorded.hz;
        ticks > LONGEST_TELEPORT && self.jumps.is_out_of_reach(&track.positions, at, ticks)
    }

    /// Where a sample taken `elapsed` seconds into a stretch falls, in ticks.
    fn place(&self, elapsed: f64) -> f64 {
        if self.recorded.even {
            (elapsed * self.recorded.hz).round() * (self.hz / self.recorded.hz)
        } else {
            elapsed * self.hz
        }
    }

    fn tick_count(&self, times: &[f64]) -> usize {
        ((self.place(times[times.len() - 1] - times[0]) + ON_TICK) as usize).saturating_add(1)
    }

    fn fill(
        &mut self,
        trace: &mut Trace,
        track: &mut Track,
        stretch: Range<usize>,
    ) -> Result<(), Error> {
        let times = &track.times[stretch.clone()];
        if self.recorded.even {
            let due = ((times[times.len() - 1] - times[0]) * self.recorded.hz).round() as usize + 1;
            self.filled_ticks += due.saturating_sub(times.len());
        }
        let has_orientations = !track.orientations.is_empty();
        let is_whole_track = stretch.len() == track.times.len();
        if is_whole_track && !self.resamples() && self.tick_count(times) == times.len() {
            // Moving rather than copying halves the memory that the largest files need.
            trace.positions = std::mem::take(&mut track.positions);
            trace.orientations = has_orientations.then(|| std::mem::take(&mut track.orientations));
            return Ok(());
        }
        let positions = &track.positions[stretch.clone()];
        trace.positions = self.resample(times, positions, positions, lerp)?;
        if has_orientations {
            trace.orientations =
                Some(self.resample(times, positions, &track.orientations[stretch], slerp)?);
        }
        Ok(())
    }

    /// A tick in the middle of a teleport is still where the entity was before it.
    fn resample<T: Copy>(
        &self,
        times: &[f64],
        positions: &[Point],
        values: &[T],
        blend: impl Fn(T, T, f64) -> T,
    ) -> Result<Vec<T>, Error> {
        let ticks = self.tick_count(times);
        let mut resampled = Vec::new();
        limits::reserve(&mut resampled, ticks)?;
        resampled.push(values[0]);
        let mut from = 0.0;
        for (at, (time, pair)) in (1..).zip(times[1..].iter().zip(values.windows(2))) {
            let to = self.place(time - times[0]);
            while resampled.len() < ticks && resampled.len() as f64 <= to + ON_TICK {
                let tick = resampled.len() as f64;
                let on_sample = to - tick <= ON_TICK;
                resampled.push(if on_sample {
                    pair[1]
                } else if self.jumps.is_teleport(positions, at) {
                    pair[0]
                } else {
                    blend(pair[0], pair[1], (tick - from) / (to - from))
                });
            }
            from = to;
        }
        Ok(resampled)
    }

    fn report(&self, warnings: &mut Warnings) {
        if self.ended_lives > 0 {
            warnings.add(format!(
                "movement is cut where an entity comes back somewhere else ({}), as after a respawn or when an id is used again",
                self.ended_lives
            ));
        }
        if self.gaps > self.ended_lives {
            warnings.add(format!(
                "movement is cut at gaps ({}, the longest {:.3} s); one with no missing position in it is interpolated if --max-gap covers it",
                self.gaps, self.longest_gap
            ));
        }
        if self.filled_ticks > 0 {
            warnings.add(format!(
                "ticks without a row ({}) are interpolated; a shorter --max-gap cuts the trace there instead",
                self.filled_ticks
            ));
        }
        if self.lone_samples > 0 {
            warnings.add(format!(
                "samples in stretches shorter than two ticks ({}) are left out",
                self.lone_samples
            ));
        }
    }
}
