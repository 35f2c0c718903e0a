//! Columns of printed vectors, each of which gains a column for every axis.

use std::collections::BTreeMap;

use super::cells::number;
use super::cells::vector::{self, AXES};
use super::cells::words::without_unit;
use super::header::Header;
use super::limits;
use super::row::Row;
use crate::Error;

/// The new columns come last, so that the file's own keep their numbers.
#[derive(Default)]
pub(super) struct Unpacker {
    packed: Vec<Packed>,
    cell: String,
}

struct Packed {
    column: usize,
    /// The column of each axis that its vectors have.
    axes: [Option<usize>; 4],
}

impl Unpacker {
    /// Adds `pos.x` and `pos.y` to the header if most of the cells of `pos` are vectors.
    pub fn new<'a>(
        header: &mut Header,
        head: impl Iterator<Item = &'a Row> + Clone,
    ) -> Result<Self, Error> {
        let mut packed = Vec::new();
        for column in 0..header.width() {
            let Some(shape) = usual_shape(head.clone().map(|row| row.field(column))) else {
                continue;
            };
            let name = header.name(column).to_owned();
            let (stem, unit) = name.split_at(without_unit(&name).len());
            let axes = std::array::from_fn(|axis| {
                shape[axis].then(|| {
                    header.push(header.home(column), format!("{stem}.{}{unit}", AXES[axis]));
                    header.width() - 1
                })
            });
            packed.push(Packed { column, axes });
        }
        limits::COLUMNS.check(header.width() as u64)?;
        Ok(Self { packed, cell: String::new() })
    }

    pub fn unpack(&mut self, row: &mut Row) {
        for Packed { column, axes } in &self.packed {
            row.field(*column).clone_into(&mut self.cell);
            // Other text goes to every axis, where it is a missing value or is refused as no number.
            let parts = vector::parts(&self.cell).unwrap_or([&self.cell; 4]);
            for (axis, part) in axes.iter().zip(parts) {
                axis.inspect(|&column| row.set(column, part));
            }
        }
    }
}

/// Which axes the cells have, if most are vectors.
fn usual_shape<'a>(cells: impl Iterator<Item = &'a str>) -> Option<[bool; 4]> {
    let mut counts = BTreeMap::new();
    for cell in cells.filter(|cell| !number::is_missing(cell)) {
        let shape = vector::parts(cell).map(|parts| parts.map(|part| !part.is_empty()));
        *counts.entry(shape).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count)?.0
}
