//! The positions that `--position` names.

use super::vectors::Vector;
use crate::error::listed;
use crate::read::cells::names::{self, Axis};
use crate::read::cells::words::without_unit;
use crate::read::header::Header;
use crate::{Error, ReadOptions};

/// The columns of one position, or whole vectors that are each an entity.
pub(super) fn positions(
    header: &Header,
    vectors: &[Vector],
    options: &ReadOptions,
) -> Result<Vec<Vector>, Error> {
    let by_name =
        options.position.iter().map(|name| vector_called(&name.to_string(), header, vectors));
    let columns = options.position.iter().map(|column| header.find(column, "--position"));
    let columns = columns.collect::<Result<Vec<_>, _>>();
    // A number is a column, although `x1` and `y1` are a vector called 1.
    let are_numbers = options.position.iter().all(|name| name.to_string().parse::<usize>().is_ok());
    match by_name.collect::<Option<Vec<_>>>().filter(|_| !are_numbers) {
        Some(found) if found.iter().all(|it| it.is_geographic == found[0].is_geographic) => {
            Ok(found)
        }
        _ => Ok(vec![of_columns(header, columns?, options)?]),
    }
}

fn vector_called(name: &str, header: &Header, vectors: &[Vector]) -> Option<Vector> {
    let name = without_unit(name).to_lowercase();
    let ending = format!(".{name}");
    let labels = vectors.iter().map(|vector| (vector, vector.label(header).to_lowercase()));
    let found = labels.filter(|(_, label)| *label == name || label.ends_with(&ending));
    found.min_by_key(|(_, label)| label.len()).map(|(vector, _)| vector.clone())
}

/// Latitude and longitude are still converted when the user names them, in either order.
fn of_columns(
    header: &Header,
    mut columns: Vec<usize>,
    options: &ReadOptions,
) -> Result<Vector, Error> {
    let list = columns.iter().map(|&column| header.home(column)).max().unwrap_or(0);
    if !(2..=3).contains(&columns.len()) || !columns.iter().all(|&at| header.reaches(at, list)) {
        let given = listed(options.position.iter().map(ToString::to_string));
        return Err(Error::invalid(
            format!("--position takes 2 or 3 columns of one row, or whole vectors, not {given}"),
            "write it as --position x,y or --position x,y,z",
        ));
    }
    let axis = |column| names::coordinate(header.own_name(column)).map(|(axis, _)| axis);
    if [axis(columns[0]), axis(columns[1])] == [Some(Axis::Latitude), Some(Axis::Longitude)] {
        columns.swap(0, 1);
    }
    let is_geographic = options.degrees
        || [axis(columns[0]), axis(columns[1])] == [Some(Axis::Longitude), Some(Axis::Latitude)];
    let is_angle = |&column: &usize| matches!(axis(column), Some(Axis::Longitude | Axis::Latitude));
    if !is_geographic && columns.iter().any(is_angle) {
        return Err(Error::invalid(
            format!("{} mix degrees and lengths", header.list(&columns)),
            "give --position latitude and longitude first, and altitude last",
        ));
    }
    let stem = names::coordinate(header.own_name(columns[0])).map(|(_, stem)| stem);
    let stem = stem.unwrap_or_default();
    Ok(Vector { list, stem, is_geographic, columns, w: None, rivals: Vec::new() })
}
