//! What the user says about a file where the file cannot tell.

use std::fmt;

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::quoted;
use crate::read::HZ;

/// How to read a recording. Everything left unset is worked out from the file.
///
/// It is the `[traces]` table of a config and, with the `clap` feature, a set of flags.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct ReadOptions {
    /// The time column: a name, or a number counted from 1
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL", help_heading = HEADING))]
    pub time: Option<Column>,

    /// What the time column counts
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "UNIT", help_heading = HEADING))]
    pub time_unit: Option<TimeUnit>,

    /// The two or three position columns, or the names of vectors that are each an entity
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "COL,COL[,COL]", value_delimiter = ',', help_heading = HEADING)
    )]
    pub position: Vec<Column>,

    /// The position is longitude and latitude in degrees, whatever its columns are called
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[cfg_attr(feature = "clap", arg(long, help_heading = HEADING))]
    pub degrees: bool,

    /// Read the rows that are marked as untracked or dead, or that jump to zero, as positions too
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[cfg_attr(feature = "clap", arg(long, help_heading = HEADING))]
    pub keep_untracked: bool,

    /// The column that says which entity a row is about
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL", help_heading = HEADING))]
    pub entity: Option<Column>,

    /// The column that says which kind of entity it is, such as player, ball or prop
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL", help_heading = HEADING))]
    pub kind: Option<Column>,

    /// Read only the rows with this value; may be repeated
    #[serde(rename = "where", skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(
        feature = "clap",
        arg(long = "where", value_name = "COL=VALUE", help_heading = HEADING)
    )]
    pub filters: Vec<String>,

    /// Ticks a second: the rate to resample to, or the frame rate if time counts frames
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = HEADING))]
    pub hz: Option<f64>,

    /// The longitude and latitude, in degrees, that become 0, 0, in place of each file's first. It
    /// puts several files on one map. No flag or config key sets it.
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(skip))]
    pub map_centre: Option<[f64; 2]>,

    /// The longest time between samples that is interpolated; a longer one ends the trace
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "SECONDS", help_heading = HEADING))]
    pub max_gap: Option<f64>,

    /// The four quaternion columns in the order x,y,z,w, or one heading column
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "COL[,COL,COL,COL]", value_delimiter = ',', help_heading = HEADING)
    )]
    pub orientation: Vec<Column>,

    /// The decimal mark
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK", help_heading = HEADING))]
    pub decimal: Option<Decimal>,

    /// How to read a date such as 01/02/2024
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "ORDER", help_heading = HEADING))]
    pub date_order: Option<DateOrder>,

    /// The encoding of a file that is not Unicode, such as windows-1251 or shift_jis
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME", help_heading = HEADING))]
    pub encoding: Option<String>,
}

#[cfg(feature = "clap")]
const HEADING: &str = "Reading traces";

impl ReadOptions {
    /// These options, with `fallback`'s wherever they are unset: flags laid over a config.
    #[must_use]
    pub fn or(self, fallback: Self) -> Self {
        fn list_or<T>(list: Vec<T>, fallback: Vec<T>) -> Vec<T> {
            if list.is_empty() { fallback } else { list }
        }
        Self {
            time: self.time.or(fallback.time),
            time_unit: self.time_unit.or(fallback.time_unit),
            position: list_or(self.position, fallback.position),
            degrees: self.degrees || fallback.degrees,
            keep_untracked: self.keep_untracked || fallback.keep_untracked,
            entity: self.entity.or(fallback.entity),
            kind: self.kind.or(fallback.kind),
            filters: list_or(self.filters, fallback.filters),
            hz: self.hz.or(fallback.hz),
            max_gap: self.max_gap.or(fallback.max_gap),
            map_centre: self.map_centre.or(fallback.map_centre),
            orientation: list_or(self.orientation, fallback.orientation),
            decimal: self.decimal.or(fallback.decimal),
            date_order: self.date_order.or(fallback.date_order),
            encoding: self.encoding.or(fallback.encoding),
        }
    }

