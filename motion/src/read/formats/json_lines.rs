//! JSON Lines: an object to a line, flattened into columns such as `pose.position.x`.

use std::collections::HashMap;
use std::fmt::{self, Display, Write};

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{Format, Opened};
use crate::Error;
use crate::read::cells::names;
use crate::read::header::Header;
use crate::read::limits;
use crate::read::lines::{Line, Lines};
use crate::read::row::Row;
use crate::read::warnings::{Tally, Warnings};

struct JsonLines {
    lines: Lines,
    columns: HashMap<String, usize>,
    line: Line,
    late_coordinates: Tally,
}

pub(super) fn recognises(lines: &Lines) -> bool {
    let first = lines.preview().find_map(|line| record(&line.text));
    first.is_some_and(|text| text.trim_start_matches(['[', ' ']).starts_with('{'))
}

/// The columns are the keys in the first lines, and then any others that are `wanted`.
pub(super) fn open(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    let mut columns = HashMap::new();
    let mut keys = Vec::new();
    for line in lines.preview() {
        flatten(line, &mut |key, _| {
            if !columns.contains_key(key) {
                columns.insert(key.to_owned(), keys.len());
                keys.push(key.to_owned());
            }
        })?;
        limits::COLUMNS.check(keys.len() as u64)?;
    }
    for key in wanted.iter().filter(|_| !lines.is_all_previewed()) {
        if !keys.iter().any(|known| known.eq_ignore_ascii_case(key)) {
            columns.insert(key.clone(), keys.len());
            keys.push(key.clone());
        }
    }
    let reader =
        JsonLines { lines, columns, line: Line::default(), late_coordinates: Tally::default() };
    Ok(Opened { header: Header::named(keys), format: Box::new(reader) })
}

impl Format for JsonLines {
    fn name(&self) -> String {
        "JSON Lines".to_owned()
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Error> {
        while self.lines.next(&mut self.line)? {
            row.start(self.line.number);
            flatten(&self.line, &mut |key, value| match self.columns.get(key) {
                Some(&column) => row.set(column, value),
                None if names::coordinate(key).is_some() => self.late_coordinates.note(row.line),
                None => {}
            })?;
            if !row.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn report(&self, warnings: &mut Warnings) {
        self.lines.report(warnings);
        let outcome = "it is left out, unless --position names it";
        warnings.add_tally(
            self.late_coordinates,
            "a coordinate that the first lines lack",
            outcome,
        );
    }
}

/// The line without a trailing comma, unless it is a comment or the bracket of a list.
fn record(line: &str) -> Option<&str> {
    let text = line.trim().trim_end_matches(',');
    let is_comment = ["//", "#", "```"].iter().any(|mark| text.starts_with(mark));
    (!is_comment && !["[", "]", ""].contains(&text)).then_some(text)
}

/// Calls `found` with the path and the text of each value in the line.
fn flatten(line: &Line, found: &mut dyn FnMut(&str, &str)) -> Result<(), Error> {
    let Some(text) = record(&line.text) else {
        return Ok(());
    };
    let mut parse = |text: &str| {
        let mut parser = serde_json::Deserializer::from_str(text);
        let mut walk = Walk { path: String::new(), value: String::new(), in_list: false, found };
        de::Deserializer::deserialize_map(&mut parser, &mut walk).and_then(|()| parser.end())
    };
    parse(text)
        // Python writes NaN, which JSON does not have.
        .or_else(|cause| {
            if text.contains("NaN") { parse(&text.replace("NaN", "null")) } else { Err(cause) }
        })
        .map_err(|cause| {
            let cause = cause.to_string().replace("line 1 column", "character");
            let help = "write one whole object to a line, with finite numbers; \
                        jq -c '.[]' turns a JSON array into that";
            Error::invalid(format!("not a JSON object: {cause}"), help).at_line(line.number)
        })
}

struct Walk<'a> {
    path: String,
    value: String,
    in_list: bool,
    found: &'a mut dyn FnMut(&str, &str),
}

impl Walk<'_> {
    fn emit<E>(&mut self, value: impl Display) -> Result<(), E> {
        self.value.clear();
        write!(self.value, "{value}").expect("a String takes any text");
        (self.found)(&self.path, &self.value);
        Ok(())
    }

    /// Makes the path that of `key` inside the first `parent_length` bytes of it.
    fn enter(&mut self, parent_length: usize, key: &str) {
        self.path.truncate(parent_length);
        if parent_length > 0 {
            self.path.push('.');
        }
        self.path.push_str(key);
    }
}

impl<'de> DeserializeSeed<'de> for &mut Walk<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.emit("")
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.emit(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.emit(value)
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.emit(value)
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.emit(value)
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.emit(value)
    }

    /// A list is a vector. One of lists or objects has no columns: a place in it is no identity.
    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if !self.in_list {
            let parent_length = self.path.len();
            self.in_list = true;
            for axis in ["x", "y", "z", "w"] {
                self.enter(parent_length, axis);
                if list.next_element_seed(&mut *self)?.is_none() {
                    break;
                }
            }
            self.in_list = false;
        }
        IgnoredAny.visit_seq(list).map(drop)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let parent_length = self.path.len();
        if self.in_list || parent_length as u64 > limits::NAME_BYTES.most {
            return IgnoredAny.visit_map(object).map(drop);
        }
        while let Some(key) = object.next_key::<String>()? {
            self.enter(parent_length, &key);
            if key.len() as u64 > limits::NAME_BYTES.most {
                object.next_value::<IgnoredAny>()?;
            } else {
                object.next_value_seed(&mut *self)?;
            }
        }
        Ok(())
    }
}
