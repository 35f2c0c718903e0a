//! What a column's name says: an axis, or a time.

use std::ops::Range;

use super::units::{self, Dimension, Unit, is_unit};
use super::words::{is_among, mentions, without_unit, word_spans, words};

/// Stems that are written against an axis with no break, as in `xpos` and `qw`.
const GLUED_STEMS: &str = "p pos position loc location coord utm world mouse cursor client page screen q quat quaternion rot rotation t";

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

impl Axis {
    pub fn is_geographic(self) -> bool {
        matches!(self, Self::Longitude | Self::Latitude | Self::Altitude)
    }
}

/// The axis that a name stands for, and the rest of it: (Y, `ball`) from `ball_y (m)`.
pub(in crate::read) fn coordinate(name: &str) -> Option<(Axis, String)> {
    let name = without_unit(name);
    let spans = word_spans(name);
    // The ends come first, in case the entity has an axis for a word.
    let ends_first = spans.first().into_iter().chain(spans.iter().rev());
    let (axis, span) = ends_first.into_iter().find_map(|span| axis_in(name, span.clone()))?;
    let is_break = |letter: char| !letter.is_alphanumeric();
    let before = &name[..span.start];
    let after = &name[span.end..];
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

const TIME: &str = "t ts time timestamp stamp datetime epoch elapsed utc unix unixtime gametime simtime realtime walltime";

/// Words that make it a length of time, or something else about time.
const NOT_A_CLOCK: &str = "delta diff duration between interval idle hover remaining left zone per rate size length width height count";

/// How surely a name is the time of a sample, surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read) enum Likeness {
    JustTime,
    SomeTime,
    Frame,
    /// A date, or a name that ends in a unit, such as `tv_sec`.
    Perhaps,
}

pub(in crate::read) fn likeness(name: &str) -> Option<Likeness> {
    let words = words(without_unit(name));
    let is_frame = |word: &String| Unit::spelt(word) == Some(units::FRAMES);
    let is_time = |word: &String| {
        is_among(word, TIME) || Unit::in_name(word).is_some_and(Unit::is_of_a_clock)
    };
    let is_frame_count = words == ["frame", "count"];
    let has_unit_of_time = Unit::in_name(name).is_some_and(|it| it.dimension == Dimension::Time);
    // A lone `t` or `ts` among other words could stand for anything.
    let says_time = |word: &String| is_among(word, TIME) && (word.len() > 2 || has_unit_of_time);
    // Vicon's `Sub Frame` is part of a frame, but `sub_time` is a subscriber's clock.
    let is_a_part = mentions(name, "sub") && !words.iter().any(says_time);
    if coordinate(name).is_some() || is_a_part || mentions(name, NOT_A_CLOCK) && !is_frame_count {
        None
    } else if words.iter().all(is_time) && !words.is_empty() && words != ["s"] {
        Some(Likeness::JustTime)
    } else if words.iter().any(|word| says_time(word) || word == "seconds") {
        Some(Likeness::SomeTime)
    } else if words.iter().any(is_frame) {
        Some(Likeness::Frame)
    } else {
        let is_in_seconds = words.last().is_some_and(|last| is_among(last, "sec secs"));
        (is_in_seconds || is_among(&words.concat(), "date minutes hours"))
            .then_some(Likeness::Perhaps)
    }
}

pub(in crate::read) fn is_time_name(name: &str) -> bool {
    likeness(name).is_some()
}

/// Whether a field reads like the name of a time or a coordinate.
pub(in crate::read) fn is_known_name(field: &str) -> bool {
    let is_more_than_a_unit =
        is_time_name(field) && !is_unit(field) || field.eq_ignore_ascii_case("frame");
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
