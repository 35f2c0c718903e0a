//! Turns what the deserialiser refused into a message with the nearest thing that it would take.

use super::Config;
use crate::error::Error;

/// Keys that have no value by default, and so do not show in a default config.
const UNSET: [&str; 9] = [
    "agent.discount",
    "agent.reward_knee",
    "data.traces",
    "data.test_traces",
    "traces.hz",
    "env.tolerance",
    "env.jump",
    "env.quantisation",
    "env.resend_until_acked",
];

/// Words of the trade that look nothing like our key for them.
const SYNONYMS: [(&str, &str); 5] = [
    ("latency", "link.delay_ms"),
    ("rtt", "link.delay_ms"),
    ("drop", "link.loss"),
    ("interp", "room.buffer_ms"),
    ("tick_rate", "traces.hz"),
];

const ONLY_IN_SWEEPS: [&str; 4] = ["config", "search", "set", "vary"];

/// `message` is serde's, about `key`.
pub fn explain(key: &str, message: &str) -> Error {
    // Serde puts what it found and then what it expected in backticks.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let found = quoted.next().unwrap_or_default();
    if message.starts_with("unknown field") {
        if ONLY_IN_SWEEPS.contains(&key) {
            return Error::setting(key, "is a key of sweeps").or_help("run it with `drgym sweep`");
        }
        let table = key.strip_suffix(found).unwrap_or_default();
        let beside = quoted.map(|name| format!("{table}{name}"));
        // Another table is offered only for a name that is all but right there.
        let elsewhere = all_keys().filter(|known| {
            table.is_empty() || strsim::jaro_winkler(&last(key), &last(known)) > 0.92
        });
        let synonym = SYNONYMS.iter().find(|(word, _)| last(key).contains(word));
        let nearest = synonym
            .map(|own| own.1.into())
            .or_else(|| nearest(key, elsewhere.chain(beside)))
            .unwrap_or_default();
        return Error::setting(key, "is not a key").or_help(format!("did you mean `{nearest}`?"));
    }
    if message.starts_with("unknown variant") {
        let choices: Vec<&str> = quoted.collect();
        let nearest =
            nearest(found, choices.iter().map(|&choice| choice.into())).unwrap_or_default();
        return Error::setting(key, format!("cannot be `{found}`"))
            .or_help(format!("did you mean `{nearest}`? The choices are {}", choices.join(", ")));
    }
    let error = Error::setting(key, in_plain_words(key, message));
    if key == "traces" { error.or_help("did you mean `data.traces`?") } else { error }
}

/// The right name under the wrong table counts as close.
fn nearest(wrong: &str, known: impl Iterator<Item = String>) -> Option<String> {
    let likeness = |key: &String| {
        4.0 * strsim::jaro_winkler(&last(wrong), &last(key))
            + strsim::normalized_damerau_levenshtein(wrong, key)
    };
    known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn last(key: &str) -> String {
    key.rsplit('.').next().unwrap_or(key).to_lowercase()
}

fn all_keys() -> impl Iterator<Item = String> {
    Config::default().values().into_keys().chain(UNSET.map(String::from))
}

/// Serde's message, without Rust's names for types.
fn in_plain_words(key: &str, message: &str) -> String {
    let Some((found, expected)) = message.trim_end().rsplit_once(", expected ") else {
        return format!("has a bad value: {}", message.trim_end());
    };
    let expected = match expected {
        "f32" | "f64" => "a number",
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number, 0 or more",
        "a boolean" => "true or false",
        "a sequence" => "a list in square brackets",
        "a string" | "path string" | "string or table" | "string only" => "text in quotes",
        _ if expected.starts_with("struct ") => &format!("a table, [{key}]"),
        _ => expected,
    };
    let found = found.split_once(": ").map_or(found, |parts| parts.1);
    let words =
        [("floating point ", ""), ("integer ", ""), ("boolean ", ""), ("string", "the text")];
    let found = match found {
        "sequence" => "a list".into(),
        "map" => "a table".into(),
        _ => {
            words.iter().fold(found.to_owned(), |text, (ours, plain)| text.replacen(ours, plain, 1))
        }
    };
    format!("must be {expected}, not {}", found.replace("invalid length", "a list of"))
}
