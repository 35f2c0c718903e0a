//! A table of numbers with a row for each entity.

use crate::{Column, WIDTH};

/// `rows × columns` numbers, such as observations, stored so that vector code can read them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    rows: usize,
    columns: usize,
    blocks: Vec<Column>,
}

impl Batch {
    /// A batch of zeros.
    pub fn new(rows: usize, columns: usize) -> Self {
        let blocks = vec![Column::ZERO; rows.div_ceil(WIDTH) * columns];
        Self { rows, columns, blocks }
    }

    /// How many entities it has.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// How many numbers each entity has.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One number. Like a slice, it panics out of range.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f32 {
        self.blocks[self.index(row, column)].0[row % WIDTH]
    }

    /// Replaces one number. Like a slice, it panics out of range.
    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: f32) {
        let index = self.index(row, column);
        self.blocks[index].0[row % WIDTH] = value;
    }

    /// The numbers of one entity.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = f32> {
        (0..self.columns).map(move |column| self.get(row, column))
    }

    /// Zeroes the lanes of the last block that belong to no row.
    pub fn clear_padding(&mut self) {
        for column in &mut self.blocks[self.rows / WIDTH * self.columns..] {
            column.0[self.rows % WIDTH..].fill(0.0);
        }
    }

    #[inline]
    fn index(&self, row: usize, column: usize) -> usize {
        assert!(row < self.rows && column < self.columns, "outside the batch");
        row / WIDTH * self.columns + column
    }

    /// The columns of one block, which holds [`WIDTH`] rows from row `block × WIDTH` on.
    #[inline]
    pub fn block(&self, block: usize) -> &[Column] {
        &self.blocks[block * self.columns..][..self.columns]
    }

    /// The columns of one block, for writing.
    #[inline]
    pub fn block_mut(&mut self, block: usize) -> &mut [Column] {
        &mut self.blocks[block * self.columns..][..self.columns]
    }
}
