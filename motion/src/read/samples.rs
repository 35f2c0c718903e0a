//! Gathering a table's rows into a track for each entity.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, TAU};

use drgym_kernels::quaternion::{Quaternion, from_rotation_vector, normalised};

use super::cells::calendar::{self, Calendar};
use super::cells::number::{self, Numbers};
use super::cells::{is_value, names};
use super::columns::{Layout, Orientation, Position};
use super::geodetic::LocalMap;
use super::header::Header;
use super::limits;
use super::row::Row;
use super::table::Table;
use super::track::Track;
use super::warnings::{Tally, Warnings};
use crate::error::quoted;
use crate::geometry::Point;
use crate::{Error, ReadOptions};

pub(super) struct Samples {
    /// In order of first appearance. None is empty.
    pub tracks: Vec<Track>,
    /// Whether times were written as dates or times of day, and so are in seconds already.
    pub from_calendar: bool,
    pub missing: usize,
    pub map_centre: Option<[f64; 2]>,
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
            gatherer.take(&row, &table.header).map_err(|error| error.at_line(row.line))?;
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

    /// Turns times into seconds from the earliest, which keeps their precision, and returns that.
    pub fn count_in_seconds(&mut self, per_second: f64) -> f64 {
        let start = self.start();
        for track in &mut self.tracks {
            for time in track.times.iter_mut().chain(&mut track.missing) {
                *time = (*time - start) / per_second;
            }
        }
        start / per_second
    }
}

struct Gatherer<'a> {
    layout: &'a Layout,
    numbers: Numbers,
    calendar: Option<Calendar>,
    map: Option<LocalMap>,
    tracks: Vec<Track>,
    /// For each value of the entity columns, the first of its tracks: one for each position.
    first_tracks: HashMap<String, usize>,
    key: String,
    samples: u64,
    no_time: Tally,
    no_position: Tally,
    no_orientation: Tally,
}

impl<'a> Gatherer<'a> {
    fn new(table: &Table, layout: &'a Layout, options: &ReadOptions) -> Self {
        let columns = layout.time_and_position_columns();
        let fields = table.head().flat_map(|row| columns.clone().map(|column| row.field(column)));
        let times = || layout.time.into_iter().flat_map(|column| table.first_fields(column));
        let is_calendar =
            times().find(|field| is_value(field)).is_some_and(calendar::looks_like_one);
        Self {
            layout,
            numbers: Numbers::new(options.decimal, fields),
            calendar: is_calendar.then(|| Calendar::new(options.date_order, times())),
            map: layout.geographic.then_some(LocalMap { centre: options.map_centre }),
            tracks: Vec::new(),
            first_tracks: HashMap::new(),
            key: String::new(),
            samples: 0,
            no_time: Tally::default(),
            no_position: Tally::default(),
            no_orientation: Tally::default(),
        }
    }

