//! Units of measure, in the name of a column or beside a number.

use std::f64::consts::PI;

use super::words::{is_among, mentions, without_unit, words};
use crate::TimeUnit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Dimension {
    Time,
    Frames,
    Length,
    Pixels,
    Angle,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) struct Unit {
    pub name: &'static str,
    pub dimension: Dimension,
    /// How many make a second, a metre or a degree.
    pub per_base: f64,
}

const fn unit(name: &'static str, dimension: Dimension, per_base: f64) -> Unit {
    Unit { name, dimension, per_base }
}

pub(in crate::read) const SECONDS: Unit = unit("seconds", Dimension::Time, 1.0);
pub(in crate::read) const MILLISECONDS: Unit = unit("milliseconds", Dimension::Time, 1e3);
pub(in crate::read) const MICROSECONDS: Unit = unit("microseconds", Dimension::Time, 1e6);
pub(in crate::read) const NANOSECONDS: Unit = unit("nanoseconds", Dimension::Time, 1e9);
pub(in crate::read) const FRAMES: Unit = unit("frames", Dimension::Frames, 1.0);
pub(in crate::read) const METRES: Unit = unit("metres", Dimension::Length, 1.0);
pub(in crate::read) const DEGREES: Unit = unit("degrees", Dimension::Angle, 1.0);
pub(in crate::read) const RADIANS: Unit = unit("radians", Dimension::Angle, PI / 180.0);

const SPELLINGS: [(Unit, &str); 18] = [
    (SECONDS, "s sec secs second seconds"),
    (MILLISECONDS, "ms msec msecs millis millisec millisecond milliseconds"),
    // The last is the micro sign in UTF-8, read as Windows-1252 and saved again.
    (MICROSECONDS, "us µs μs usec usecs µsec μsec micros microsec microsecond microseconds âµs"),
    (NANOSECONDS, "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds"),
    (unit("minutes", Dimension::Time, 1.0 / 60.0), "min mins minute minutes"),
    (unit("hours", Dimension::Time, 1.0 / 3600.0), "h hr hrs hour hours"),
    (unit("days", Dimension::Time, 1.0 / 86_400.0), "days"),
    (FRAMES, "frame frames frameid frameno framenum framenumber tick ticks step timestep"),
    (METRES, "m metre metres meter meters"),
    (unit("centimetres", Dimension::Length, 100.0), "cm centimetres centimeters"),
    (unit("millimetres", Dimension::Length, 1e3), "mm millimetres millimeters"),
    (unit("kilometres", Dimension::Length, 1e-3), "km kilometres kilometers"),
    (unit("feet", Dimension::Length, 1.0 / 0.3048), "ft feet"),
    (unit("inches", Dimension::Length, 1.0 / 0.0254), "in inch inches"),
    (unit("yards", Dimension::Length, 1.0 / 0.9144), "yd yds yards"),
    (unit("pixels", Dimension::Pixels, 1.0), "px pixel pixels"),
    (DEGREES, "° deg degs degree degrees"),
    (RADIANS, "rad rads radian radians"),
];

impl Unit {
    /// The unit that one lower-case word stands for.
    pub fn spelt(word: &str) -> Option<Self> {
        SPELLINGS.iter().find(|(_, spellings)| is_among(word, spellings)).map(|&(unit, _)| unit)
    }

    /// The unit in a name's brackets, or else at its end.
    pub fn in_name(name: &str) -> Option<Self> {
        let (bare, brackets) = name.split_at(without_unit(name).len());
        let in_brackets = brackets.split(|letter: char| !(letter.is_alphabetic() || letter == '°'));
        let mut in_brackets = in_brackets.filter_map(|word| Self::spelt(&word.to_lowercase()));
        in_brackets.next().or_else(|| {
            let last = bare.rsplit(|letter: char| !letter.is_alphanumeric()).next()?;
            let words = words(last);
            // The longest ending comes first, or `timeMSec` would be in seconds.
            let mut endings = (0..words.len()).map(|start| words[start..].concat());
            endings.find_map(|ending| {
                let glued = ["timestamp", "time"].iter().find_map(|it| ending.strip_prefix(it));
                Self::spelt(glued.unwrap_or(&ending))
            })
        })
    }

