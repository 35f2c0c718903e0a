//! What the text of one cell means, whatever the format: a name, a number, a date or a vector.

pub(super) mod calendar;
pub(super) mod names;
pub(super) mod number;
pub(super) mod units;
pub(super) mod vector;
pub(super) mod vocabulary;
pub(super) mod words;

/// Whether a field is a number or a time, which tells data from titles and headers.
pub(super) fn is_value(field: &str) -> bool {
    number::looks_like_one(field) || number::has_unit(field) || calendar::looks_like_one(field)
}
