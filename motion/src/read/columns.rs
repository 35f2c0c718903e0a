//! What each column means. What the user named is taken as given, and the rest is looked for.

mod entity;
mod headerless;
mod orientation;
mod position;
mod time;
mod vectors;

use super::header::Header;
use super::table::Table;
use super::warnings::Warnings;
use crate::summary::ColumnsUsed;
use crate::{Error, ReadOptions};
pub(super) use orientation::Orientation;

pub(super) struct Layout {
    /// Without one, each entity's rows are consecutive ticks.
    pub time: Option<usize>,
    /// One, or in a wide table one for each entity.
    pub positions: Vec<Position>,
    /// Whether positions are longitude, latitude and perhaps altitude.
    pub geographic: bool,
    /// The columns that together say which entity a row is about.
    pub entity: Vec<usize>,
    pub orientation: Option<Orientation>,
}

pub(super) struct Position {
    /// The entity that these columns belong to, in a wide table.
    pub entity: Option<String>,
    pub columns: Vec<usize>,
}

impl Layout {
    pub fn find(
        table: &Table,
        options: &ReadOptions,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let options = &headerless::fill_in(table, options, warnings)?;
        let (positions, geographic) = position::find(table, options, warnings)?;
        let time = time::find(table, options, warnings)?;
        let mut layout =
            Self { time, positions, geographic, entity: Vec::new(), orientation: None };
        layout.check_no_column_is_used_twice(&table.header)?;
        layout.entity = entity::find(table, &layout, options, warnings)?;
        layout.orientation = orientation::find(&table.header, &layout, options)?;
        Ok(layout)
    }

    pub fn dims(&self) -> usize {
        self.positions[0].columns.len()
    }

    pub fn position_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.positions.iter().flat_map(|position| position.columns.iter().copied())
    }

    pub fn time_and_position_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.time.into_iter().chain(self.position_columns())
    }

    pub fn columns_used(&self, header: &Header) -> ColumnsUsed {
        let name = |column: usize| header.name(column).to_owned();
        let orientation = self.orientation.iter().flat_map(|orientation| &orientation.columns);
        ColumnsUsed {
            time: self.time.map(name),
            position: self.position_columns().map(name).collect(),
            entity: self.entity.iter().copied().map(name).collect(),
            orientation: orientation.copied().map(name).collect(),
        }
    }

    fn check_no_column_is_used_twice(&self, header: &Header) -> Result<(), Error> {
        let mut columns: Vec<_> = self.time_and_position_columns().collect();
        columns.sort_unstable();
        match columns.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::invalid(
                format!("column {} is used twice", header.list(&pair[..1])),
                "give --time and --position different columns",
            )),
            None => Ok(()),
        }
    }
}