    /// The unit that a column's name gives, or else its first cell that has one.
    pub fn of_column<'a>(
        name: &str,
        cells: impl Iterator<Item = &'a str>,
        dimensions: &[Dimension],
    ) -> Option<Self> {
        let in_cells = cells.filter_map(|cell| Some(split_off(cell)?.1));
        let mut stated = Self::in_name(name).into_iter().chain(in_cells);
        stated.find(|unit| dimensions.contains(&unit.dimension))
    }

    /// The unit of a column of times, which its name may give anywhere, as in `ms_since_start`.
    pub fn of_time<'a>(name: &str, cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        Self::of_column(name, cells, &[Dimension::Time]).or_else(|| {
            let mut units = words(name).into_iter().rev().filter_map(|word| Self::spelt(&word));
            units.find(|&unit| unit.is_of_a_clock() || unit == FRAMES)
        })
    }

    /// Whether it is seconds or a part of one. Longer units are words with other meanings too.
    pub fn is_of_a_clock(self) -> bool {
        self.dimension == Dimension::Time && self.per_base >= 1.0
    }
}

impl From<TimeUnit> for Unit {
    fn from(unit: TimeUnit) -> Self {
        match unit {
            TimeUnit::S => SECONDS,
            TimeUnit::Ms => MILLISECONDS,
            TimeUnit::Us => MICROSECONDS,
            TimeUnit::Ns => NANOSECONDS,
            TimeUnit::Frames => FRAMES,
        }
    }
}

/// Whether a field is a unit and nothing else.
pub(in crate::read) fn is_unit(field: &str) -> bool {
    let word = field.trim_matches(['(', ')', '[', ']', ' ']).to_lowercase();
    Unit::spelt(&word).is_some() || is_among(&word, "unit units")
}

/// Whether a name's unit is something per second, as in `(m/s)` or `[rad s^-1]`.
pub(in crate::read) fn is_rate(name: &str) -> bool {
    let brackets = name[without_unit(name).len()..].to_lowercase();
    ["/s", "/h", "s^-", "s-1", "s-2", "s⁻"].iter().any(|mark| brackets.contains(mark))
        || mentions(name, "mps kph kmh mph knots")
}

/// (`12.5`, feet) from `12.5 ft`.
pub(super) fn split_off(field: &str) -> Option<(&str, Unit)> {
    let number = field.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '°');
    if number.len() == field.len() || !number.trim_end().ends_with(char::is_numeric) {
        return None;
    }
    Some((number.trim_end(), Unit::spelt(&field[number.len()..].to_lowercase())?))
}

/// Decimal degrees from `48.125 N`, `W11.5` or `48°07'30"S`.
pub(super) fn degrees_on_a_map(field: &str) -> Option<f64> {
    const HEMISPHERES: [char; 4] = ['N', 'S', 'E', 'W'];
    let angle = field.trim_matches(HEMISPHERES);
    if angle.len() + 1 != field.len() && !(angle == field && field.contains('°')) {
        return None;
    }
    let parts = angle.split(['°', '\'', '′', '"', '″', ' ']).filter(|part| !part.is_empty());
    let parts = parts.map(|part| part.replace(',', ".").parse::<f64>().ok());
    let parts = parts.collect::<Option<Vec<_>>>().filter(|parts| (1..=3).contains(&parts.len()))?;
    let size: f64 = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per)| part.abs() / per).sum();
    let is_negative = field.contains(['S', 'W']) || parts[0].is_sign_negative();
    size.is_finite().then_some(if is_negative { -size } else { size })
}
