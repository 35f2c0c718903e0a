//! Turns what the deserialiser refused into a message with the nearest thing that it would take.

use toml::{Table, Value};

use super::Config;
use crate::error::Error;

/// Keys that have no value by default, and so do not show in a default config.
const UNSET: [&str; 6] = [
    "data.traces",
    "data.test_traces",
    "traces.hz",
    "env.tolerance",
    "env.jump",
    "env.quantisation",
];

/// `message` is serde's, about `key`.
pub fn explain(key: &str, message: &str) -> Error {
    // Serde puts what it found and then what it expected in backticks.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let found = quoted.next().unwrap_or_default();
    if message.starts_with("unknown field") {
        let table = key.strip_suffix(found).unwrap_or_default();
        let beside = quoted.map(|name| format!("{table}{name}"));
        let nearest = nearest(key, all_keys().into_iter().chain(beside)).unwrap_or_default();
        return Error::setting(key, "is not a key").or_help(format!("did you mean `{nearest}`?"));
    }
    if message.starts_with("unknown variant") {
        let choices: Vec<&str> = quoted.collect();
        let nearest =
            nearest(found, choices.iter().map(|&choice| choice.into())).unwrap_or_default();
        return Error::setting(key, format!("cannot be `{found}`"))
            .or_help(format!("did you mean `{nearest}`? The choices are {}", choices.join(", ")));
    }
    Error::setting(key, format!("has a bad value: {}", message.trim_end()))
}

/// The right name under the wrong table counts as close.
fn nearest(wrong: &str, known: impl Iterator<Item = String>) -> Option<String> {
    let last = |key: &str| key.rsplit('.').next().unwrap_or(key).to_lowercase();
    let likeness = |key: &String| {
        4.0 * strsim::jaro_winkler(&last(wrong), &last(key))
            + strsim::normalized_damerau_levenshtein(wrong, key)
    };
    known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn all_keys() -> Vec<String> {
    fn collect(prefix: &str, table: &Table, keys: &mut Vec<String>) {
        for (name, value) in table {
            keys.push(format!("{prefix}{name}"));
            if let Value::Table(inner) = value {
                collect(&format!("{prefix}{name}."), inner, keys);
            }
        }
    }
    let mut keys = UNSET.map(String::from).to_vec();
    collect("", &Table::try_from(Config::default()).unwrap_or_default(), &mut keys);
    keys
}
