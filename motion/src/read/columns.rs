//! What each column means. What the user named is taken as given, and the rest is looked for.

mod entity;
mod headerless;
mod left_out;
mod named;
mod orientation;
mod position;
mod presence;
mod scale;
mod time;
mod vectors;

use super::cells::units::Dimension;
use super::header::Header;
use super::table::Table;
use super::warnings::Warnings;
use crate::summary::ColumnsUsed;
use crate::{Error, ReadOptions};
pub(super) use entity::Identity;
pub(super) use orientation::Orientation;
use presence::{Flags, Presence};
pub(super) use scale::Scale;
pub(super) use time::Time;
use vectors::Vector;

pub(super) struct Layout {
    /// Without one, each entity's rows are consecutive ticks.
    pub time: Option<Time>,
    /// One, unless the file is nested and has positions in several lists.
    pub groups: Vec<Group>,
    /// Whether positions are longitude, latitude and perhaps altitude.
    pub geographic: bool,
    /// The column that names a row's kind of entity.
    pub kind: Option<usize>,
    /// Only a lone position has one.
    pub orientation: Option<Orientation>,
}

/// What the rows of one list hold.
pub(super) struct Group {
    pub list: usize,
    /// What together says which entity a row is about.
    pub identity: Vec<Identity>,
    /// One, or in a wide table one for each entity.
    pub positions: Vec<Position>,
}

pub(super) struct Position {
    /// The entity that these columns belong to, in a wide table.
    pub entity: Option<String>,
    pub columns: Vec<usize>,
    /// One for each column.
    pub scales: Vec<Scale>,
    pub presence: Option<Presence>,
}

impl Layout {
    pub fn find(
        table: &Table,
        options: &ReadOptions,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let header = &table.header;
        let options = &headerless::fill_in(table, options, warnings)?;
        let vectors = Vector::all(table);
        let is_guessed = options.position.is_empty();
        let mut chosen = match is_guessed {
            true => position::candidates(header, &vectors)?,
            false => named::positions(header, &vectors, options)?,
        };
        let time = time::find(table, &chosen, options, warnings)?;
        let time_column = time.as_ref().map(|time| time.column);
        chosen.retain(|vector| time_column.is_none_or(|time| header.reaches(time, vector.list)));
        if is_guessed {
            chosen = position::choose(table, chosen, time_column, warnings)?;
        }
        position::give_the_same_axes(header, &mut chosen, warnings);

        let geographic = chosen[0].is_geographic || options.degrees;
        let kind = options.kind.as_ref().map(|column| header.find(column, "--kind")).transpose()?;
        let mut layout = Self { time, groups: Vec::new(), geographic, kind, orientation: None };
        let flags = Flags::find(table);
        for vector in &chosen {
            let has_company =
                chosen.iter().filter(|other| other.list == vector.list).nth(1).is_some();
            let is_named = has_company || chosen.len() > 1 && !vector.is_plain();
            let position = Position {
                entity: is_named.then(|| vector.stem.clone()),
                columns: vector.columns.clone(),
                scales: scale::find(
                    table,
                    &vector.columns,
                    chosen[0].columns[0],
                    geographic,
                    warnings,
                ),
                presence: flags.of(vector, header).filter(|_| !options.keep_untracked),
            };
            layout.add(vector.list, position);
        }
        layout.check_no_column_is_used_twice(header)?;
        entity::identify(table, &mut layout, options, warnings)?;
        layout.orientation = orientation::find(table, &vectors, &chosen, options, warnings)?;
        if is_guessed {
            left_out::report(table, &vectors, &chosen, warnings);
        }
        Ok(layout)
    }

    fn add(&mut self, list: usize, position: Position) {
        match self.groups.iter_mut().find(|group| group.list == list) {
            Some(group) => group.positions.push(position),
            None => {
                self.groups.push(Group { list, identity: Vec::new(), positions: vec![position] })
            }
        }
    }

    pub fn dims(&self) -> usize {
        self.groups[0].positions[0].columns.len()
    }

    /// The columns of the first position, unless they are known to be lengths or places.
    pub fn columns_without_a_unit(&self) -> Option<&[usize]> {
        let Position { columns, scales, .. } = &self.groups[0].positions[0];
        let is_open = scales[0].unit.is_none_or(|unit| unit.dimension == Dimension::Angle);
        (is_open && !self.geographic).then_some(columns)
    }

    pub fn time_column(&self) -> Option<usize> {
        self.time.as_ref().map(|time| time.column)
    }

    pub fn position_columns(&self) -> impl Iterator<Item = usize> + Clone {
        let positions = self.groups.iter().flat_map(|group| &group.positions);
        positions.flat_map(|position| position.columns.iter().copied())
    }

    pub fn time_and_position_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.time_column().into_iter().chain(self.position_columns())
    }

    pub fn columns_used(&self, header: &Header) -> ColumnsUsed {
        let name = |column: usize| header.name(column).to_owned();
        let orientation = self.orientation.iter().flat_map(|orientation| &orientation.columns);
        let mut entity: Vec<_> = self.groups.iter().flat_map(Group::identity_columns).collect();
        if self.groups.len() > 1 {
            entity.sort_unstable();
            entity.dedup();
        }
        ColumnsUsed {
            time: self.time_column().map(name),
            time_fraction: self.time.as_ref().and_then(|time| Some(name(time.fraction?.0))),
            position: self.position_columns().map(name).collect(),
            entity: entity.into_iter().map(name).collect(),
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

impl Group {
    fn identity_columns(&self) -> impl Iterator<Item = usize> {
        self.identity.iter().filter_map(Identity::column)
    }
}
