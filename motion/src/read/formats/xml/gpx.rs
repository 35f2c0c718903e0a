//! GPX: a row for each point of each track.

use super::{Element, Elements, Step};
use crate::Error;
use crate::read::formats::Opened;
use crate::read::formats::records::{self, Columns, Records};
use crate::read::row::Row;
use crate::read::warnings::{Tally, Warnings};

/// How many elements are open inside `<gpx><trk>`, and inside `<gpx><trk><trkseg><trkpt>`.
const IN_TRACK: u64 = 2;
const IN_POINT: u64 = 4;

/// The elements of a point that become columns.
const FIELDS: [&str; 3] = ["time", "ele", "course"];

struct Gpx {
    elements: Elements,
    tracks: usize,
    /// The name of the present track, or else its number.
    track: String,
    is_in_track: bool,
    is_new_segment: bool,
    other_points: Tally,
}

pub(super) fn open(elements: Elements, wanted: &[String]) -> Result<Opened, Error> {
    let gpx = Gpx {
        elements,
        tracks: 0,
        track: String::new(),
        is_in_track: false,
        is_new_segment: false,
        other_points: Tally::default(),
    };
    let opened = records::open(gpx, Columns::new(), wanted)?;
    if opened.header.width() == 0 {
        let help = "export the recorded track, as waypoints and routes are not movement";
        return Err(Error::invalid("the GPX file has no track points", help));
    }
    Ok(opened)
}

impl Records for Gpx {
    fn name(&self) -> String {
        "GPX".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while let Some(step) = self.elements.next()? {
            match step {
                Step::Open(element) => match element.name.as_str() {
                    "trk" => {
                        self.tracks += 1;
                        self.track = self.tracks.to_string();
                        self.is_in_track = true;
                    }
                    // GPX starts a segment wherever reception was lost or the receiver was off.
                    "trkseg" => self.is_new_segment = true,
                    "trkpt" => return self.read_point(&element, columns, row).map(|()| true),
                    "wpt" | "rtept" => self.other_points.note(self.elements.line),
                    _ => {}
                },
                Step::Close(name, _) if name == "trk" => self.is_in_track = false,
                Step::Close(name, text) => {
                    let is_of_track = self.is_in_track && self.elements.depth == IN_TRACK;
                    if name == "name" && is_of_track && !text.trim().is_empty() {
                        self.track = text;
                    }
                }
            }
        }
        Ok(false)
    }

    fn report(&self, warnings: &mut Warnings) {
        warnings.add_tally(self.other_points, "a waypoint or route point", "only tracks are read");
    }
}

impl Gpx {
    fn read_point(
        &mut self,
        point: &Element,
        columns: &mut Columns,
        row: &mut Row,
    ) -> Result<(), Error> {
        row.start(self.elements.line);
        row.follows_break = std::mem::take(&mut self.is_new_segment);
        columns.set(row, "track", &self.track)?;
        columns.set(row, "lat", point.attribute("lat"))?;
        columns.set(row, "lon", point.attribute("lon"))?;
        while let Some(step) = self.elements.next()? {
            match step {
                Step::Close(name, _) if name == "trkpt" => break,
                Step::Close(name, text)
                    if self.elements.depth == IN_POINT && FIELDS.contains(&&*name) =>
                {
                    columns.set(row, &name, &text)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
