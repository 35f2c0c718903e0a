//! The parts of a line of a log.

use std::ops::Range;

use crate::read::cells::vocabulary::MOVERS;
use crate::read::cells::words::{is_among, mentions};
use crate::read::cells::{calendar, is_value, names, number, vector};

/// Words that say nothing of whose position it is.
const FILLERS: &str = "log info debug verbose veryverbose display warn warning error trace print unity godot i d the a of for is are was now at to from and with in on moved moving current new";

/// A date, a time of day, AM or PM, and an offset.
const MOST_WORDS_IN_A_STAMP: usize = 4;

pub(super) enum Token<'a> {
    /// The first date or time of day.
    Stamp(&'a str),
    /// `id=7`, `hp: 90` or `frame 12`.
    Pair(&'a str, &'a str),
    Number(&'a str),
    Word(&'a str),
    Vector(&'a str),
}

pub(super) fn has_vector(line: &str) -> bool {
    vectors(line).next().is_some()
}

fn vectors(line: &str) -> impl Iterator<Item = Range<usize>> {
    // ROS stamps a line with `[wall time, simulated time]:`.
    let is_stamp = |span: &Range<usize>| line[span.end - 1..].starts_with("]:");
    vector::all_in(line).map(|found| found.span).filter(move |span| !is_stamp(span))
}

pub(super) fn split(line: &str) -> Vec<Token<'_>> {
    let has_decimal_points =
        line.as_bytes().windows(2).any(|pair| matches!(pair, [b'.', b'0'..=b'9']));
    let mut tokens = Vec::new();
    let mut from = 0;
    for span in vectors(line) {
        split_prose(&line[from..span.start], has_decimal_points, &mut tokens);
        from = span.end;
        tokens.push(Token::Vector(&line[span]));
    }
    split_prose(&line[from..], has_decimal_points, &mut tokens);
    tokens
}

fn split_prose<'a>(text: &'a str, has_decimal_points: bool, tokens: &mut Vec<Token<'a>>) {
    let spans = word_spans(text, has_decimal_points);
    let mut rest = &spans[..];
    let mut has_stamp = tokens.iter().take(8).any(|token| matches!(token, Token::Stamp(_)));
    while let [span, following @ ..] = rest {
        if !has_stamp && let Some((stamp, length)) = stamp_at(text, rest) {
            has_stamp = true;
            tokens.push(Token::Stamp(stamp));
            rest = &rest[length..];
            continue;
        }
        let word = &text[span.clone()];
        let next =
            following.first().map(|next| (text[span.end..next.start].trim(), &text[next.clone()]));
        rest = following;
        match next {
            _ if is_value(word) => tokens.push(Token::Number(word)),
            Some((mark, value)) if is_key(word, mark, value) => {
                let key = if word.eq_ignore_ascii_case("at") { "time" } else { word };
                let words = if is_name(key) { words_of_name(text, following) } else { 1 };
                tokens.push(Token::Pair(key, &text[following[0].start..following[words - 1].end]));
                rest = &following[words..];
            }
            _ if is_filler(word) => {}
            // The number in `Player 1` is a part of the name.
            Some(("", number)) if number.parse::<u16>().is_ok() => {
                tokens.push(Token::Word(&text[span.start..following[0].end]));
                rest = &following[1..];
            }
            _ => tokens.push(Token::Word(word)),
        }
    }
}

fn is_name(key: &str) -> bool {
    mentions(key, "name nick nickname") || mentions(key, MOVERS)
}

/// How many words a name takes: all up to its closing quotation mark, or to the next `key=`.
fn words_of_name(text: &str, spans: &[Range<usize>]) -> usize {
    let is_quoted = text[..spans[0].start].ends_with(['"', '\'']);
    for (at, span) in spans.iter().enumerate() {
        let after = &text[span.end..spans.get(at + 1).map_or(text.len(), |next| next.start)];
        match after.trim_start().chars().next() {
            None if at + 1 < spans.len() => {}
            Some('=') => return at.max(1),
            Some('"' | '\'') if is_quoted => return at + 1,
            _ => break,
        }
    }
    1
}

/// `mark` is what stands between the word and the value.
fn is_key(word: &str, mark: &str, value: &str) -> bool {
    let is_time = || names::is_time_name(word) || word.eq_ignore_ascii_case("at");
    match mark.trim_matches(['"', '\'', ' ']) {
        "=" => true,
        ":" => is_value(value) && !is_filler(word),
        "" => is_value(value) && is_time(),
        _ => false,
    }
}

/// Unreal's categories, such as `LogTemp`, are fillers too.
fn is_filler(word: &str) -> bool {
    word.strip_prefix("Log").is_some_and(|rest| rest.starts_with(char::is_uppercase))
        || is_among(&word.to_lowercase(), FILLERS)
}

/// The longest date or time that the words start with, and how many of them it takes.
fn stamp_at<'a>(text: &'a str, spans: &[Range<usize>]) -> Option<(&'a str, usize)> {
    let start = spans[0].start;
    if !text[start..].starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    (1..=spans.len().min(MOST_WORDS_IN_A_STAMP)).rev().find_map(|length| {
        let stamp = &text[start..spans[length - 1].end];
        let may_be_one = stamp.contains([':', '-']) && !stamp.contains([']', '|']);
        (may_be_one && !number::looks_like_one(stamp) && calendar::looks_like_one(stamp))
            .then_some((stamp, length))
    })
}

/// A colon or a decimal comma between two digits is inside a number or a time.
fn word_spans(text: &str, has_decimal_points: bool) -> Vec<Range<usize>> {
    let is_digit = |at: Option<usize>| {
        at.and_then(|at| text.as_bytes().get(at)).is_some_and(u8::is_ascii_digit)
    };
    // A time stamp may have one all the same, as in `10:15:30,250`.
    let has_decimal_commas = !has_decimal_points || text.contains(':');
    let mut spans: Vec<Range<usize>> = Vec::new();
    for (at, letter) in text.char_indices() {
        let is_break = match letter {
            ',' if !has_decimal_commas => true,
            ',' | ':' => !(is_digit(at.checked_sub(1)) && is_digit(Some(at + 1))),
            _ => letter.is_whitespace() || "=;|()[]{}<>\"'".contains(letter),
        };
        match spans.last_mut() {
            _ if is_break => {}
            Some(word) if word.end == at => word.end += letter.len_utf8(),
            _ => spans.push(at..at + letter.len_utf8()),
        }
    }
    spans.retain(|span| text[span.clone()].contains(char::is_alphanumeric));
    spans
}
