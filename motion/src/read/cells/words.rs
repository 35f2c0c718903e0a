//! The words in a name, however they are joined.

use std::ops::Range;

/// Whether `word` is one of the space-separated `choices`.
pub(in crate::read) fn is_among(word: &str, choices: &str) -> bool {
    choices.split(' ').any(|choice| choice == word)
}

/// Whether any word of `name` is one of the space-separated `choices`.
pub(in crate::read) fn mentions(name: &str, choices: &str) -> bool {
    words(name).iter().any(|word| is_among(word, choices))
}

/// `pub_time` from `pub_time (ms)`.
pub(in crate::read) fn without_unit(name: &str) -> &str {
    match name.rfind(['(', '[']) {
        Some(open) if open > 0 && name.ends_with([')', ']']) => name[..open].trim_end(),
        _ => name,
    }
}

/// In lower case: `utm`, `x`, `m` from `utmX(m)`.
pub(in crate::read) fn words(name: &str) -> Vec<String> {
    word_spans(name).into_iter().map(|span| name[span].to_lowercase()).collect()
}

pub(super) fn word_spans(name: &str) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut previous = ' ';
    for (at, letter) in name.char_indices() {
        let end = at + letter.len_utf8();
        let before_lower_case = name[end..].starts_with(char::is_lowercase);
        let starts_word = !previous.is_alphanumeric()
            || previous.is_numeric() != letter.is_numeric()
            || letter.is_uppercase() && (previous.is_lowercase() || before_lower_case);
        match spans.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if !starts_word => word.end = end,
            _ => spans.push(at..end),
        }
        previous = letter;
    }
    spans
}
