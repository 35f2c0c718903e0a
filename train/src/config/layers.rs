//! Lays files and flags over one another, and remembers where each key was set.

use std::path::{self, Path};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::Config;
use super::syntax::{line_at, normalise, parse_file, readings};
use crate::error::{Error, Kind};
use crate::files::{MEGABYTE, read_text};

const MAX_BYTES: u64 = MEGABYTE;
const MAX_DEPTH: usize = 16;
const HELP: &str = "docs/configuration.md gives each key's type, range and default";
/// Tables whose keys are the user's own, so that laying one over another must not mix them.
const REPLACED_WHOLE: &str = "bins";

/// The sources of a config, weakest first.
#[derive(Clone, Debug, Default)]
pub struct Layers(Vec<Layer>);

#[derive(Clone, Debug)]
struct Layer {
    /// The file's name, or the flag.
    name: String,
    /// A file's text, to find lines in.
    text: Option<String>,
    table: Table,
    /// Whether its `[link]` replaces any below.
    replaces_link: bool,
}

impl Layers {
    /// Adds a TOML file. Paths in it start from its folder.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        self.0.push(Layer::read(path)?);
        Ok(())
    }

    /// Adds the `[link]` of a file, in place of any so far.
    pub fn add_link_file(&mut self, path: &Path) -> Result<(), Error> {
        let mut layer = Layer::read(path)?;
        layer.table.retain(|key, _| key == "link" || key == "version");
        if !layer.table.contains_key("link") {
            return Err(Error::new(
                "it has no [link] table",
                "start its keys with a line `[link]`",
            )
            .at(layer.name));
        }
        self.0.push(Layer { replaces_link: true, ..layer });
        Ok(())
    }

    /// Adds `KEY=VALUE`. Text needs no quotes, and a list no brackets.
    pub fn add_setting(&mut self, setting: &str) -> Result<(), Error> {
        let name = format!("--set {setting}");
        let Some((key, text)) = setting.split_once('=') else {
            return Err(Error::new(
                "it has no `=`",
                "write it as KEY=VALUE, such as train.steps=1000000",
            )
            .at(name));
        };
        let key = key.trim();
        let readings = readings(text.trim());
        let suits_the_key = |value: &&Value| {
            let mut alone = Self::default();
            alone.add_value("", key, Value::clone(value)).is_ok()
                && Config::from_table(alone.merged()).is_ok()
        };
        self.add_value(
            name,
            key,
            readings.iter().find(suits_the_key).unwrap_or(&readings[0]).clone(),
        )
    }

    /// Adds one key, which errors will say was set by `name`.
    pub fn add_value(
        &mut self,
        name: impl Into<String>,
        key: &str,
        value: Value,
    ) -> Result<(), Error> {
        self.add_value_from(Path::new(""), name, key, value)
    }

    /// The same, with paths that start from `folder`.
    pub fn add_value_from(
        &mut self,
        folder: &Path,
        name: impl Into<String>,
        key: &str,
        mut value: Value,
    ) -> Result<(), Error> {
        let name = name.into();
        let mut parts = key.rsplit('.');
        if key.split('.').count() > MAX_DEPTH {
            return Err(too_deep().at(name));
        }
        normalise(&mut value);
        let single = |key: &str, value| Table::from_iter([(key.to_owned(), value)]);
        let innermost = single(parts.next().unwrap_or_default(), value);
        let mut table = parts.fold(innermost, |inner, key| single(key, inner.into()));
        anchor_paths(&mut table, folder);
        self.0.push(Layer { name, text: None, table, replaces_link: false });
        Ok(())
    }

    /// The name of what set `key` on its own, and not as part of a config file.
    pub fn setter_of(&self, key: &str) -> Option<&str> {
        let parts: Vec<&str> = key.split('.').collect();
        let sets = |layer: &&Layer| depth_of(&layer.table, &parts) == parts.len();
        self.0.iter().filter(|layer| layer.text.is_none()).find(sets).map(|layer| &*layer.name)
    }

    /// The same without one of the config's tables, or one key of it.
    pub fn without(&self, key: &str) -> Self {
        let mut layers = self.clone();
        for Layer { table, .. } in &mut layers.0 {
            match key.split_once('.') {
                None => table.remove(key),
                Some((outer, inner)) => {
                    table.get_mut(outer).and_then(|own| own.as_table_mut()?.remove(inner))
                }
            };
        }
        layers
    }

    /// All the layers as one table.
    pub fn merged(&self) -> Table {
        let mut merged = Table::new();
        for layer in &self.0 {
            if layer.replaces_link {
                merged.remove("link");
            }
            merge(&mut merged, layer.table.clone());
        }
        merged
    }

    /// The config that the layers make.
    pub fn config(&self) -> Result<Config, Error> {
        Config::from_table(self.merged())
            .and_then(|config| config.validate().map(|()| config))
            .map_err(|error| self.locate(error))
    }

    /// If `error` is about a key, says where that was set.
    pub fn locate(&self, error: Error) -> Error {
        let Kind::Setting(key) = &error.kind else { return error };
        let parts: Vec<&str> = key.split(['.', '[', ']']).filter(|part| !part.is_empty()).collect();
        // The layer that has the most of the key, and of those the strongest.
        let found = self
            .0
            .iter()
            .map(|layer| (depth_of(&layer.table, &parts), layer))
            .max_by_key(|found| found.0);
        let place = found
            .filter(|found| found.0 >= parts.len().min(2))
            .map(|(_, layer)| layer.place_of(&parts));
        match place {
            Some(place) => error.or_help(HELP).at(place),
            None => error.or_help(HELP),
        }
    }
}

