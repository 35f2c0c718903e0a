//! Finding the position columns: one set, or a set for each entity.

use super::Position;
use super::vectors::Vector;
use crate::error::listed;
use crate::read::cells::names::{self, Axis};
use crate::read::cells::number;
use crate::read::header::Header;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::shell_text;
use crate::{Error, ReadOptions};

const CARTESIAN: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];
const GEOGRAPHIC: [Axis; 3] = [Axis::Longitude, Axis::Latitude, Axis::Altitude];

/// Words that say "position" without saying whose.
const POSITION: &str = "p pos position loc location coord coords coordinate coordinates translation transform pose utm world global local client page screen gps";

const NOT_A_POSITION: &str = "vel velocity speed acc accel acceleration gyro mag force torque rot rotation euler angle angular quat quaternion orientation dir direction forward normal scale size delta movement offset err error std var";

/// The positions, and whether they are geographic.
pub(super) fn find(
    table: &Table,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<(Vec<Position>, bool), Error> {
    let header = &table.header;
    if !options.position.is_empty() {
        let columns = options.position.iter().map(|column| header.find(column, "--position"));
        return as_named(header, columns.collect::<Result<_, _>>()?);
    }
    let vectors = Vector::all(header);
    for axes in [CARTESIAN, GEOGRAPHIC] {
        let found: Vec<_> = vectors.iter().filter(|vector| is_position(vector, axes)).collect();
        if !found.is_empty() {
            let chosen = choose(header, found, axes, warnings)?;
            return Ok((positions(table, &chosen, axes, warnings)?, axes == GEOGRAPHIC));
        }
    }
    Err(Error::ambiguous(
        format!("no position columns among {}", listed(header.names())),
        "name them with --position COL,COL[,COL]",
    ))
}

/// Latitude and longitude are still converted when the user names them, in either order.
fn as_named(header: &Header, mut columns: Vec<usize>) -> Result<(Vec<Position>, bool), Error> {
    let axis = |column| names::coordinate(header.name(column)).map(|(axis, _)| axis);
    if axis(columns[0]) == Some(Axis::Latitude) {
        columns.swap(0, 1);
    }
    let geographic =
        [axis(columns[0]), axis(columns[1])] == [Some(Axis::Longitude), Some(Axis::Latitude)];
    let is_angle = |&column: &usize| matches!(axis(column), Some(Axis::Longitude | Axis::Latitude));
    if !geographic && columns.iter().any(is_angle) {
        return Err(Error::invalid(
            format!("{} mix degrees and lengths", header.list(&columns)),
            "give --position latitude and longitude first, and altitude last",
        ));
    }
    Ok((vec![Position { entity: None, columns }], geographic))
}

fn is_position(vector: &Vector, axes: [Axis; 3]) -> bool {
    // A box has x, y and w too, but no z.
    let is_quaternion = vector.columns(&[Axis::Z, Axis::W]).is_some() && !vector.stem.is_empty();
    let is_something_else = names::mentions(&vector.stem, NOT_A_POSITION) || vector.stem == "v";
    vector.columns(&axes[..2]).is_some() && !is_quaternion && !is_something_else
}

/// A vector that is simply "the position" wins. Without one, each vector is an entity.
fn choose<'a>(
    header: &Header,
    found: Vec<&'a Vector>,
    axes: [Axis; 3],
    warnings: &mut Warnings,
) -> Result<Vec<&'a Vector>, Error> {
    let (plain, owned): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|vector| vector.is_only(POSITION));
    let columns = |vectors: &[&Vector]| -> Vec<usize> {
        vectors.iter().filter_map(|vector| vector.columns(&axes[..2])).flatten().collect()
    };
    match plain.len() {
        0 => Ok(owned),
        1 => {
            if !owned.is_empty() {
                let others = header.list(&columns(&owned));
                warnings.add(format!("{others} are left out; --position reads other columns"));
            }
            Ok(plain)
        }
        _ => {
            let first = axes.iter().filter_map(|&axis| plain[0].columns_of(axis).next());
            let first: Vec<_> = first.map(|column| header.name(column)).collect();
            Err(Error::ambiguous(
                format!("there are several positions: {}", header.list(&columns(&plain))),
                format!("choose one, as in --position {}", shell_text(&first.join(","))),
            ))
        }
    }
}

fn positions(
    table: &Table,
    vectors: &[&Vector],
    axes: [Axis; 3],
    warnings: &mut Warnings,
) -> Result<Vec<Position>, Error> {
    for (vector, axis) in vectors.iter().flat_map(|vector| axes.map(|axis| (vector, axis))) {
        let columns: Vec<_> = vector.columns_of(axis).collect();
        if columns.len() > 1 {
            return Err(Error::ambiguous(
                format!("{} are the same coordinate", table.header.list(&columns)),
                "choose by number, counted from 1, as in --position 2,3",
            ));
        }
    }
    let is_filled = |column| !table.first_fields(column).all(number::is_missing);
    let is_flat = |vector: &&Vector| match vector.columns(&axes) {
        Some(columns) => is_filled(columns[0]) && !is_filled(columns[2]),
        None => true,
    };
    let dims = if vectors.iter().any(is_flat) { 2 } else { 3 };
    let heights: Vec<_> = vectors.iter().flat_map(|vector| vector.columns_of(axes[2])).collect();
    if dims == 2 && !heights.is_empty() {
        let heights = table.header.list(&heights);
        warnings.add(format!(
            "not every position has a height, so {heights} is left out; --position overrides this"
        ));
    }
    let position = |vector: &&Vector| {
        let entity = (vectors.len() > 1).then(|| vector.stem.clone());
        Some(Position { entity, columns: vector.columns(&axes[..dims])? })
    };
    Ok(vectors.iter().filter_map(position).collect())
}
