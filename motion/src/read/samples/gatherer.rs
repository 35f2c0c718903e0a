//! Reading the numbers of each row.

use drgym_kernels::quaternion::{Quaternion, normalised};

use super::roster::Roster;
use super::{Samples, headings};
use crate::error::{listed, quoted};
use crate::geometry::Point;
use crate::read::cells::calendar::{self, Calendar};
use crate::read::cells::is_value;
use crate::read::cells::number::{self, Numbers};
use crate::read::cells::units::Unit;
use crate::read::columns::{Layout, Orientation, Position, Time};
use crate::read::header::Header;
use crate::read::row::Row;
use crate::read::table::Table;
use crate::read::warnings::{Tally, Warnings};
use crate::read::{geodetic, limits};
use crate::{Error, ReadOptions};

pub(super) struct Gatherer<'a> {
    layout: &'a Layout,
    numbers: Numbers,
    calendar: Option<Calendar>,
    roster: Roster,
    samples: u64,
    no_time: Tally,
    no_position: Tally,
    untracked: Tally,
    no_orientation: Tally,
}

impl<'a> Gatherer<'a> {
    pub fn new(table: &Table, layout: &'a Layout, options: &ReadOptions) -> Self {
        let columns = layout.time_and_position_columns();
        let fields = table.head().flat_map(|row| columns.clone().map(|column| row.field(column)));
        let times =
            || layout.time_column().into_iter().flat_map(|column| table.first_fields(column));
        let is_calendar =
            times().find(|field| is_value(field)).is_some_and(calendar::looks_like_one);
        Self {
            layout,
            numbers: Numbers::new(options.decimal, fields),
            calendar: is_calendar.then(|| Calendar::new(options.date_order, times())),
            roster: Roster::new(layout.groups.len(), layout.kind),
            samples: 0,
            no_time: Tally::default(),
            no_position: Tally::default(),
            untracked: Tally::default(),
            no_orientation: Tally::default(),
        }
    }

    pub fn take(&mut self, row: &Row, header: &Header) -> Result<(), Error> {
        let layout = self.layout;
        let Some(place) = layout.groups.iter().position(|group| group.list == row.list) else {
            return Ok(());
        };
        let group = &layout.groups[place];
        let is_left_unsaid = |position: &Position| {
            header.is_sparse && position.columns.iter().all(|&column| row.field(column).is_empty())
        };
        if group.positions.iter().all(is_left_unsaid) {
            return Ok(());
        }
        let mut time = None;
        if let Some(columns) = &layout.time {
            time = self.time(row, columns, header)?;
            if time.is_none() {
                self.no_time.note(row.line);
                return Ok(());
            }
        }
        self.samples += group.positions.len() as u64;
        limits::SAMPLES.check(self.samples)?;

        let tracks = self.roster.first_track(place, group, row)?..;
        for (at, position) in tracks.zip(&group.positions).filter(|(_, it)| !is_left_unsaid(it)) {
            let pose = self.pose(row, position, header)?;
            let track = &mut self.roster.tracks[at];
            let time = time.unwrap_or((track.times.len() + track.missing.len()) as f64);
            if row.follows_break {
                limits::push(&mut track.breaks, time)?;
            }
            let Some((point, turn)) = pose else {
                limits::push(&mut track.missing, time)?;
                continue;
            };
            limits::push(&mut track.times, time)?;
            limits::push(&mut track.positions, point)?;
            if let Some(turn) = turn {
                limits::push(&mut track.orientations, turn)?;
            }
        }
        Ok(())
    }

    fn time(&mut self, row: &Row, time: &Time, header: &Header) -> Result<Option<f64>, Error> {
        let field = row.field(time.column);
        let whole = match &mut self.calendar {
            Some(_) if number::is_missing(field) => None,
            Some(calendar) => Some(calendar.read(field, header.name(time.column))?),
            None => self.number(row, time.column, time.unit, limits::TIME, header)?,
        };
        let fraction = match time.fraction {
            Some((column, per_second)) => self
                .number(row, column, None, limits::TIME, header)?
                .map(|count| count / per_second),
            // Adding zero turns -0 into 0, which sorts as the same time.
            None => Some(0.0),
        };
        Ok(whole.zip(fraction).map(|(whole, fraction)| whole + fraction))
    }

    fn number(
        &mut self,
        row: &Row,
        column: usize,
        unit: Option<Unit>,
        largest: f64,
        header: &Header,
    ) -> Result<Option<f64>, Error> {
        let field = row.field(column);
        let name = header.name(column);
        match self.numbers.measure(field, name, unit)? {
            Some(number) if number.abs() > largest => Err(Error::limit(
                format!(
                    "{} in column {} is past the limit of ±{largest:e}",
                    quoted(field),
                    quoted(name)
                ),
                "leave the field empty if it marks a missing value, or use a larger unit",
            )),
            number => Ok(number),
        }
    }

