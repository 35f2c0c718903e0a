//! Logs of round trips: a table, or the output of `ping` and its like.

mod ping;
mod table;

use std::path::Path;

use drgym_motion::{Column, Error, ReadOptions, TextFile};

use super::check::LONGEST_MS;

const MOST_PROBES: usize = 2_000_000;

/// What the user says about a log where the log cannot tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogOptions {
    /// The column of round trips.
    pub column: Option<Column>,
    /// The time between probes, in place of what the log says.
    pub interval_ms: Option<f64>,
    /// How to read the text, the numbers and the times.
    pub read: ReadOptions,
}

/// One packet, sent and perhaps answered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// When it was sent, in seconds after the first.
    pub seconds: f64,
    /// How long the answer took, or `None` if it never came.
    pub rtt_ms: Option<f64>,
}

/// A log of round trips.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoundTrips {
    /// In order of sending, at two or more different times.
    pub probes: Vec<Probe>,
    /// What was assumed or left out in reading it.
    pub warnings: Vec<String>,
    /// What was not understood, so that the probes may be wrong. Each is among the warnings too.
    pub doubts: Vec<String>,
}

impl RoundTrips {
    /// Column names that mark the header of such a log.
    pub const COLUMNS: [&str; 4] = ["rtt_ms", "rtt", "latency_ms", "ping_ms"];

    /// Reads a table of round trips, or the output of `ping`, `fping`, `irtt` or `tcping`.
    pub fn read(path: &Path, options: &LogOptions) -> Result<Self, Error> {
        let mut file = TextFile::open(path, &options.read)?;
        match Self::from_ping(&mut file, path, options)? {
            Some(log) => Ok(log),
            None => {
                Self::from_sheet(file.into_sheet(&options.read, &Self::COLUMNS)?, path, options)
            }
        }
    }

    fn new(probes: Vec<Probe>) -> Self {
        Self { probes, warnings: Vec::new(), doubts: Vec::new() }
    }

    fn doubting(mut self, doubts: Vec<String>, path: &Path) -> Self {
        self.warnings.extend(doubts.iter().map(|doubt| format!("{}: {doubt}", path.display())));
        Self { doubts, ..self }
    }

    /// Spaces the round trips evenly, at the user's interval, or the log's, or that of `ping`.
    fn evenly(
        rtts: Vec<Option<f64>>,
        logged_ms: Option<f64>,
        path: &Path,
        options: &LogOptions,
    ) -> Self {
        let mut warnings = Vec::new();
        let interval_ms = options.interval_ms.or(logged_ms).unwrap_or_else(|| {
            warnings.push(format!(
                "{}: no times are logged, so probes are taken as 1 s apart; --interval-ms says otherwise",
                path.display()
            ));
            1000.0
        });
        let probe =
            |(index, rtt_ms)| Probe { seconds: index as f64 * interval_ms / 1000.0, rtt_ms };
        Self { warnings, ..Self::new(rtts.into_iter().enumerate().map(probe).collect()) }
    }

    /// Refuses a log that has no length, or one that would overflow the link's clock.
    fn checked(self, error: impl Fn(&str, &str) -> Error) -> Result<Self, Error> {
        const TEN_YEARS: f64 = 3.2e8;
        match self.probes.last().map_or(0.0, |probe| probe.seconds) {
            span if (1e-6..=TEN_YEARS).contains(&span) => Ok(self),
            span if span > TEN_YEARS => {
                Err(error("the log spans over ten years", "give t in seconds"))
            }
            _ => Err(error("the log ends before it has two different times", "record for longer")),
        }
    }
}

/// Whether a status, or a line of English, says that a probe got no answer.
fn says_failure(text: &str) -> bool {
    const PHRASES: &str = "timeout timedout noresponse noreply noanswer unreachable refused closed fail failed failure error lost dropped expired exceeded";
    let is_phrase = |word: &str| PHRASES.split(' ').any(|phrase| phrase == word);
    let text = text
        .to_lowercase()
        .replace("no ", "no")
        .replace("timed ", "timed")
        .replace("time out", "timeout");
    // A dot or a hyphen inside a word makes it the name of a host.
    let mut words =
        text.split_whitespace().map(|word| word.trim_matches(['.', ',', ':', '(', ')', '!']));
    words.any(|word| is_phrase(&word.replace('_', "")) || word.ends_with("unreachable"))
}

/// The problem and the remedy, if a log is of two links. `flag` keeps the first.
fn several_hosts(first: &str, second: &str, flag: &str) -> (String, String) {
    let [first, second] = [first, second].map(|host| host.chars().take(60).collect::<String>());
    let problem = format!("the log is of more than one link, such as {first:?} and {second:?}");
    (problem, format!("give each its own file, or keep one with {flag}"))
}

/// The problem and the remedy, if no round trip can take this long.
fn impossible(rtt_ms: f64) -> Option<(String, &'static str)> {
    (!(0.0..=LONGEST_MS).contains(&rtt_ms)).then(|| {
        let problem = format!("a round trip of {rtt_ms} ms is negative or longer than a day");
        (problem, "leave the field empty for a lost packet, or else delete the line")
    })
}
