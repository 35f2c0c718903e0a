//! Finding the separator and the header, from the first lines.

use super::splitter::{Splitter, Vectors};
use crate::read::cells::words::without_unit;
use crate::read::cells::{is_value, names, units, vector};
use crate::read::lines::Lines;
use crate::read::row::Row;

/// In order of preference where two split a file equally well.
const SEPARATORS: [(u8, &str); 5] =
    [(b'\t', "tab"), (b';', "semicolon"), (b',', "comma"), (b'|', "bar"), (b' ', "space")];

/// One way to read the first lines as a table.
pub(in crate::read::formats) struct Dialect {
    pub(super) separator: u8,
    vectors: Vectors,
    pub(super) rows: Vec<Row>,
    /// For each row, how many numbers or times it has.
    values: Vec<usize>,
    /// How many numbers or times make a row data.
    fewest_values: usize,
    /// That of most rows of data.
    pub(super) width: Option<usize>,
    /// The place in `rows` of the row that names the columns.
    pub(super) header: Option<usize>,
    /// How many of those names are of a time or a coordinate, or are wanted.
    familiar_names: usize,
}

impl Dialect {
    /// `wanted` holds the names that the user gave, which help to tell the header from a title.
    pub fn of(lines: &Lines, wanted: &[String]) -> Self {
        let has_vectors = lines.preview().any(|line| vector::all_in(&line.text).next().is_some());
        let vectors = if has_vectors { Vectors::OneField } else { Vectors::Absent };
        let occurs = |separator: u8| {
            separator == b','
                || lines.preview().any(|line| line.text.as_bytes().contains(&separator))
        };
        let best = |vectors, fewest_values| {
            let all = SEPARATORS.iter().rev().filter(|&&(separator, _)| occurs(separator)).map(
                |&(separator, _)| {
                    let rows = Splitter::new(separator, vectors).preview(lines);
                    Self::new(separator, vectors, rows, fewest_values, wanted)
                },
            );
            all.max_by_key(Self::rank).expect("there are separators")
        };
        let usual = best(vectors, 2);
        if usual.width_is_off() && has_vectors {
            let spread = best(Vectors::FieldForEachAxis, 2);
            if spread.fits_its_header() && !spread.width_is_off() {
                return spread;
            }
        }
        if usual.is_mostly_data() || usual.fits_its_header() {
            return usual;
        }
        // Such as `host,rtt_ms`.
        Some(best(vectors, 1))
            .filter(|it| it.is_mostly_data() && it.header.is_some())
            .unwrap_or(usual)
    }

    fn new(
        separator: u8,
        vectors: Vectors,
        rows: Vec<Row>,
        fewest_values: usize,
        wanted: &[String],
    ) -> Self {
        let values = rows.iter().map(Row::value_count).collect();
        let mut dialect = Self {
            separator,
            vectors,
            rows,
            values,
            fewest_values,
            width: None,
            header: None,
            familiar_names: 0,
        };
        let mut widths: Vec<_> = dialect.data().map(Row::width).collect();
        widths.sort_unstable();
        dialect.width = widths.get(widths.len() / 2).copied();
        (dialect.header, dialect.familiar_names) = match dialect.most_familiar_row(wanted) {
            Some((at, count @ 2..)) => (Some(at), count),
            Some((at, 1)) if dialect.is_on_top_of_data(at) => (Some(at), 0),
            _ => (dialect.row_on_top_of_the_data(), 0),
        };
        dialect
    }

    /// Whether it is a table, although it may hold printed vectors as an engine's log does.
    pub fn is_surely_a_table(&self) -> bool {
        let has_vector = |row: &&Row| row.fields().any(|field| vector::parts(field).is_some());
        let has_few_vectors = 2 * self.rows.iter().filter(has_vector).count() < self.rows.len();
        self.fits_its_header()
            || self.separator != b' '
                && self.fewest_values > 1
                && self.is_mostly_data()
                && (self.header.is_some() || has_few_vectors)
    }

    pub(super) fn name(&self) -> String {
        let found = SEPARATORS.iter().find(|(separator, _)| *separator == self.separator);
        format!("{}-separated", found.map_or("", |(_, name)| name))
    }

    pub(super) fn splitter(&self) -> Splitter {
        Splitter::new(self.separator, self.vectors)
    }

    /// The rows of data.
    pub(super) fn data(&self) -> impl Iterator<Item = &Row> {
        (0..self.rows.len()).filter(|&at| self.is_data(at)).map(|at| &self.rows[at])
    }