    /// `None` if the row has no true position.
    fn pose(
        &mut self,
        row: &Row,
        position: &Position,
        header: &Header,
    ) -> Result<Option<(Point, Option<Quaternion>)>, Error> {
        if position.presence.is_some_and(|presence| presence.denies(row)) {
            self.untracked.note(row.line);
            return Ok(None);
        }
        let pose = match (self.point(row, position, header)?, &self.layout.orientation) {
            (Some(point), Some(orientation)) => {
                let turn = self.turn(row, orientation, header)?;
                (turn.is_some() || !orientation.required).then_some((point, turn))
            }
            (point, _) => point.map(|point| (point, None)),
        };
        if pose.is_none() {
            self.no_position.note(row.line);
        }
        Ok(pose)
    }

    fn point(
        &mut self,
        row: &Row,
        position: &Position,
        header: &Header,
    ) -> Result<Option<Point>, Error> {
        let mut point = [0.0; 3];
        let mut is_whole = true;
        for ((part, &column), scale) in
            point.iter_mut().zip(&position.columns).zip(&position.scales)
        {
            match self.number(row, column, scale.unit, limits::COORDINATE, header)? {
                Some(number) => *part = number * scale.factor,
                None => is_whole = false,
            }
        }
        if is_whole && self.layout.geographic {
            geodetic::check(point)?;
        }
        Ok(is_whole.then_some(point))
    }

    /// A unit quaternion, or a heading in the first part until the whole file has shown its unit.
    fn turn(
        &mut self,
        row: &Row,
        orientation: &Orientation,
        header: &Header,
    ) -> Result<Option<Quaternion>, Error> {
        if self.no_orientation.count > 0 {
            return Ok(None);
        }
        let mut parts = [0.0; 4];
        let mut is_whole = true;
        for (part, &column) in parts.iter_mut().zip(&orientation.columns) {
            match self.number(row, column, orientation.unit, limits::COORDINATE, header) {
                Ok(Some(number)) => *part = number,
                Err(error) if orientation.required => return Err(error),
                _ => is_whole = false,
            }
        }
        let turn = if orientation.columns.len() == 1 { Some(parts) } else { normalised(parts) };
        let turn = turn.filter(|_| is_whole);
        if turn.is_none() && !orientation.required {
            self.no_orientation.note(row.line);
        }
        Ok(turn)
    }

    pub fn finish(self, header: &Header, warnings: &mut Warnings) -> Result<Samples, Error> {
        let mut tracks = self.roster.into_tracks();
        tracks.retain(|track| !track.times.is_empty());
        if tracks.is_empty() {
            let columns: Vec<_> = self.layout.time_and_position_columns().collect();
            return Err(Error::invalid(
                format!("no row has a value in all of {}", header.list(&columns)),
                "name other columns with --time COL and --position COL,COL[,COL]",
            ));
        }
        // Among all that an engine prints, a vector that comes once is no entity.
        if header.is_sparse && tracks.iter().any(|track| track.times.len() > 1) {
            let once: Vec<_> = tracks.extract_if(.., |track| track.times.len() == 1).collect();
            if !once.is_empty() {
                let names =
                    listed(once.iter().map(|track| track.entity.as_deref().unwrap_or_default()));
                warnings.add(format!("vectors that are printed only once ({names}) are left out"));
            }
        }
        warnings.add_tally(self.no_time, "no time", "the row is left out");
        let outcome = "no movement is filled in for it";
        warnings.add_tally(self.no_position, "a missing position", outcome);
        let outcome = "it counts as a missing position, unless --keep-untracked is given";
        warnings.add_tally(self.untracked, "a row marked as untracked or dead", outcome);
        let outcome = "all orientations are left out, unless --orientation names them";
        warnings.add_tally(self.no_orientation, "a missing or bad orientation", outcome);

        if self.no_orientation.count > 0 {
            tracks.iter_mut().for_each(|track| track.orientations = Vec::new());
        } else if let Some(Orientation { columns, unit, .. }) = &self.layout.orientation
            && let [heading] = columns[..]
        {
            let name = header.own_name(heading);
            headings::convert(&mut tracks, name, *unit, self.layout.geographic, warnings);
        }
        Ok(Samples {
            tracks,
            from_calendar: self.calendar.is_some(),
            missing: self.no_position.count + self.untracked.count,
        })
    }
}
