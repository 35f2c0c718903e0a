//! One row's fields, whatever format they came from.

use std::ops::Range;

use super::cells::number::Numbers;
use super::cells::{is_value, vector};
use crate::geometry::Point;

/// It is reused from row to row, so that reading one allocates nothing.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub line: u64,
    /// Which of the header's lists it is a row of.
    pub list: usize,
    /// Its place in that list, counted from 1, after the places of the rows that it lies within.
    pub places: Vec<usize>,
    /// Whether the file says that recording was interrupted before it.
    pub follows_break: bool,
    text: String,
    fields: Vec<Range<usize>>,
}

impl Row {
    pub fn start(&mut self, line: u64) {
        self.line = line;
        self.list = 0;
        self.places.clear();
        self.follows_break = false;
        self.text.clear();
        self.fields.clear();
    }

    /// Starts as a copy of the row that it lies within.
    pub fn start_within(&mut self, outer: &Self) {
        self.start(outer.line);
        self.places.extend(&outer.places);
        self.text.push_str(&outer.text);
        self.fields.extend_from_slice(&outer.fields);
    }

    pub fn set(&mut self, column: usize, text: &str) {
        let start = self.text.len();
        self.text.push_str(trimmed(text));
        let field = start..self.text.len();
        if column < self.fields.len() {
            self.fields[column] = field;
        } else {
            self.fields.resize(column, 0..0);
            self.fields.push(field);
        }
    }

    /// The trimmed text of a field, which is empty if the row stops short of it.
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| &self.text[field.clone()])
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.field(column))
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// How many fields are numbers or times, which tells data from titles and headers.
    pub fn value_count(&self) -> usize {
        let values_in = |field| match vector::parts(field) {
            Some(_) => 2,
            None => usize::from(is_value(field)),
        };
        self.fields().map(values_in).sum()
    }

    /// The numbers in up to three columns, if all are plain numbers.
    pub fn point(&self, columns: &[usize], numbers: &mut Numbers) -> Option<Point> {
        let mut point = [0.0; 3];
        for (value, &column) in point.iter_mut().zip(columns) {
            *value = numbers.read(self.field(column), "").ok()??;
        }
        Some(point)
    }

    pub fn bytes_held(&self) -> usize {
        self.text.len() + size_of_val(&self.fields[..])
    }
}

fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0'),
    }
}
