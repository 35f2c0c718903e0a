//! Finding the time column.

use crate::error::{as_argument, listed};
use crate::read::names::{self, is_among};
use crate::read::row::is_value;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::{Error, ReadOptions, TimeUnit};

const TIME: &str = "t ts time timestamp stamp datetime epoch elapsed utc unix unixtime";

/// Words that make it a length of time, or something else about time.
const NOT_A_CLOCK: &str = "delta diff duration between interval idle hover remaining left zone per rate size length width height count";

/// How surely a name is the time of a sample, surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    JustTime,
    SomeTime,
    Frame,
    Date,
}

fn likeness(name: &str) -> Option<Likeness> {
    let words = names::words(names::without_unit(name));
    let is_frame = |word: &String| names::time_unit(word) == Some(TimeUnit::Frames);
    let is_time =
        |word: &String| is_among(word, TIME) || names::time_unit(word).is_some() && !is_frame(word);
    let is_frame_count = words == ["frame", "count"];
    if names::coordinate(name).is_some() || names::mentions(name, NOT_A_CLOCK) && !is_frame_count {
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

pub(super) fn find(
    table: &Table,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<usize>, Error> {
    let header = &table.header;
    if let Some(column) = &options.time {
        return header.find(column, "--time").map(Some);
    }
    let mut found = header.columns_where(is_time_name);
    let holds_times = |&column: &usize| table.first_fields(column).any(is_value);
    if found.iter().any(holds_times) {
        found.retain(holds_times);
    }
    let surest = found.iter().map(|&column| likeness(header.name(column))).min().flatten();
    found.retain(|&column| likeness(header.name(column)) == surest);

    let counts_rows = matches!(options.time_unit, None | Some(TimeUnit::Frames));
    match (&found[..], options.hz) {
        (&[column], _) => Ok(Some(column)),
        ([], Some(hz)) if counts_rows => {
            warnings.add(format!(
                "no time column, so rows are taken as ticks at {hz} Hz; --time names one"
            ));
            Ok(None)
        }
        ([], _) => Err(Error::ambiguous(
            format!("no time column among {}", listed(header.names())),
            "name it with --time COL, or give --hz N if each row is one tick",
        )),
        _ => Err(Error::ambiguous(
            format!("any of {} could be the time", header.list(&found)),
            format!("choose one, as in --time {}", as_argument(header.name(found[0]))),
        )),
    }
}
