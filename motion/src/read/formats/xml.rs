//! XML as a stream of elements, which a dialect turns into rows.

mod gpx;
mod sumo;

use std::io::{BufReader, Read, Take};

use quick_xml::events::{BytesStart, Event};

use super::{Opened, foreign};
use crate::Error;
use crate::read::limits;
use crate::read::lines::{self, Lines};

pub(super) fn recognises(lines: &Lines) -> bool {
    let start = lines.start().trim_ascii_start();
    let starts_with = |tag: &str| {
        start.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag.as_bytes()))
    };
    ["<?xml", "<!", "<gpx", "<fcd-export", "<kml", "<html"].into_iter().any(starts_with)
}

pub(super) fn open(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    let mut elements = Elements::new(lines);
    while let Some(step) = elements.next()? {
        if let Step::Open(root) = step {
            return match root.name.as_str() {
                "gpx" => gpx::open(elements, wanted),
                "fcd-export" => sumo::open(elements, wanted),
                other => Err(foreign::xml(other)),
            };
        }
    }
    Err(foreign::xml(""))
}

enum Step {
    Open(Element),
    /// An element's name, and the text since the last tag.
    Close(String, String),
}

/// Its names are without their namespaces.
struct Element {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Element {
    fn attribute(&self, wanted: &str) -> &str {
        self.attributes.iter().find(|(name, _)| name == wanted).map_or("", |(_, value)| value)
    }
}

struct Elements {
    /// `Take` ends a tag that would never end.
    parser: quick_xml::Reader<Take<BufReader<Box<dyn Read>>>>,
    buffer: Vec<u8>,
    /// Where the last tag ended.
    line: u64,
    /// How many elements are open.
    depth: u64,
}

impl Elements {
    fn new(lines: Lines) -> Self {
        let mut parser = quick_xml::Reader::from_reader(lines.into_text().take(0));
        parser.config_mut().expand_empty_elements = true;
        Self { parser, buffer: Vec::new(), line: 1, depth: 0 }
    }

    fn next(&mut self) -> Result<Option<Step>, Error> {
        self.read().map_err(|error| error.at_line(self.line))
    }

    fn read(&mut self) -> Result<Option<Step>, Error> {
        let mut text = String::new();
        let allowed = limits::TAG_BYTES.most + 1;
        self.parser.get_mut().set_limit(allowed);
        loop {
            self.line += memchr::memchr_iter(b'\n', &self.buffer).count() as u64;
            self.buffer.clear();
            let event = self.parser.read_event_into(&mut self.buffer);
            limits::TAG_BYTES.check(allowed - self.parser.get_ref().limit())?;
            match event.map_err(not_xml)? {
                Event::Start(tag) => {
                    self.depth += 1;
                    limits::NESTING.check(self.depth)?;
                    return element(&tag).map(|element| Some(Step::Open(element)));
                }
                Event::End(tag) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Some(Step::Close(decoded(tag.local_name().as_ref()), text)));
                }
                Event::Text(bytes) => text += &decoded(&bytes),
                Event::CData(bytes) => text += &decoded(&bytes),
                Event::GeneralRef(name) => text += &unescaped(&format!("&{};", decoded(&name))),
                Event::Eof if self.depth > 0 => return Err(not_xml("it ends inside an element")),
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }
}

fn element(tag: &BytesStart<'_>) -> Result<Element, Error> {
    let mut attributes = Vec::new();
    // The check for repeated names takes time with the square of their number.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(not_xml)?;
        let name = decoded(attribute.key.local_name().as_ref());
        attributes.push((name, unescaped(&decoded(&attribute.value))));
    }
    Ok(Element { name: decoded(tag.local_name().as_ref()), attributes })
}

fn decoded(bytes: &[u8]) -> String {
    let mut text = String::new();
    lines::decode(bytes, &mut text);
    text
}

/// Entities that the file defines itself are never expanded.
fn unescaped(text: &str) -> String {
    quick_xml::escape::unescape(text).map_or_else(|_| text.to_owned(), String::from)
}

fn not_xml(cause: impl ToString) -> Error {
    let cause: String = cause.to_string().chars().filter(|it| !it.is_control()).take(160).collect();
    Error::invalid(format!("the XML is damaged: {cause}"), "close every tag, or export it again")
}
