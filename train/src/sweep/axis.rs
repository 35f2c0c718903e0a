//! The `[vary]` table: the values that each key may take.

use rand::{Rng, RngExt};
use toml::{Table, Value};

use crate::error::Error;

const RANGES: [&str; 3] = ["uniform", "log_uniform", "integer"];
const HELP: &str = "give a list such as [1, 2], or { uniform = [LOW, HIGH] }, \
    { log_uniform = [LOW, HIGH] } or { integer = [LOW, HIGH] }";

pub enum Axis {
    List(Vec<Value>),
    Uniform(f64, f64),
    LogUniform(f64, f64),
    /// Both ends are included.
    Integer(i64, i64),
}

/// By full key, in the file's order. A key may be dotted, quoted or under tables of its own.
pub fn axes(vary: &Table) -> Result<Vec<(String, Axis)>, Error> {
    let mut all = Vec::new();
    collect("", vary, &mut all)?;
    Ok(all)
}

fn collect(prefix: &str, table: &Table, all: &mut Vec<(String, Axis)>) -> Result<(), Error> {
    for (name, value) in table {
        let key = format!("{prefix}{name}");
        let axis = match value {
            _ if all.iter().any(|other| other.0 == key) => Err("is there twice"),
            Value::Array(values) if !values.is_empty() => Ok(Axis::List(values.clone())),
            Value::Table(inner) if inner.keys().any(|name| looks_like_a_range(name)) => {
                Axis::range(inner)
            }
            Value::Table(inner) if !inner.is_empty() => {
                collect(&format!("{key}."), inner, all)?;
                continue;
            }
            Value::Array(_) | Value::Table(_) => Err("has no values"),
            _ => Err("is one value, which belongs under [set]"),
        };
        let axis = axis.map_err(|problem| Error::new(format!("`vary.{key}` {problem}"), HELP))?;
        all.push((key, axis));
    }
    Ok(())
}

/// Near misses count, so that they are told how to write a range and not that a key is unknown.
fn looks_like_a_range(name: &str) -> bool {
    ["min", "max", "low", "high", "range", "int"].contains(&name)
        || RANGES.iter().any(|range| strsim::damerau_levenshtein(name, range) <= 2)
}

impl Axis {
    fn range(table: &Table) -> Result<Self, &'static str> {
        let (kind, ends) = table
            .iter()
            .find(|(kind, _)| table.len() == 1 && RANGES.contains(&kind.as_str()))
            .ok_or("is not a range that drgym knows")?;
        if kind == "integer" {
            return match ends.clone().try_into::<Vec<i64>>().as_deref() {
                Ok(&[low, high]) if low <= high => Ok(Self::Integer(low, high)),
                _ => Err("needs two whole numbers, the lower first"),
            };
        }
        match ends.clone().try_into::<Vec<f64>>().as_deref() {
            Ok(&[low, high]) if low < high && (high - low).is_finite() => match kind.as_str() {
                "uniform" => Ok(Self::Uniform(low, high)),
                _ if low > 0.0 => Ok(Self::LogUniform(low, high)),
                _ => Err("is log-uniform, so it must start above zero"),
            },
            _ => Err("needs two finite numbers, the lower first"),
        }
    }

    /// The first `most` values, unless the axis is continuous.
    pub fn values(&self, most: usize) -> Option<Vec<Value>> {
        match *self {
            Self::List(ref values) => Some(values.iter().take(most).cloned().collect()),
            Self::Integer(low, high) => Some((low..=high).take(most).map(Value::from).collect()),
            Self::Uniform(..) | Self::LogUniform(..) => None,
        }
    }

    pub fn draw(&self, rng: &mut impl Rng) -> Value {
        match *self {
            Self::List(ref values) => values[rng.random_range(0..values.len())].clone(),
            Self::Integer(low, high) => rng.random_range(low..=high).into(),
            Self::Uniform(low, high) => {
                let value = low + (high - low) * rng.random::<f64>();
                rounded(value, high - low).clamp(low, high).into()
            }
            Self::LogUniform(low, high) => {
                let span = libm::log(high) - libm::log(low);
                let value = libm::exp(libm::log(low) + span * rng.random::<f64>());
                rounded(value, value * span.min(1.0)).clamp(low, high).into()
            }
        }
    }
}

/// To the third digit of `scale`, so that the table shows the very value that was trained.
fn rounded(value: f64, scale: f64) -> f64 {
    let decimals = (2.0 - libm::log10(scale).floor()).clamp(0.0, 400.0) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value)
}