    fn is_data(&self, at: usize) -> bool {
        self.values.get(at).is_some_and(|&count| count >= self.fewest_values)
            && !is_comment(&self.rows[at])
    }

    fn is_mostly_data(&self) -> bool {
        2 * self.data().count() > self.rows.len() - self.header.map_or(0, |at| at + 1)
    }

    fn width_is_off(&self) -> bool {
        self.header.map(|at| self.rows[at].width()) != self.width
    }

    fn fits_its_header(&self) -> bool {
        let widths = self.header.map(|at| self.rows[at].width()).zip(self.width);
        self.familiar_names > 0 && widths.is_some_and(|(names, values)| names.abs_diff(values) <= 1)
    }

    /// Higher is better. Spaces lay bare the most values, since they also split `Player 1`, so
    /// they lose to any separator that makes a sound table.
    fn rank(&self) -> (bool, usize, usize) {
        let is_run = |field: &str| {
            field.contains(' ') && !is_value(field) && field.split_whitespace().all(is_value)
        };
        let is_whole =
            || 2 * self.data().filter(|row| !row.fields().any(is_run)).count() > self.rows.len();
        let is_sound = match self.separator {
            b' ' => false,
            // It may be a decimal mark.
            b',' => self.fits_its_header(),
            _ => self.fits_its_header() || self.header.is_some() && is_whole(),
        };
        (
            is_sound,
            (0..self.rows.len()).filter(|&at| self.is_data(at)).map(|at| self.values[at]).sum(),
            self.familiar_names,
        )
    }

    /// The rows without data, last first.
    fn text_rows(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate().rev().filter(|&(at, _)| self.values[at] < self.fewest_values)
    }

    fn most_familiar_row(&self, wanted: &[String]) -> Option<(usize, usize)> {
        let is_familiar = |name: &&str| {
            wanted.iter().any(|wanted| wanted.eq_ignore_ascii_case(without_unit(name)))
                || names::is_known_name(name)
        };
        let counts =
            self.text_rows().map(|(at, row)| (at, row.fields().filter(is_familiar).count()));
        counts.max_by_key(|&(_, count)| count)
    }

    fn is_on_top_of_data(&self, at: usize) -> bool {
        let row = &self.rows[at];
        row.value_count() == 0
            && row.width() > 1
            && Some(row.width()) == self.width
            && !is_units(row)
            && self.is_data(at + 1)
    }

    fn row_on_top_of_the_data(&self) -> Option<usize> {
        let width = self.width?;
        let first_data =
            (0..self.rows.len()).find(|&at| self.is_data(at) && self.rows[at].width() == width)?;
        let filled = |row: &Row| row.fields().filter(|field| !field.is_empty()).count();
        let above = self.text_rows().filter(|&(at, row)| at < first_data && row.value_count() == 0);
        above
            .filter(|(_, row)| filled(row) >= 2 && row.width().abs_diff(width) <= 1)
            .max_by_key(|&(at, row)| (!is_units(row), at))
            .map(|(at, _)| at)
    }
}

pub(super) fn is_units(row: &Row) -> bool {
    let is_short = |field: &str| field.len() <= 14;
    !is_comment(row)
        && row.value_count() == 0
        && row.fields().all(is_short)
        && row.fields().any(units::is_unit)
}

/// Such as `#DIV/0!`, `#NAME?` or `#N/A`, in any language.
fn is_spreadsheet_error(field: &str) -> bool {
    let is_marked = field.ends_with(['!', '?']) || field.contains('/') || field == "#NV";
    is_marked
        && field.len() <= 16
        && !field.contains(|letter: char| letter.is_lowercase() || letter == ' ')
}

/// "#7" and "#N/A" start rows of data, so a bare # is not enough.
pub(super) fn is_comment(row: &Row) -> bool {
    let first = row.field(0);
    match first.as_bytes() {
        [b'#'] | [b'#', b' ', ..] | [b'`', b'`', b'`', ..] => true,
        [b'#', ..] if is_spreadsheet_error(first) => false,
        // A spreadsheet fills a column with these where it is too narrow for its value.
        [b'#', ..] if first.bytes().all(|byte| byte == b'#') => row.value_count() == 0,
        [b'#' | b'%', ..] | [b'/', b'/', ..] => row.value_count() < 2,
        _ => false,
    }
}
