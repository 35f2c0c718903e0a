//! SUMO's floating car data: a row for each vehicle, person or container in each time step.

use super::{Elements, Step};
use crate::Error;
use crate::read::formats::Opened;
use crate::read::formats::records::{self, Columns, Records};
use crate::read::row::Row;

struct Sumo {
    elements: Elements,
    time: String,
}

pub(super) fn open(elements: Elements, wanted: &[String]) -> Result<Opened, Error> {
    records::open(Sumo { elements, time: String::new() }, Columns::new(), wanted)
}

impl Records for Sumo {
    fn name(&self) -> String {
        "SUMO floating car data".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while let Some(step) = self.elements.next()? {
            let Step::Open(element) = step else { continue };
            // Each kind has identifiers of its own.
            let id = match element.name.as_str() {
                "vehicle" => element.attribute("id").to_owned(),
                kind @ ("person" | "container") => format!("{kind} {}", element.attribute("id")),
                "timestep" => {
                    element.attribute("time").clone_into(&mut self.time);
                    continue;
                }
                _ => continue,
            };
            row.start(self.elements.line);
            columns.set(row, "time (s)", &self.time)?;
            columns.set(row, "id", &id)?;
            for (name, value) in &element.attributes {
                match (name.as_str(), value.parse::<f64>()) {
                    // `vehicle` is what a person rides in, and would be taken for who it is.
                    ("id" | "vehicle", _) => {}
                    // SUMO's angle runs clockwise from north.
                    ("angle", Ok(angle)) => {
                        columns.set(row, "yaw (deg)", &(90.0 - angle).to_string())?
                    }
                    _ => columns.set(row, name, value)?,
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}
