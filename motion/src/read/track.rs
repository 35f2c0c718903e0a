//! One entity's samples as the file gave them, and putting them in order of time.

use drgym_kernels::quaternion::Quaternion;

use super::limits;
use super::warnings::Warnings;
use crate::Error;
use crate::geometry::{Point, distance, lerp};

#[derive(Default)]
pub(super) struct Track {
    pub entity: Option<String>,
    pub kind: Option<String>,
    pub times: Vec<f64>,
    pub positions: Vec<Point>,
    /// Empty, or one for each sample.
    pub orientations: Vec<Quaternion>,
    /// The times of rows that had no position.
    pub missing: Vec<f64>,
    /// The times of samples before which the file says that recording was interrupted.
    pub breaks: Vec<f64>,
}

/// Sorts each track by time, and keeps the last of the samples that share a time.
pub(super) fn put_in_order(tracks: &mut [Track], warnings: &mut Warnings) -> Result<(), Error> {
    let mut any_unsorted = false;
    let mut overruled = 0;
    for track in tracks {
        track.missing.sort_unstable_by(f64::total_cmp);
        track.breaks.sort_unstable_by(f64::total_cmp);
        let unsorted = !track.times.is_sorted();
        let length_as_written = unsorted.then(|| track.length());
        if unsorted {
            track.sort()?;
        }
        track.check_it_is_one_entity(unsorted)?;
        // Sorting straightens one entity's rows, but makes a zigzag of takes that were end to end.
        if length_as_written.is_some_and(|length| track.length() > 3.0 * length) {
            return Err(Error::ambiguous(
                "the time starts again part of the way through, as if for another entity or take",
                "name the column that tells them apart with --entity COL, or give each its own file",
            ));
        }
        overruled += track.keep_last_at_each_time();
        any_unsorted |= unsorted;
    }
    if any_unsorted {
        warnings.add("rows are out of order, and were sorted by time");
    }
    if overruled > 0 {
        warnings.add(format!("rows that share a time differ in position ({overruled} of them); the last at each time is kept"));
    }
    Ok(())
}

impl Track {
    fn length(&self) -> f64 {
        self.positions.windows(2).map(|step| distance(step[0], step[1])).sum()
    }

    fn sort(&mut self) -> Result<(), Error> {
        fn rearrange<T: Copy>(values: &mut Vec<T>, order: &[u32]) -> Result<(), Error> {
            let mut sorted = Vec::new();
            limits::reserve(&mut sorted, values.len())?;
            sorted.extend(order.iter().filter_map(|&at| values.get(at as usize)));
            *values = sorted;
            Ok(())
        }
        let mut order = Vec::new();
        limits::reserve(&mut order, self.times.len())?;
        order.extend(0..self.times.len() as u32);
        order.sort_unstable_by(|&a, &b| {
            self.times[a as usize].total_cmp(&self.times[b as usize]).then(a.cmp(&b))
        });
        rearrange(&mut self.times, &order)?;
        rearrange(&mut self.positions, &order)?;
        rearrange(&mut self.orientations, &order)
    }

    /// Many rows at one time are either a burst from one device, which spreads about as far as it
    /// moves before the next, or several entities, which stay apart or each start the clock again.
    fn check_it_is_one_entity(&self, was_unsorted: bool) -> Result<(), Error> {
        let mut spread = 0.0;
        let mut travel = 0.0;
        let mut moments = 0;
        let mut crowded = 0;
        let mut last_centre = None;
        let mut rest = &self.positions[..];
        for moment in self.times.chunk_by(|a, b| a == b) {
            let points;
            (points, rest) = rest.split_at(moment.len());
            let mut centre = points[0];
            let mut extent = 0.0_f64;
            for (count, &point) in (2..).zip(&points[1..]) {
                centre = lerp(centre, point, 1.0 / f64::from(count));
                extent = extent.max(distance(points[0], point));
            }
            travel += last_centre.replace(centre).map_or(0.0, |last| distance(last, centre));
            spread += extent;
            moments += 1;
            crowded += usize::from(extent > 0.0);
        }
        if crowded > 1 && 4 * crowded > moments && (was_unsorted || spread > 3.0 * travel) {
            return Err(Error::ambiguous(
                format!(
                    "{crowded} of the {moments} times have several positions, as if of several entities or takes"
                ),
                "name the column that tells them apart with --entity COL, or keep one with --where COL=VALUE",
            ));
        }
        Ok(())
    }

    /// Returns how many samples gave way to a different position.
    fn keep_last_at_each_time(&mut self) -> usize {
        let mut overruled = 0;
        self.retain(|track, at| {
            let is_last = track.times.get(at + 1) != Some(&track.times[at]);
            overruled += usize::from(!is_last && track.positions[at] != track.positions[at + 1]);
            is_last
        });
        overruled
    }

    /// Keeps the samples that pass, in order. The test may look ahead, but not back.
    pub fn retain(&mut self, mut keep: impl FnMut(&Self, usize) -> bool) {
        let mut kept = 0;
        for at in 0..self.times.len() {
            if !keep(self, at) {
                continue;
            }
            self.times[kept] = self.times[at];
            self.positions[kept] = self.positions[at];
            if !self.orientations.is_empty() {
                self.orientations[kept] = self.orientations[at];
            }
            kept += 1;
        }
        fn cut<T>(values: &mut Vec<T>, length: usize) {
            values.truncate(length);
            values.shrink_to_fit();
        }
        cut(&mut self.times, kept);
        cut(&mut self.positions, kept);
        cut(&mut self.orientations, kept);
    }
}

/// The times between samples, from the start of each track, in rising order. Never empty.
pub(super) fn sorted_steps(tracks: &[Track]) -> Result<Vec<f64>, Error> {
    let each = (100_000 / tracks.len().max(1)).max(3);
    let steps = tracks.iter().flat_map(|track| track.times.windows(2).take(each));
    let mut steps: Vec<_> = steps.map(|pair| pair[1] - pair[0]).collect();
    if steps.is_empty() {
        return Err(Error::invalid(
            "no entity has positions at two different times",
            "check that --time and --entity name the right columns",
        ));
    }
    steps.sort_unstable_by(f64::total_cmp);
    Ok(steps)
}

/// The lower one if there are two, so that a gap cannot be the median of two steps.
pub(super) fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2]
}
