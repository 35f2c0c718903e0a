//! Vectors as engines print them: `(1, 2, 3)`, `Vector2(1, 2)`, `<1; 2>` or `X=1 Y=2 Z=3`.

use std::ops::Range;

use super::number;
use super::words::is_among;

pub(in crate::read) const AXES: [&str; 4] = ["x", "y", "z", "w"];

/// The names that are printed before the bracket, without their digits.
const TYPES: &str = "v vec veca dvec vector vectori vectord float double int point quat quaternion";

/// Four doubles printed in full fit in this, and it bounds the search for a closing bracket.
const LONGEST: usize = 200;

pub(in crate::read) struct Printed<'a> {
    /// Where it stands in the text.
    pub span: Range<usize>,
    /// The number for each of [`AXES`], or nothing.
    pub parts: [&'a str; 4],
}

/// The parts of a field that is one vector and nothing else.
pub(in crate::read) fn parts(field: &str) -> Option<[&str; 4]> {
    if field.starts_with(|first: char| first.is_ascii_digit() || first == '-') {
        return None;
    }
    all_in(field).next().filter(|found| found.span == (0..field.len())).map(|found| found.parts)
}

pub(in crate::read) fn all_in(text: &str) -> impl Iterator<Item = Printed<'_>> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let found = (from..text.len()).find_map(|at| starting_at(text, from, at))?;
        from = found.span.end;
        Some(found)
    })
}

/// The text before `from` belongs to another vector.
fn starting_at(text: &str, from: usize, at: usize) -> Option<Printed<'_>> {
    let close = match text.as_bytes()[at] {
        b'(' => b')',
        b'[' => b']',
        b'<' => b'>',
        b'{' => b'}',
        b'w'..=b'z' | b'W'..=b'Z' => {
            if text[..at].ends_with(|last: char| last.is_alphanumeric() || "_.".contains(last)) {
                return None;
            }
            let (parts, rest) = labelled(&text[at..])?;
            return Some(Printed { span: at..text.len() - rest.len(), parts });
        }
        _ => return None,
    };
    let end = at + text[at..].bytes().take(LONGEST).position(|byte| byte == close)?;
    let inside = text[at + 1..end].trim();
    let parts = match labelled(inside) {
        Some((parts, "")) => parts,
        _ => listed(inside)?,
    };
    let start = type_before(&text[from..at]).map_or(at, |start| from + start);
    // A compiler names a place in the source as `Hero.cs(12,5)`.
    let is_source = start == at && text[..at].ends_with(char::is_alphabetic) && parts[2].is_empty();
    (!is_source || inside.contains([' ', '.'])).then_some(Printed { span: start..end + 1, parts })
}

/// Where the name of a type starts, if `text` ends with one.
fn type_before(text: &str) -> Option<usize> {
    let text = text.strip_suffix(' ').unwrap_or(text);
    let start = text.trim_end_matches(|letter: char| letter.is_ascii_alphanumeric()).len();
    let name = text[start..].to_ascii_lowercase().replace(['2', '3', '4'], "");
    is_among(&name, TYPES).then_some(start)
}

fn listed(inside: &str) -> Option<[&str; 4]> {
    // With a decimal comma, Unity prints `(1,00, 2,50)`.
    let separator = [";", ", ", ","].into_iter().find(|mark| inside.contains(mark)).unwrap_or(" ");
    let pieces = inside.split(separator).map(str::trim);
    let mut pieces = pieces.filter(|piece| separator != " " || !piece.is_empty());
    let mut parts = [""; 4];
    for (part, piece) in parts.iter_mut().zip(pieces.by_ref()) {
        *part = as_number(piece)?;
    }
    (pieces.next().is_none() && !parts[1].is_empty()).then_some(parts)
}

/// The parts that `text` starts with, and the rest of it.
fn labelled(text: &str) -> Option<([&str; 4], &str)> {
    let mut parts = [""; 4];
    let mut rest = text;
    while let Some((axis, number, after)) = labelled_part(rest) {
        if !parts[axis].is_empty() {
            break;
        }
        parts[axis] = number;
        rest = after;
    }
    let [has_x, has_y, has_z, _] = parts.map(|part| !part.is_empty());
    (has_x && (has_y || has_z)).then_some((parts, rest))
}

fn labelled_part(text: &str) -> Option<(usize, &str, &str)> {
    let (label, rest) =
        text.trim_start_matches([' ', '\t', ',', ';', '"', '\'']).split_at_checked(1)?;
    let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(label))?;
    let rest = rest.trim_start_matches(['"', '\'', ' ']).strip_prefix(['=', ':'])?.trim_start();
    let bytes = rest.as_bytes();
    let is_in_number = |at: usize| match bytes[at] {
        b',' => bytes.get(at + 1).is_some_and(u8::is_ascii_digit) && !bytes[..at].contains(&b'.'),
        byte => byte.is_ascii_alphanumeric() || b"+-.".contains(&byte),
    };
    let length = (0..bytes.len().min(LONGEST)).take_while(|&at| is_in_number(at)).count();
    Some((axis, as_number(&rest[..length])?, &rest[length..]))
}

/// Without C#'s `f`. An infinity passes, so that it is refused later with its place.
fn as_number(text: &str) -> Option<&str> {
    let is_number = |text: &&str| text.parse::<f64>().is_ok() || number::looks_like_one(text);
    [text, text.trim_end_matches('f')].into_iter().find(is_number)
}
