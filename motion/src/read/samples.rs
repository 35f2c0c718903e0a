//! Gathering a table's rows into a track for each entity.

mod gatherer;
mod headings;
mod roster;

use super::cells::units::{FRAMES, SECONDS, Unit};
use super::columns::Layout;
use super::header::Header;
use super::row::Row;
use super::table::Table;
use super::time_unit::{Clock, Times};
use super::track::{self, Track};
use super::warnings::Warnings;
use crate::{Error, ReadOptions};
use gatherer::Gatherer;

pub(super) struct Samples {
    /// In order of first appearance. None is empty.
    pub tracks: Vec<Track>,
    /// Whether times were written as dates or times of day, and so are in seconds already.
    pub from_calendar: bool,
    pub missing: usize,
}

impl Samples {
    pub fn gather(
        table: &mut Table,
        layout: &Layout,
        options: &ReadOptions,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let mut gatherer = Gatherer::new(table, layout, options);
        let mut row = Row::default();
        while table.next(&mut row)? {
            let header = &table.header;
            gatherer.take(&row, header).map_err(|error| error.at(header.row_noun, row.line))?;
        }
        gatherer.finish(&table.header, warnings)
    }

    pub fn count(&self) -> usize {
        self.tracks.iter().map(|track| track.times.len()).sum()
    }

    /// The earliest time, once the tracks are in order.
    pub fn start(&self) -> f64 {
        self.tracks.iter().map(|track| track.times[0]).fold(f64::INFINITY, f64::min)
    }

    /// From the earliest time to the latest, once the tracks are in order.
    pub fn span(&self) -> f64 {
        let ends = self.tracks.iter().filter_map(|track| track.times.last().copied());
        ends.fold(f64::NEG_INFINITY, f64::max) - self.start()
    }

    /// What the times count, by the user's word or else the file's. Frames have their rate.
    pub fn clock(
        &self,
        header: &Header,
        layout: &Layout,
        options: &ReadOptions,
        warnings: &mut Warnings,
    ) -> Result<Clock, Error> {
        let hz = options.hz.or(header.hz);
        let clock = match (&layout.time, options.time_unit) {
            _ if self.from_calendar => Unit { name: "dates and times", ..SECONDS }.into(),
            (_, Some(unit)) => Unit::from(unit).into(),
            (None, None) => FRAMES.into(),
            (Some(time), None) => {
                let step = track::median(&track::sorted_steps(&self.tracks)?);
                let name = header.own_name(time.column);
                Times { name, stated: time.unit, start: self.start(), step }.clock(hz, warnings)?
            }
        };
        match (clock.unit == FRAMES, hz) {
            (false, _) => Ok(clock),
            (true, Some(hz)) => Ok(Unit { per_base: hz, ..FRAMES }.into()),
            (true, None) => Err(Error::ambiguous(
                format!(
                    "column {} counts frames, and the file does not say how many make a second",
                    header.list(layout.time_column().as_slice())
                ),
                "give the frame rate, as in --hz 30",
            )),
        }
    }

    /// Turns times into seconds from the earliest, which keeps their precision, and returns that.
    pub fn count_in_seconds(&mut self, clock: &Clock) -> f64 {
        let per_second = clock.unit.per_base;
        let start = self.start();
        for track in &mut self.tracks {
            for time in track.times.iter_mut().chain(&mut track.missing).chain(&mut track.breaks) {
                *time = (*time - start) / per_second;
            }
        }
        start / per_second - clock.lead
    }
}
