//! One row's fields, whatever format they came from.

use std::ops::Range;

use super::cells::is_value;

/// It is reused from row to row, so that reading one allocates nothing.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub line: u64,
    text: String,
    fields: Vec<Range<usize>>,
}

impl Row {
    pub fn start(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.fields.clear();
    }

    pub fn set(&mut self, column: usize, text: &str) {
        if column >= self.fields.len() {
            self.fields.resize(column + 1, 0..0);
        }
        let start = self.text.len();
        self.text
            .push_str(text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0'));
        self.fields[column] = start..self.text.len();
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
        self.fields().filter(|field| is_value(field)).count()
    }

    pub fn bytes_held(&self) -> usize {
        self.text.len() + size_of_val(&self.fields[..])
    }
}
