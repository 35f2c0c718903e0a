//! Taking a column's name apart: its words, its unit and its axis.

use std::ops::Range;

use crate::TimeUnit;

/// Stems that are written against an axis with no break, as in `xpos` and `qw`.
const GLUED_STEMS: &str = "p pos position loc location coord utm world mouse cursor client page screen q quat quaternion rot rotation";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Axis {
    X,
    Y,
    Z,
    W,
    Longitude,
    Latitude,
    Altitude,
}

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

fn word_spans(name: &str) -> Vec<Range<usize>> {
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

/// The axis that a name stands for, and the rest of it: (Y, `ball`) from `ball_y (m)`.
pub(in crate::read) fn coordinate(name: &str) -> Option<(Axis, String)> {
    let name = without_unit(name);
    let spans = word_spans(name);
    // The ends come first, in case the entity has an axis for a word.
    let ends_first = spans.first().into_iter().chain(spans.iter().rev());
    let (axis, span) = ends_first.into_iter().find_map(|span| axis_in(name, span.clone()))?;
    let is_break = |letter: char| !letter.is_alphanumeric();
    let (before, after) = (&name[..span.start], &name[span.end..]);
    let rest = [before, after.trim_start_matches(is_break)].concat();
    Some((axis, rest.trim_matches(['_', '.', '-', ' ', ':', '/']).to_owned()))
}

/// The axis in one word of `name`, and the bytes that spell it.
fn axis_in(name: &str, span: Range<usize>) -> Option<(Axis, Range<usize>)> {
    let word = name[span.clone()].to_ascii_lowercase();
    let axis = |text: &str| match text {
        "x" | "easting" => Some(Axis::X),
        "y" | "northing" => Some(Axis::Y),
        "z" => Some(Axis::Z),
        "w" => Some(Axis::W),
        "lon" | "lng" | "long" | "longitude" => Some(Axis::Longitude),
        "lat" | "latitude" => Some(Axis::Latitude),
        "alt" | "altitude" | "ele" | "elevation" => Some(Axis::Altitude),
        _ => None,
    };
    if let Some(axis) = axis(&word) {
        return Some((axis, span));
    }
    GLUED_STEMS.split(' ').find_map(|stem| {
        match (word.strip_prefix(stem), word.strip_suffix(stem)) {
            (Some(tail), _) if tail.len() == 1 => Some((axis(tail)?, span.end - 1..span.end)),
            (_, Some(head)) if head.len() == 1 => Some((axis(head)?, span.start..span.start + 1)),
            _ => None,
        }
    })
}

/// The unit of time that one lower-case word stands for.
pub(in crate::read) fn time_unit(word: &str) -> Option<TimeUnit> {
    let spellings = [
        (TimeUnit::S, "s sec secs second seconds"),
        (TimeUnit::Ms, "ms msec millis millisecond milliseconds timems timestampms"),
        (TimeUnit::Us, "us µs μs usec micros microsecond microseconds"),
        (TimeUnit::Ns, "ns nsec nanos nanosec nanosecond nanoseconds"),
        (TimeUnit::Frames, "frame frames frameid frameno framenum framenumber tick step timestep"),
    ];
    spellings.into_iter().find(|(_, words)| is_among(word, words)).map(|(unit, _)| unit)
}

/// Whether a field is a unit of time, length or angle.
pub(in crate::read) fn is_unit(field: &str) -> bool {
    let others = "m cm mm km px pixel pixels ft in metres meters deg degrees rad unit units";
    matches!(&words(field)[..], [word] if time_unit(word).is_some() || is_among(word, others))
}

const TIME: &str = "t ts time timestamp stamp datetime epoch elapsed utc unix unixtime";

/// Words that make it a length of time, or something else about time.
const NOT_A_CLOCK: &str = "delta diff duration between interval idle hover remaining left zone per rate size length width height count";

/// How surely a name is the time of a sample, surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read) enum Likeness {
    JustTime,
    SomeTime,
    Frame,
    Date,
}

pub(in crate::read) fn likeness(name: &str) -> Option<Likeness> {
    let words = words(without_unit(name));
    let is_frame = |word: &String| time_unit(word) == Some(TimeUnit::Frames);
    let is_time =
        |word: &String| is_among(word, TIME) || time_unit(word).is_some() && !is_frame(word);
    let is_frame_count = words == ["frame", "count"];
    if coordinate(name).is_some() || mentions(name, NOT_A_CLOCK) && !is_frame_count {
        None
    } else if words.iter().all(is_time) && !words.is_empty() && words != ["s"] {
        Some(Likeness::JustTime)
    } else if words.iter().any(|word| word.len() > 2 && is_among(word, TIME) || word == "seconds") {
        Some(Likeness::SomeTime)
    } else if words.iter().any(is_frame) {
        Some(Likeness::Frame)
    } else {
        (words == ["date"]).then_some(Likeness::Date)
    }
}

pub(in crate::read) fn is_time_name(name: &str) -> bool {
    likeness(name).is_some()
}

/// Whether a field reads like the name of a time or a coordinate.
pub(in crate::read) fn is_known_name(field: &str) -> bool {
    let is_more_than_a_unit = is_time_name(field) && !is_unit(field);
    field.len() <= 64 && (is_more_than_a_unit || coordinate(field).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_is_found_wherever_it_is_written() {
        for (name, rest) in [
            ("Y", ""),
            ("ypos", "pos"),
            ("POSITIONY", "POSITION"),
            ("utmY(m)", "utm"),
            ("y_O1red", "O1red"),
            ("ball.y [cm]", "ball"),
            ("y2", "2"),
            ("head_y_m", "head_m"),
            ("GazeQY", "GazeQ"),
        ] {
            assert_eq!(coordinate(name), Some((Axis::Y, rest.to_owned())), "{name}");
        }
    }

    #[test]
    fn a_word_that_merely_holds_an_axis_letter_is_no_coordinate() {
        for name in ["xpath", "velocity", "index", "vx", "yaw", "Zoë", ""] {
            assert_eq!(coordinate(name), None, "{name}");
        }
    }
}