    fn take(&mut self, row: &Row, header: &Header) -> Result<(), Error> {
        let layout = self.layout;
        let mut time = None;
        if let Some(column) = layout.time {
            time = self.time(row.field(column), header.name(column))?;
            if time.is_none() {
                self.no_time.note(row.line);
                return Ok(());
            }
        }
        self.samples += layout.positions.len() as u64;
        limits::SAMPLES.check(self.samples)?;

        for (at, position) in (self.first_track(row)?..).zip(&layout.positions) {
            let mut point = self.point(row, position, header)?;
            let mut turn = None;
            if let (Some(_), Some(orientation)) = (point, &layout.orientation) {
                turn = self.turn(row, orientation, header)?;
                point = point.filter(|_| turn.is_some() || !orientation.required);
            }
            let track = &mut self.tracks[at];
            let time = time.unwrap_or((track.times.len() + track.missing.len()) as f64);
            let Some(point) = point else {
                self.no_position.note(row.line);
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

    fn time(&mut self, field: &str, column: &str) -> Result<Option<f64>, Error> {
        match &mut self.calendar {
            Some(_) if number::is_missing(field) => Ok(None),
            Some(calendar) => calendar.read(field, column).map(Some),
            // Adding zero turns -0 into 0, which sorts as the same time.
            None => Ok(self.number(field, column, limits::TIME)?.map(|time| time + 0.0)),
        }
    }

    fn number(&mut self, field: &str, column: &str, largest: f64) -> Result<Option<f64>, Error> {
        match self.numbers.read(field, column)? {
            Some(number) if number.abs() > largest => Err(Error::limit(
                format!(
                    "{} in column {} is past the limit of ±{largest:e}",
                    quoted(field),
                    quoted(column)
                ),
                "leave the field empty if it marks a missing value, or use a larger unit",
            )),
            number => Ok(number),
        }
    }

    fn first_track(&mut self, row: &Row) -> Result<usize, Error> {
        if self.layout.entity.is_empty() && !self.tracks.is_empty() {
            return Ok(0);
        }
        self.key.clear();
        for (place, &column) in self.layout.entity.iter().enumerate() {
            if place > 0 {
                self.key.push('/');
            }
            // Data frames write the identifier 7 as 7.0.
            let field = row.field(column);
            let whole = field
                .strip_suffix(".0")
                .filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
            self.key.push_str(whole.unwrap_or(field));
        }
        if let Some(&first) = self.first_tracks.get(&self.key) {
            return Ok(first);
        }
        let first = self.tracks.len();
        limits::ENTITIES.check((first + self.layout.positions.len()) as u64)?;
        for position in &self.layout.positions {
            let key = (!self.layout.entity.is_empty()).then_some(self.key.as_str());
            let parts: Vec<_> = key.into_iter().chain(position.entity.as_deref()).collect();
            let name = parts.join("/");
            limits::NAME_BYTES.check(name.len() as u64)?;
            self.tracks
                .push(Track { entity: (!parts.is_empty()).then_some(name), ..Track::default() });
        }
        self.first_tracks.insert(self.key.clone(), first);
        Ok(first)
    }

    /// The numbers in up to `N` columns, or `None` if any is missing.
    fn vector<const N: usize>(
        &mut self,
        row: &Row,
        columns: &[usize],
        header: &Header,
    ) -> Result<Option<[f64; N]>, Error> {
        let (mut vector, mut whole) = ([0.0; N], true);
        for (part, &column) in vector.iter_mut().zip(columns) {
            match self.number(row.field(column), header.name(column), limits::COORDINATE)? {
                Some(number) => *part = number,
                None => whole = false,
            }
        }
        Ok(whole.then_some(vector))
    }

    fn point(
        &mut self,
        row: &Row,
        position: &Position,
        header: &Header,
    ) -> Result<Option<Point>, Error> {
        match (self.vector(row, &position.columns, header)?, &mut self.map) {
            (Some(degrees), Some(map)) => map.project(degrees).map(Some),
            (point, _) => Ok(point),
        }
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
        let turn = match self.vector(row, &orientation.columns, header) {
            Err(error) if orientation.required => return Err(error),
            Ok(heading) if orientation.columns.len() == 1 => heading,
            parts => parts.ok().flatten().and_then(normalised),
        };
        if turn.is_none() && !orientation.required {
            self.no_orientation.note(row.line);
        }
        Ok(turn)
    }

    fn finish(mut self, header: &Header, warnings: &mut Warnings) -> Result<Samples, Error> {
        self.tracks.retain(|track| !track.times.is_empty());
        if self.tracks.is_empty() {
            let columns: Vec<_> = self.layout.time_and_position_columns().collect();
            return Err(Error::invalid(
                format!("no row has a value in all of {}", header.list(&columns)),
                "name other columns with --time COL and --position COL,COL[,COL]",
            ));
        }
        warnings.add_tally(self.no_time, "no time", "the row is left out");
        warnings.add_tally(
            self.no_position,
            "a missing position",
            "no movement is filled in for it",
        );
        let outcome = "all orientations are left out, unless --orientation names them";
        warnings.add_tally(self.no_orientation, "a missing or bad orientation", outcome);

        if self.no_orientation.count > 0 {
            self.tracks.iter_mut().for_each(|track| track.orientations = Vec::new());
        } else if let Some(&[heading]) =
            self.layout.orientation.as_ref().map(|found| &found.columns[..])
        {
            self.convert_headings(header.name(heading), warnings);
        }
        Ok(Samples {
            tracks: self.tracks,
            from_calendar: self.calendar.is_some(),
            map_centre: self.map.and_then(|map| map.centre),
            missing: self.no_position.count,
        })
    }

    fn convert_headings(&mut self, name: &str, warnings: &mut Warnings) {
        let says_degrees = name.contains('°') || names::mentions(name, "deg degrees");
        let says_radians = names::mentions(name, "rad radians");
        let is_compass = self.layout.geographic && !names::mentions(name, "yaw");
        let mut headings = self.tracks.iter().flat_map(|track| &track.orientations);
        let past_a_turn = headings.any(|heading| heading[0].abs() > TAU + 0.01);
        let in_degrees = says_degrees || !says_radians && (is_compass || past_a_turn);
        if !(says_degrees || says_radians || is_compass) {
            let unit = if in_degrees { "degrees" } else { "radians" };
            warnings.add(format!(
                "{} is taken as {unit}; end its name with (deg) or (rad) to say",
                quoted(name)
            ));
        }
        for turn in self.tracks.iter_mut().flat_map(|track| &mut track.orientations) {
            let radians = if in_degrees { turn[0].to_radians() } else { turn[0] };
            // A compass runs clockwise from north.
            let heading = if is_compass { FRAC_PI_2 - radians } else { radians };
            *turn = from_rotation_vector([0.0, 0.0, heading]);
        }
    }
}
