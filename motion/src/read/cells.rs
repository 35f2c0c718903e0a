//! What the text of one cell means, whatever the format: a name, a number or a date.

pub(super) mod calendar;
pub(super) mod names;
pub(super) mod number;

/// Whether a field is a number or a time, which tells data from titles and headers.
pub(super) fn is_value(field: &str) -> bool {
    number::looks_like_one(field) || calendar::looks_like_one(field)
}