    /// Refuses values that are wrong whatever the file. [`Error::option`] says which.
    pub fn check(&self) -> Result<(), Error> {
        if let Some(hz) = self.hz.filter(|hz| !HZ.contains(hz)) {
            let (slowest, fastest) = HZ.into_inner();
            let problem = format!("--hz is {hz:?}, past the limit of {slowest} to {fastest} Hz");
            let help = "give the ticks in a second, as in --hz 30";
            let error = match hz.is_nan() {
                true => Error::invalid("--hz is NaN", help),
                false => Error::limit(problem, help),
            };
            return Err(error.in_option("hz"));
        }
        if let Some(gap) = self.max_gap.filter(|gap| !(gap.is_finite() && *gap > 0.0)) {
            let help = "give --max-gap a positive, finite number";
            return Err(Error::invalid(format!("--max-gap is {gap:?}"), help).in_option("max_gap"));
        }
        if ![0, 1, 4].contains(&self.orientation.len()) {
            let count = self.orientation.len();
            let problem = format!("--orientation takes 1 or 4 columns, not {count}");
            let help = "write it as --orientation heading or --orientation qx,qy,qz,qw";
            return Err(Error::invalid(problem, help).in_option("orientation"));
        }
        self.named_encoding().map_err(|error| error.in_option("encoding"))?;
        self.conditions().try_for_each(|it| it.map(drop)).map_err(|error| error.in_option("where"))
    }

    pub(crate) fn named_encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let Some(label) = &self.encoding else { return Ok(None) };
        Encoding::for_label_no_replacement(label.as_bytes()).map(Some).ok_or_else(|| {
            Error::invalid(
                format!("--encoding {} is not a known encoding", quoted(label)),
                "use a name such as utf-8, utf-16le, windows-1252, gbk, shift_jis or euc-kr",
            )
        })
    }

    /// The conditions of `--where`, each a column and the value it must have.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Result<(Column, &str), Error>> {
        self.filters.iter().map(|filter| match filter.split_once('=') {
            Some((column, value)) => Ok((column.into(), value.trim())),
            None => Err(Error::invalid(
                format!("--where {} has no \"=\"", quoted(filter)),
                "write it as COL=VALUE, as in --where event=mousemove",
            )),
        })
    }

    /// The columns that are given by name.
    pub(crate) fn column_names(&self) -> Vec<String> {
        let columns = self.time.iter().chain(&self.entity).chain(&self.position);
        let columns = columns.chain(&self.orientation).cloned();
        columns
            .chain(self.conditions().flatten().map(|(column, _)| column))
            .filter(|column| matches!(column, Column::Name(_)))
            .map(|column| column.to_string())
            .collect()
    }
}

/// A column of a file. Text converts to a number if it is one, and to a name otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its number counted from 1")]
pub enum Column {
    /// Its place, counted from 1.
    Number(usize),
    /// Its name in the header, in any letter case.
    Name(String),
}

impl From<&str> for Column {
    fn from(text: &str) -> Self {
        let text = text.trim();
        text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// What a time column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum TimeUnit {
    /// Seconds
    S,
    /// Milliseconds
    Ms,
    /// Microseconds
    Us,
    /// Nanoseconds
    Ns,
    /// Frames, at the rate that `hz` gives
    Frames,
}

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// The order of day and month in a date that ends with the year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum DateOrder {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_round_trip_through_toml() {
        let text =
            "time = 1\ntime_unit = \"ms\"\nposition = [\"a\", 3]\nwhere = [\"k=v\"]\nhz = 30.0\n";
        let options: ReadOptions = toml::from_str(text).unwrap();
        assert_eq!(options.position, [Column::Name("a".into()), Column::Number(3)]);
        assert_eq!(toml::to_string(&options).unwrap(), text);
        assert!(toml::from_str::<ReadOptions>("rate = 30").is_err());
    }

    #[cfg(feature = "clap")]
    #[test]
    fn flags_win_over_the_config_and_leave_the_rest() {
        #[derive(clap::Parser)]
        struct Command {
            #[command(flatten)]
            read: ReadOptions,
        }
        let flags = "drgym --position a,3 --where k=v --time-unit frames --hz 20".split(' ');
        let flags = <Command as clap::Parser>::parse_from(flags).read;
        let config = toml::from_str("hz = 30\ntime = 'f'").unwrap();
        let both =
            "hz = 20\ntime = 'f'\ntime_unit = 'frames'\nposition = ['a', 3]\nwhere = ['k=v']";
        assert_eq!(flags.or(config), toml::from_str(both).unwrap());
    }
}
