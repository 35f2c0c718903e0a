//! The units of a position's columns, which have to agree.

use crate::read::cells::units::{self, Dimension, Unit};
use crate::read::table::Table;
use crate::read::warnings::Warnings;

#[derive(Clone, Copy)]
pub(in crate::read) struct Scale {
    /// What the column counts, if it says.
    pub unit: Option<Unit>,
    /// What its numbers are multiplied by.
    pub factor: f64,
}

/// Geographic columns become degrees and metres, and others take the unit of `reference`.
pub(super) fn find(
    table: &Table,
    columns: &[usize],
    reference: usize,
    geographic: bool,
    warnings: &mut Warnings,
) -> Vec<Scale> {
    let header = &table.header;
    let stated = |column: usize, dimensions: &[Dimension]| {
        Unit::of_column(header.own_name(column), table.first_fields(column), dimensions)
    };
    let on_earth = |column, target: Unit| {
        let unit = stated(column, &[target.dimension]).unwrap_or(target);
        Scale { unit: Some(unit), factor: target.per_base / unit.per_base }
    };
    let mut in_space = |column| {
        let unit = stated(column, &[Dimension::Length, Dimension::Pixels, Dimension::Angle]);
        match (unit, stated(reference, &[Dimension::Length])) {
            (Some(from), Some(to)) if from.dimension == to.dimension && from != to => {
                let name = header.list(&[column]);
                warnings.add(format!("{name} is converted to {}, to match the rest", to.name));
                Scale { unit, factor: to.per_base / from.per_base }
            }
            _ => Scale { unit, factor: 1.0 },
        }
    };
    let targets = columns.iter().zip([units::DEGREES, units::DEGREES, units::METRES]);
    targets
        .map(|(&at, target)| if geographic { on_earth(at, target) } else { in_space(at) })
        .collect()
}
