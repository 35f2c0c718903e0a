//! The candidates of a finished sweep, best first.

use std::fmt;

use serde::Serialize;
use toml::{Table, Value};

use super::design::{Candidate, Design};
use super::folder::{SweepFolder, pretty};
use super::statistics::{interquartile_mean, interval};
use super::trial::Metric;
use crate::error::Error;
use crate::terminal::{counted, figure, percent, shell_word, table};

const WINNER: &str = "winner.toml";

/// A sweep's result. It displays as a table, and the command that trains the winner.
#[derive(Clone, Debug, Serialize)]
pub struct Ranking {
    format: &'static str,
    version: u32,
    score: Metric,
    scored_on: String,
    seeds: Vec<u32>,
    candidates: Vec<Row>,
    command: String,
}

#[derive(Clone, Debug, Serialize)]
struct Row {
    /// The number that its trials' names start with.
    candidate: usize,
    values: Table,
    /// A candidate that fails on any seed has none: leaving that seed out would flatter it.
    iqm: Option<f64>,
    interval: Option<[f64; 2]>,
    scores: Vec<Option<f64>>,
    failure: Option<String>,
}

impl Row {
    fn new(
        number: usize,
        of: &Candidate,
        metric: Metric,
        store: &SweepFolder,
    ) -> Result<Self, Error> {
        let mut scores = Vec::new();
        let mut failure = None;
        for trial in &of.trials {
            let result = store.read(trial)?.ok_or_else(|| {
                Error::new(format!("trial {} is not finished", trial.name), "go on with --resume")
            })?;
            let score = result.scores.get(&metric).copied();
            if score.is_none() {
                let why = result.failure.unwrap_or(format!("it has no {}", metric.in_words()));
                failure.get_or_insert(format!("trial {} failed: {why}", trial.name));
            }
            scores.push(score);
        }
        let all: Option<Vec<f64>> = scores.iter().copied().collect();
        let interval = all.as_deref().and_then(interval);
        let iqm = all.map(interquartile_mean);
        Ok(Self { candidate: number, values: of.values.clone(), iqm, interval, scores, failure })
    }
}

impl Ranking {
    /// Also writes `ranking.json` and the winner's config.
    pub(super) fn write(design: &Design, store: &SweepFolder) -> Result<Self, Error> {
        let row = |(of, number)| Row::new(number, of, design.metric, store);
        let mut rows: Vec<Row> =
            design.candidates.iter().zip(1..).map(row).collect::<Result<_, _>>()?;
        let merit = |row: &Row| row.iqm.unwrap_or(f64::NEG_INFINITY);
        rows.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        if let Some(failure) = &rows[0].failure {
            return Err(Error::new(
                format!("no candidate has a score on every seed; {failure}"),
                "change the sweep's values, and start anew with another --out",
            ));
        }
        let winner = &design.candidates[rows[0].candidate - 1].trials[0];
        store.0.write(WINNER, winner.config.to_toml()?)?;
        let ranking = Self {
            format: "drgym-ranking",
            version: 1,
            score: design.metric,
            scored_on: design.split.scored_on().into(),
            seeds: design.seeds.clone(),
            candidates: rows,
            command: format!("drgym train {}", shell_word(&store.0.path.join(WINNER))),
        };
        store.0.write("ranking.json", ranking.to_json())?;
        Ok(ranking)
    }

    /// The text of `ranking.json`.
    pub fn to_json(&self) -> String {
        pretty(self)
    }

    fn cells(&self, rank: usize, row: &Row) -> Vec<String> {
        let show = if self.score == Metric::Return { figure } else { percent };
        let plain = |value: &Value| value.as_str().map_or(value.to_string(), String::from);
        let mut cells = vec![rank.to_string(), row.candidate.to_string()];
        cells.extend(row.values.values().map(plain));
        cells.push(row.iqm.map_or("failed".into(), show));
        cells.extend(row.interval.map(|[low, high]| format!("{} to {}", show(low), show(high))));
        cells
    }

    /// What a reader should know before trusting the order.
    fn caveats(&self) -> Vec<String> {
        let best = &self.candidates[0];
        let others = &self.candidates[1..];
        let mut all: Vec<String> = others.iter().filter_map(|row| row.failure.clone()).collect();
        let overlaps = |row: &&Row| {
            row.interval.zip(best.interval).is_some_and(|(own, best)| own[1] >= best[0])
        };
        let close = others.iter().filter(overlaps).count();
        if close > 0 {
            let close = counted(close, "other");
            all.push(format!(
                "the winner's interval overlaps that of {close}, so its lead may be luck"
            ));
        }
        if self.seeds.len() < 5 {
            all.push("it takes five seeds or more for an interval to mean much".into());
        }
        if self.score != Metric::Return && best.iqm.is_some_and(|saving| saving <= 0.0) {
            all.push("no candidate beats the best tuned classic rule".into());
        }
        all
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let score = self.score.in_words();
        let seeds = counted(self.seeds.len(), "seed");
        writeln!(out, "Ranked by the {score}: its interquartile mean (IQM) over {seeds}.")?;
        writeln!(out, "Scored on {}.\n", self.scored_on)?;
        let keys = &self.candidates[0].values;
        let header = ["rank", "candidate"].into_iter().chain(keys.keys().map(String::as_str));
        let header = header.chain(["IQM"]).chain((self.seeds.len() > 1).then_some("95% interval"));
        let mut rows = vec![header.map(String::from).collect()];
        rows.extend(self.candidates.iter().zip(1..).map(|(row, rank)| self.cells(rank, row)));
        writeln!(out, "{}", table(&rows, 2 + keys.len()))?;
        self.caveats().iter().try_for_each(|caveat| writeln!(out, "Note: {caveat}."))?;
        writeln!(out, "To train the winner and score it on data that the sweep never used:")?;
        writeln!(out, "  {}", self.command)
    }
}
