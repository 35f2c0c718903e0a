//! Columns that are parts of one vector, such as `ball_x` and `ball_y`.

use std::collections::HashMap;

use crate::read::cells::names::{self, Axis};
use crate::read::header::Header;

pub(super) struct Vector {
    /// The name without the axis.
    pub stem: String,
    parts: Vec<(Axis, usize)>,
}

impl Vector {
    /// Every vector in the header, in the order of their first columns.
    pub fn all(header: &Header) -> Vec<Self> {
        let mut vectors: Vec<Self> = Vec::new();
        let mut by_stem = HashMap::new();
        for (column, name) in header.names().enumerate() {
            if let Some((axis, stem)) = names::coordinate(name) {
                let at = *by_stem.entry(names::words(&stem)).or_insert_with(|| {
                    vectors.push(Self { stem, parts: Vec::new() });
                    vectors.len() - 1
                });
                vectors[at].parts.push((axis, column));
            }
        }
        vectors
    }

    /// The column of each of `axes`, if it has them all.
    pub fn columns(&self, axes: &[Axis]) -> Option<Vec<usize>> {
        axes.iter().map(|&axis| self.columns_of(axis).next()).collect()
    }

    pub fn columns_of(&self, axis: Axis) -> impl Iterator<Item = usize> {
        self.parts.iter().filter(move |part| part.0 == axis).map(|part| part.1)
    }

    /// Whether every word of the stem is one of `words` or a unit, so that it names no owner.
    pub fn is_only(&self, words: &str) -> bool {
        names::words(&self.stem)
            .iter()
            .all(|word| names::is_among(word, words) || names::is_unit(word))
    }
}
