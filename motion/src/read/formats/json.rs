//! JSON, as an object to a line or as one document.

use std::fmt::{self, Display};

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::records::{self, Columns, Records};
use super::tree::{Kind, Tree};
use super::unfold::{Root, Unfolder};
use super::{Opened, foreign};
use crate::Error;
use crate::read::limits;
use crate::read::lines::{self, Line, Lines};
use crate::read::row::Row;
use crate::read::warnings::Warnings;

pub(super) fn recognises(lines: &Lines) -> bool {
    let text = lines.preview().filter(|line| !is_comment(&line.text));
    let marks = text.flat_map(|line| line.text.chars()).filter(|letter| !letter.is_whitespace());
    let start: String = marks.take(limits::NESTING.most as usize + 2).collect();
    let inside = start.trim_start_matches('[');
    inside.starts_with("{\"") || inside.starts_with("{}") || start.starts_with("[[")
}

pub(super) fn open(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    let mut records = lines.preview().filter_map(|line| record(&line.text));
    let is_whole = |text: &str| text.starts_with('{') && parse(text, &mut Tree::default()).is_ok();
    let is_by_lines = records.next().is_some_and(is_whole) && records.next().is_some();
    drop(records);
    if is_by_lines {
        let reader = JsonLines { lines, line: Line::default(), unfolder: Unfolder::default() };
        return records::open(reader, Columns::new(), wanted);
    }
    let mut document = Document::read(lines)?;
    // All of it is at hand, so even a column that comes last can be known.
    let mut columns = Columns::new();
    let mut row = Row::default();
    while document.next(&mut columns, &mut row)? {}
    document.0.start(Root::Document, 1);
    let mut opened = records::open(document, columns, &[])?;
    opened.header.row_noun = "record";
    Ok(opened)
}

struct JsonLines {
    lines: Lines,
    line: Line,
    unfolder: Unfolder,
}

impl Records for JsonLines {
    fn name(&self) -> String {
        "JSON Lines".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while !self.unfolder.next(columns, row)? {
            if !self.lines.next(&mut self.line)? {
                return Ok(false);
            }
            if let Some(text) = record(&self.line.text) {
                let number = self.line.number;
                parse(text, &mut self.unfolder.tree).map_err(|error| error.on_line(number))?;
                self.unfolder.start(Root::Row, number);
            }
        }
        Ok(true)
    }

    fn report(&self, warnings: &mut Warnings) {
        self.lines.report(warnings);
    }
}

struct Document(Unfolder);

impl Document {
    fn read(lines: Lines) -> Result<Self, Error> {
        let bytes = limits::read_whole(lines.into_text(), &limits::DOCUMENT_BYTES)?;
        let mut text = String::from_utf8(bytes).unwrap_or_else(|not_utf8| {
            let mut text = String::new();
            lines::decode(not_utf8.as_bytes(), &mut text);
            text
        });
        blank_out_comments(&mut text);
        let mut unfolder = Unfolder::default();
        parse(&text, &mut unfolder.tree)?;
        if unfolder
            .tree
            .node(0)
            .member("type")
            .is_some_and(|kind| kind.value().starts_with("Feature"))
        {
            return Err(foreign::geo_json());
        }
        unfolder.start(Root::Document, 1);
        Ok(Self(unfolder))
    }
}

impl Records for Document {
    fn name(&self) -> String {
        "JSON".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        self.0.next(columns, row)
    }
}

fn is_comment(line: &str) -> bool {
    ["//", "#", "```"].iter().any(|mark| line.trim_start().starts_with(mark))
}

/// Keeps the line ends, so that an error still names the right line.
fn blank_out_comments(text: &mut String) {
    if text.lines().any(is_comment) {
        *text = text
            .split_inclusive('\n')
            .map(|line| if is_comment(line) { "\n" } else { line })
            .collect();
    }
}

/// The line without the punctuation of a list around it, unless it is a comment or only that.
fn record(line: &str) -> Option<&str> {
    let text = line.trim().trim_matches(',');
    let text = text.strip_suffix(']').filter(|text| text.starts_with('{')).unwrap_or(text);
    (!is_comment(text) && !["[", "]", ""].contains(&text)).then_some(text)
}

/// Fills `tree`. Several values end to end, as `jq` prints them, become a list.
fn parse(text: &str, tree: &mut Tree) -> Result<(), Error> {
    // Python writes NaN, which JSON does not have.
    parse_strictly(text, tree).or_else(|error| match text.contains("NaN") {
        true => parse_strictly(&text.replace("NaN", "null"), tree),
        false => Err(error),
    })
}

fn parse_strictly(text: &str, tree: &mut Tree) -> Result<(), Error> {
    tree.clear();
    let mut parser = serde_json::Deserializer::from_str(text);
    add_value(&mut parser, tree)?;
    if parser.end().is_ok() {
        return Ok(());
    }
    tree.clear();
    tree.open("", Kind::List)?;
    let mut parser = serde_json::Deserializer::from_str(text);
    while parser.end().is_err() {
        add_value(&mut parser, tree)?;
    }
    tree.close();
    Ok(())
}

fn add_value(
    parser: &mut serde_json::Deserializer<serde_json::de::StrRead<'_>>,
    tree: &mut Tree,
) -> Result<(), Error> {
    let mut builder = Builder { tree, key: String::new(), past_a_limit: None };
    builder.deserialize(parser).map_err(|cause| {
        let error = builder.past_a_limit.take().unwrap_or_else(|| {
            let message = cause.to_string();
            let what = message.split(" at line ").next().unwrap_or_default();
            let problem = format!("not JSON: {what} at character {}", cause.column());
            Error::invalid(problem, "close every bracket, and write only finite numbers")
        });
        error.at_line(cause.line() as u64)
    })
}

struct Builder<'a> {
    tree: &'a mut Tree,
    /// That of the value which comes next.
    key: String,
    /// Serde can only carry a message.
    past_a_limit: Option<Error>,
}

impl Builder<'_> {
    fn note<E: de::Error>(&mut self, result: Result<(), Error>) -> Result<(), E> {
        self.key.clear();
        result.map_err(|error| E::custom(self.past_a_limit.insert(error)))
    }

    fn scalar<E: de::Error>(&mut self, value: impl Display) -> Result<(), E> {
        let result = self.tree.scalar(&self.key, value);
        self.note(result)
    }

    fn open<E: de::Error>(&mut self, kind: Kind) -> Result<(), E> {
        let result = self.tree.open(&self.key, kind);
        self.note(result)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.scalar("")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.scalar(value)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.scalar(value)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.scalar(value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        // Unlike `Display`, this does not spell out the zeros of 1e300.
        self.scalar(format_args!("{value:?}"))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.scalar(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        self.open(Kind::List)?;
        while list.next_element_seed(&mut *self)?.is_some() {}
        self.tree.close();
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        self.open(Kind::Object)?;
        while let Some(key) = object.next_key()? {
            self.key = key;
            object.next_value_seed(&mut *self)?;
        }
        self.tree.close();
        Ok(())
    }
}
