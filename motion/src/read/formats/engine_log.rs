//! The log of a game that prints positions: Unreal's, Unity's, Godot's or any like them.
//!
//! A line with a vector in it is a row. Its time stamp, its `key=value` pairs and its vectors are
//! the columns, and its other words name the entity. Lines without a vector are passed over.

mod tokens;

use std::collections::VecDeque;

use super::Opened;
use super::records::{self, Columns, Records};
use crate::Error;
use crate::read::cells::vocabulary::{NEVER_A_POSITION, POSITION, SELDOM_A_POSITION};
use crate::read::cells::words::mentions;
use crate::read::cells::{calendar, names};
use crate::read::lines::{Line, Lines};
use crate::read::row::Row;
use crate::read::warnings::Warnings;
use tokens::Token;

/// Whether lines start as in `[2025.03.04-10.15.30:000][100]`.
pub(super) fn is_unreal(lines: &Lines) -> bool {
    let is_stamped = |line: &Line| {
        let stamp = line.text.strip_prefix('[').and_then(|rest| rest.split_once("]["));
        stamp.is_some_and(|(stamp, _)| calendar::looks_like_one(stamp))
    };
    lines.preview().any(is_stamped)
}

pub(super) fn has_vectors(lines: &Lines) -> bool {
    lines.long_preview().filter(|line| tokens::has_vector(&line.text)).nth(1).is_some()
}

pub(super) fn open(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    let log =
        EngineLog { lines, line: Line::default(), rows: VecDeque::new(), guessed_time: false };
    let mut opened = records::open(log, Columns::new(), wanted)?;
    if opened.header.width() == 0 {
        let help = "print the position in each frame, so that it reads X=1 Y=2 Z=3 or (1, 2, 3)";
        return Err(Error::invalid("no line of the log holds a vector", help));
    }
    opened.header.is_sparse = true;
    Ok(opened)
}

struct EngineLog {
    lines: Lines,
    line: Line,
    /// What is left of a line that speaks of several entities.
    rows: VecDeque<Row>,
    guessed_time: bool,
}

impl Records for EngineLog {
    fn name(&self) -> String {
        "log lines".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        loop {
            if let Some(next) = self.rows.pop_front() {
                *row = next;
                return Ok(true);
            }
            if !self.lines.next(&mut self.line)? {
                return Ok(false);
            }
            if tokens::has_vector(&self.line.text) {
                let message = Message::parse(&self.line.text);
                self.guessed_time |= message.guessed_time;
                self.rows = message.rows(self.line.number, columns)?;
            }
        }
    }

    fn report(&self, warnings: &mut Warnings) {
        self.lines.report(warnings);
        if self.guessed_time {
            warnings
                .add("a line's first bare number is called \"time\"; print it as t=1.5 to be sure");
        }
    }
}

/// What one line says.
#[derive(Default)]
struct Message<'a> {
    /// The columns that hold for all its entities.
    pairs: Vec<(String, &'a str)>,
    entities: Vec<Entity<'a>>,
    guessed_time: bool,
}

struct Entity<'a> {
    name: Vec<&'a str>,
    vectors: Vec<(String, &'a str)>,
}

/// More vectors or numbers than this in one line are a mesh or a path, and not a frame's entities.
const MOST_FIELDS: usize = 1_000;

impl<'a> Message<'a> {
    fn parse(line: &'a str) -> Self {
        let mut message = Self::default();
        let mut words = Vec::new();
        let mut numbers = Vec::new();
        let mut vectors = 0;
        for token in tokens::split(line) {
            match token {
                Token::Stamp(stamp) => message.pairs.push(("log time".to_owned(), stamp)),
                Token::Pair(key, value) => message.pairs.push((key.to_owned(), value)),
                Token::Number(number) => numbers.push(number),
                Token::Word(word) => words.push(word),
                Token::Vector(_) if vectors == MOST_FIELDS => break,
                Token::Vector(vector) => {
                    vectors += 1;
                    message.add_vector(std::mem::take(&mut words), vector);
                }
            }
        }
        message.guessed_time =
            !numbers.is_empty() && !message.pairs.iter().any(|(key, _)| names::is_time_name(key));
        for (place, number) in (1..).zip(numbers) {
            let is_time = place == 1 && message.guessed_time;
            message.pairs.push((
                if is_time { "time".to_owned() } else { format!("number {place}") },
                number,
            ));
        }
        message.pairs.truncate(MOST_FIELDS);
        message
    }

    /// `words` are those since the last vector: whose it is, and then what it is.
    fn add_vector(&mut self, mut words: Vec<&'a str>, vector: &'a str) {
        let says_what = |word: &&&str| {
            [POSITION, NEVER_A_POSITION, SELDOM_A_POSITION].iter().any(|list| mentions(word, list))
        };
        let label = words.split_off(words.len() - words.iter().rev().take_while(says_what).count());
        if !words.is_empty() || self.entities.is_empty() {
            // In `[Hero] Head: (…) Hand: (…)`, the hand is the hero's too.
            let first = self.entities.first().and_then(|first| first.name.split_last());
            let shared = first.filter(|_| words.len() == 1).map_or(&[][..], |(_, shared)| shared);
            self.entities.push(Entity { name: [shared, &words].concat(), vectors: Vec::new() });
        }
        let last = self.entities.len() - 1;
        let vectors = &mut self.entities[last].vectors;
        let column = match label.join(" ") {
            label if label.is_empty() && vectors.is_empty() => "position".to_owned(),
            label if label.is_empty() || vectors.iter().any(|(taken, _)| *taken == label) => {
                format!("vector {}", vectors.len() + 1)
            }
            label => label,
        };
        vectors.push((column, vector));
    }

    fn rows(&self, line: u64, columns: &mut Columns) -> Result<VecDeque<Row>, Error> {
        let row = |entity: &Entity<'_>| {
            let mut row = Row::default();
            row.start(line);
            if !entity.name.is_empty() {
                columns.set(&mut row, "entity", &entity.name.join(" "))?;
            }
            for (column, value) in self.pairs.iter().chain(&entity.vectors) {
                columns.set(&mut row, column, value)?;
            }
            Ok(row)
        };
        self.entities.iter().map(row).collect()
    }
}
