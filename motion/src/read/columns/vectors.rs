//! Columns that are parts of one vector, such as `ball_x` and `ball_y`.

use std::collections::HashMap;

use crate::read::cells::names::{self, Axis};
use crate::read::cells::vocabulary::{POSITION, ROTATION};
use crate::read::cells::words::{is_among, words};
use crate::read::cells::{number, units};
use crate::read::header::Header;
use crate::read::table::Table;

#[derive(Clone)]
pub(super) struct Vector {
    pub list: usize,
    /// The name without the axis.
    pub stem: String,
    pub is_geographic: bool,
    /// The two of the ground plane, and then any height. Longitude comes before latitude.
    pub columns: Vec<usize>,
    /// The fourth part of a quaternion.
    pub w: Option<usize>,
    /// Columns that claim the same axis, if any do.
    pub rivals: Vec<usize>,
}

impl Vector {
    /// Every vector in the header, in the order of their first columns.
    pub fn all(table: &Table) -> Vec<Self> {
        let header = &table.header;
        let mut found: Vec<(String, Vec<(Axis, usize)>)> = Vec::new();
        let mut places = HashMap::new();
        for column in 0..header.width() {
            let Some((axis, stem)) = names::coordinate(header.own_name(column)) else { continue };
            let mut key = words(&stem);
            // `alt_ft` belongs with `lat_deg`, but `x_px` is not `x_m`.
            key.retain(|word| !(axis.is_geographic() && units::is_unit(word)));
            let key = (header.home(column), axis.is_geographic(), key);
            let at = *places.entry(key).or_insert_with(|| {
                found.push((stem, Vec::new()));
                found.len() - 1
            });
            found[at].1.push((axis, column));
        }
        found.into_iter().filter_map(|(stem, parts)| Self::new(table, stem, &parts)).collect()
    }

    fn new(table: &Table, stem: String, parts: &[(Axis, usize)]) -> Option<Self> {
        let columns_of = |axis| parts.iter().filter(move |part| part.0 == axis).map(|part| part.1);
        let is_geographic = parts[0].0.is_geographic();
        let axes = match is_geographic {
            true => [Axis::Longitude, Axis::Latitude, Axis::Altitude],
            false => [Axis::X, Axis::Y, Axis::Z],
        };
        let is_filled = |column| !table.first_fields(column).all(number::is_missing);
        let x = columns_of(axes[0]).next()?;
        let others = axes[1..].iter().filter_map(|&axis| columns_of(axis).next());
        // Where y is up, a position on the ground has only x and z.
        let mut columns: Vec<_> = [x].into_iter().chain(others).collect();
        if columns.len() == 3 && is_filled(x) {
            let empty = [2, 1].into_iter().find(|&at| !is_filled(columns[at]));
            empty.filter(|&at| at == 2 || !is_geographic).map(|at| columns.remove(at));
        }
        if columns.len() < 2 || is_geographic && columns_of(Axis::Latitude).next().is_none() {
            return None;
        }
        // Two altitudes are the same one in other units.
        let rivals = axes.iter().filter(|&&axis| axis != Axis::Altitude);
        let mut rivals = rivals.map(|&axis| Vec::from_iter(columns_of(axis)));
        Some(Self {
            list: table.header.home(x),
            // A box has x, y and w too, but no z.
            w: columns_of(Axis::W).next().filter(|_| columns.len() == 3 && !stem.is_empty()),
            rivals: rivals.find(|columns| columns.len() > 1).unwrap_or_default(),
            stem,
            is_geographic,
            columns,
        })
    }

    /// Whether its name says "position" at most, and names no owner.
    pub fn is_plain(&self) -> bool {
        words(&self.stem).iter().all(|word| is_among(word, POSITION) || units::is_unit(word))
    }

    /// The words of its name that say whose it is.
    pub fn owner(&self) -> Vec<String> {
        let mut words = words(&self.stem);
        words.retain(|word| {
            !(is_among(word, POSITION) || is_among(word, ROTATION) || units::is_unit(word))
        });
        words
    }

    /// The name that `--position` knows it by.
    pub fn label(&self, header: &Header) -> String {
        let parts = [header.path(self.list), &self.stem];
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(".")
    }

    /// The numbers of the first rows, where they are whole.
    pub fn first_points(&self, table: &Table) -> Vec<crate::geometry::Point> {
        let mut numbers = number::Numbers::new(None, table.first_fields(self.columns[0]));
        table.head_of(self.list).filter_map(|row| row.point(&self.columns, &mut numbers)).collect()
    }
}