impl Layer {
    fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let mut text = read_text(path, MAX_BYTES)?;
        let mut table = parse_file(path, &mut text)?;
        if table.values().any(|value| is_deeper_than(value, MAX_DEPTH - 1)) {
            return Err(too_deep().at(name));
        }
        table.iter_mut().for_each(|(_, value)| normalise(value));
        anchor_paths(&mut table, path.parent().unwrap_or(Path::new("")));
        Ok(Self { name, text: Some(text), table, replaces_link: false })
    }

    fn place_of(&self, parts: &[&str]) -> String {
        let Some(text) = &self.text else { return self.name.clone() };
        let root = DeTable::parse(text).map(|table| DeValue::Table(table.into_inner()));
        let mut value = root.as_ref().ok();
        let mut offset = 0;
        for &part in parts {
            let inner = match value {
                Some(DeValue::Table(table)) => {
                    table.get_key_value(part).map(|(key, inner)| (key.span(), inner))
                }
                Some(DeValue::Array(items)) => {
                    let item = part.parse().ok().and_then(|index: usize| items.get(index));
                    item.map(|item| (item.span(), item))
                }
                _ => None,
            };
            let Some((span, inner)) = inner else { break };
            value = Some(inner.get_ref());
            offset = span.start;
        }
        format!("{}, line {}", self.name, line_at(text, offset))
    }
}

fn too_deep() -> Error {
    Error::new(
        format!("it is nested more than {MAX_DEPTH} deep"),
        "check that this is the config you meant",
    )
}

/// How many of `parts` lead into `table`.
fn depth_of(table: &Table, parts: &[&str]) -> usize {
    match parts.first().and_then(|&first| table.get(first)) {
        Some(Value::Table(inner)) => 1 + depth_of(inner, &parts[1..]),
        found => usize::from(found.is_some()),
    }
}

fn is_deeper_than(value: &Value, depth: usize) -> bool {
    let deeper = |inner| depth == 0 || is_deeper_than(inner, depth - 1);
    match value {
        Value::Table(table) => table.values().any(deeper),
        Value::Array(items) => items.iter().any(deeper),
        _ => false,
    }
}

fn merge(below: &mut Table, above: Table) {
    for (key, value) in above {
        match (below.get_mut(&key), value) {
            (Some(Value::Table(below)), Value::Table(above)) if key != REPLACED_WHOLE => {
                merge(below, above)
            }
            (_, value) => drop(below.insert(key, value)),
        }
    }
}

/// Makes paths absolute, so that a saved config means the same wherever it is read.
fn anchor_paths(table: &mut Table, folder: &Path) {
    for (key, value) in table.iter_mut() {
        match value {
            Value::String(text) if ["traces", "test_traces", "path"].contains(&key.as_str()) => {
                let joined = folder.join(&text);
                *text = path::absolute(&joined).unwrap_or(joined).to_string_lossy().into_owned();
            }
            Value::Table(inner) => anchor_paths(inner, folder),
            Value::Array(items) => items
                .iter_mut()
                .filter_map(Value::as_table_mut)
                .for_each(|inner| anchor_paths(inner, folder)),
            _ => {}
        }
    }
}
