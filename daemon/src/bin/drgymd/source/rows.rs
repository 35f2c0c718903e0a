//! The CSV of standard input. It has fixed column names, since a live stream cannot be looked
//! through first as a recording is.

use anyhow::{Context, Result, bail, ensure};
use drgym_daemon::State;
use drgym_runtime::Orientation;

const HELP: &str = "start with a header such as t,entity,x,y; see `drgymd send --help`";

/// Which column holds what.
#[derive(Clone)]
pub struct Columns {
    names: Vec<String>,
    time: Option<usize>,
    entity: Option<usize>,
    pub position: Vec<usize>,
    /// A quaternion's four, a heading's one, or none.
    pub orientation: Vec<usize>,
}

pub struct Row {
    pub seconds: Option<f64>,
    pub entity: String,
    /// `None` says that the entity has left.
    pub state: Option<State>,
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(',').map(|field| field.trim().trim_matches('"'))
}

impl Columns {
    pub fn from_header(line: &str) -> Result<Self> {
        let names: Vec<_> =
            fields(line.trim_start_matches('\u{feff}')).map(str::to_lowercase).collect();
        let find = |name: &str| names.iter().position(|column| column == name);
        let all =
            |wanted: &[&str]| wanted.iter().map(|name| find(name)).collect::<Option<Vec<_>>>();
        let position = all(&["x", "y", "z"]).or_else(|| all(&["x", "y"]));
        Ok(Self {
            time: find("t").or_else(|| find("time")),
            entity: find("entity").or_else(|| find("id")),
            position: position
                .with_context(|| format!("there are no columns x and y\n  help: {HELP}"))?,
            orientation: all(&["qx", "qy", "qz", "qw"])
                .or_else(|| all(&["heading"]))
                .unwrap_or_default(),
            names,
        })
    }

    pub fn read(&self, line: &str) -> Result<Row> {
        let fields: Vec<_> = fields(line).collect();
        ensure!(
            fields.len() == self.names.len(),
            "there are {} fields, but the header has {}\n  help: give each column a field, and put no comma in one",
            fields.len(),
            self.names.len()
        );
        let number = |column: usize| match fields[column].parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => bail!(
                "{} is {:?}\n  help: give a finite number, or leave the whole position empty if the entity has left",
                self.names[column],
                fields[column]
            ),
        };
        let state = || -> Result<State> {
            let mut position = [0.0; 3];
            let mut angles = [0.0; 4];
            let wanted = position
                .iter_mut()
                .zip(&self.position)
                .chain(angles.iter_mut().zip(&self.orientation));
            for (value, &column) in wanted {
                *value = number(column)?;
            }
            let orientation = match self.orientation.len() {
                0 => None,
                1 => Some(Orientation::from_heading(angles[0].to_radians())),
                _ => Some(Orientation::from_quaternion(angles)?),
            };
            Ok(State::new(position, orientation))
        };
        let is_present = self.position.iter().any(|&column| !fields[column].is_empty());
        Ok(Row {
            seconds: self.time.map(number).transpose()?,
            entity: self.entity.map_or("", |column| fields[column]).to_owned(),
            state: is_present.then(state).transpose()?,
        })
    }
}
