//! TOML as people write it, in files and after `--set`.

use std::path::Path;

use toml::{Table, Value};

use crate::error::Error;

/// Parses a file's text, which it mends if it was pasted from a web page.
pub fn parse_file(path: &Path, text: &mut String) -> Result<Table, Error> {
    let mut parsed = text.parse::<Table>();
    if parsed.is_err() {
        *text = text.replace('\u{a0}', " ");
        parsed = text.parse();
    }
    parsed.map_err(|error| {
        let number = line_at(text, error.span().map_or(0, |span| span.start));
        let help = match text.lines().nth(number - 1).unwrap_or_default() {
            _ if number == 1 && path.extension().is_none_or(|ending| ending != "toml") => {
                "a config is TOML; a recording goes after --traces"
            }
            line if line.contains(['“', '”', '‘', '’']) => "make the curly quotes straight",
            line if line.contains('\\') => "put text that has a backslash in 'single quotes'",
            _ => "a config is TOML: `[table]` lines, then `key = value`, with text in quotes",
        };
        Error::new(error.message(), help).at(format!("{}, line {number}", path.display()))
    })
}

pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// What the text after `KEY=` could mean, likeliest first: a shell has taken its quotes away.
pub fn readings(text: &str) -> [Value; 3] {
    let one = |text: &str| text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
    let inside = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let list = Value::Array(inside.split_terminator(',').map(one).collect());
    let whole = text.parse().unwrap_or_else(|_| match text.contains(',') {
        true => list.clone(),
        false => text.into(),
    });
    [whole, list, text.into()]
}

/// Lets `1e6` count steps. A key that takes any number takes a whole one too.
/// No key takes a date, so one is the name of something, such as a folder.
pub fn normalise(value: &mut Value) {
    match value {
        Value::Float(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            *value = Value::Integer(*number as i64);
        }
        Value::Datetime(date) => *value = date.to_string().into(),
        Value::Array(items) => items.iter_mut().for_each(normalise),
        Value::Table(table) => table.iter_mut().for_each(|(_, value)| normalise(value)),
        _ => {}
    }
}
