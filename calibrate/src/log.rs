//! What was measured: round trips, or visits to the nodes of a network.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use drgym_link::{LogOptions, Probe, RoundTrips, Visit};
use drgym_motion::{Sheet, TextFile};

use crate::Error;

/// Fewer measurements than this say nothing about a distribution.
pub(crate) const FEWEST: usize = 30;
/// Fewer than this say little about its slowest hundredth.
pub(crate) const FEWEST_FOR_TAIL: usize = 300;

/// A file of measured delays that is long enough to fit.
#[derive(Clone, Debug)]
pub struct Log {
    pub(crate) path: PathBuf,
    pub(crate) records: Records,
    warnings: Vec<String>,
    /// What was not understood, so that no fit to it can be called good.
    pub(crate) doubts: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Records {
    RoundTrips(Vec<Probe>),
    /// For each node, in order of exit. Time zero is the first arrival.
    Visits(Vec<Vec<Visit>>),
}

impl Log {
    /// Reads the output of `ping`, a table of round trips, or a table of node, arrival and exit.
    pub fn read(path: &Path, options: &LogOptions) -> Result<Self, Error> {
        let mut file = TextFile::open(path, &options.read)?;
        if let Some(log) = RoundTrips::from_ping(&mut file, path, options)? {
            return Self::of_round_trips(path, log);
        }
        let familiar = [&RoundTrips::COLUMNS[..], &["node", "arrival_ms", "exit_ms"]].concat();
        let mut sheet = file.into_sheet(&options.read, &familiar)?;
        if options.column.is_some() || sheet.mentioning("arrival exit departure").is_empty() {
            return Self::of_round_trips(path, RoundTrips::from_sheet(sheet, path, options)?);
        }
        let (nodes, unfinished) = read_visits(&mut sheet)?;
        let mut warnings = sheet.into_warnings();
        if unfinished > 0 {
            warnings
                .push(format!("{}: {unfinished} rows with no exit are left out", path.display()));
        }
        Ok(Self {
            path: path.to_owned(),
            records: Records::Visits(nodes),
            warnings,
            doubts: Vec::new(),
        })
    }

    /// What was assumed or left out in reading it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many probes or visits it holds.
    pub(crate) fn len(&self) -> usize {
        match &self.records {
            Records::RoundTrips(probes) => probes.len(),
            Records::Visits(nodes) => nodes.iter().map(Vec::len).sum(),
        }
    }

    fn of_round_trips(path: &Path, log: RoundTrips) -> Result<Self, Error> {
        let RoundTrips { probes, mut warnings, doubts, .. } = log;
        let answered = answered(&probes).len();
        if answered < FEWEST {
            let problem =
                format!("the log is too short: {answered} round trips, and a fit needs {FEWEST}");
            return Err(Error::data(
                path,
                problem,
                "record more, as with ping -c 3000 -i 0.2 HOST, or on Windows ping -n 3000 HOST",
            ));
        }
        if answered < FEWEST_FOR_TAIL {
            let path = path.display();
            warnings.push(format!("{path}: {answered} round trips say little about rare delays"));
        }
        Ok(Self { path: path.to_owned(), records: Records::RoundTrips(probes), warnings, doubts })
    }
}

/// The round trips that came back.
pub(crate) fn answered(probes: &[Probe]) -> Vec<f64> {
    probes.iter().filter_map(|probe| probe.rtt_ms).collect()
}

/// Each node's visits, in order of the nodes' numbers, and how many rows have no exit.
fn read_visits(sheet: &mut Sheet) -> Result<(Vec<Vec<Visit>>, usize), drgym_motion::Error> {
    // Ciw's records also have columns such as `queue_size_at_arrival`.
    let counts = sheet.mentioning("size length count");
    let column = |words: &str, name: &str| {
        let mut found = sheet.mentioning(words);
        found.retain(|column| !counts.contains(column));
        let [column] = found[..] else {
            let problem = format!("{} columns for {name} among {}", found.len(), sheet.names());
            return Err(sheet.error(
                None,
                &problem,
                "give one each of node, arrival_ms and exit_ms",
            ));
        };
        Ok(column)
    };
    let node = column("node", "the node")?;
    let arrival = column("arrival", "the arrival")?;
    let exit = column("exit departure", "the exit")?;
    let ids = sheet.numbers(node, &[])?;
    let arrivals = sheet.milliseconds(arrival, &[])?;
    let exits = sheet.milliseconds(exit, &[])?;
    let origin = arrivals.iter().flatten().copied().fold(f64::INFINITY, f64::min);

    let mut nodes = BTreeMap::<u32, Vec<Visit>>::new();
    let mut unfinished = 0;
    for (row, ((id, arrival), exit)) in ids.into_iter().zip(arrivals).zip(exits).enumerate() {
        let fail = |problem: &str, help| Err(sheet.error(Some(row), problem, help));
        let Some(id) = id.filter(|&id| id == f64::from(id as u32)) else {
            return fail("the node is not a whole number", "number the nodes in the model's order");
        };
        match (arrival, exit) {
            (None, _) => return fail("the arrival is missing", "add it, or delete the row"),
            (Some(_), None) => unfinished += 1,
            (Some(arrival), Some(exit)) if exit < arrival => {
                let problem =
                    format!("the delay is negative: exit at {exit}, arrival at {arrival}");
                return fail(&problem, "time both with one clock, or delete the row");
            }
            (Some(_), Some(exit)) if exit - origin > 3.2e11 => {
                return fail(
                    "the log spans over ten years",
                    "end the columns' names with their unit",
                );
            }
            (Some(arrival), Some(exit)) => {
                nodes
                    .entry(id as u32)
                    .or_default()
                    .push(Visit::new(arrival - origin, exit - origin));
            }
        }
    }
    let fewest = nodes.iter().map(|(id, visits)| (visits.len(), *id)).min();
    if let (count @ ..FEWEST, id) = fewest.unwrap_or((0, 1)) {
        let problem =
            format!("the log is too short: {count} visits to node {id}, and a fit needs {FEWEST}");
        return Err(sheet.error(None, &problem, "record for longer"));
    }
    nodes.values_mut().for_each(|visits| visits.sort_by(|a, b| a.exit_ms.total_cmp(&b.exit_ms)));
    Ok((nodes.into_values().collect(), unfinished))
}
