//! The output of `ping`, `fping`, `irtt` and `tcping`, in any language.

mod line;
mod transcript;

use std::path::Path;

use drgym_motion::{Error, TextFile};

use super::{LogOptions, MOST_PROBES, RoundTrips, impossible, several_hosts};
use line::Line;
use transcript::Transcript;

impl RoundTrips {
    /// Reads a file that was opened from `path`, unless it is not the output of `ping` or its like.
    pub fn from_ping(
        file: &mut TextFile,
        path: &Path,
        options: &LogOptions,
    ) -> Result<Option<Self>, Error> {
        let Some(mut transcript) = recognise(file) else { return Ok(None) };
        let mut hosts =
            Hosts::new(options).map_err(|help| file.error(None, "--where is for tables", help))?;
        while let Some((number, text)) = file.next_line()? {
            let fail = |problem: &str, help: &str| file.error(Some(number), problem, help);
            for line in line::split(text.trim()) {
                if !hosts.admit(&line).map_err(|(problem, help)| fail(&problem, &help))? {
                    continue;
                }
                if let Some((problem, _)) = line.rtt_ms().and_then(impossible) {
                    return Err(fail(
                        &problem,
                        "delete the line; the clock was probably being set",
                    ));
                }
                if !transcript.read(&line, number) {
                    let help =
                        "give the output of one ping, or keep the PING line that starts each";
                    return Err(fail(
                        "this probe was answered before, or is out of sequence",
                        help,
                    ));
                }
                if transcript.len() > MOST_PROBES {
                    let problem = format!("more than {MOST_PROBES} probes");
                    return Err(fail(&problem, "give a part of the file"));
                }
            }
        }
        let interval_ms = transcript.interval_ms();
        let (rtts, doubts) = transcript.finish();
        let log = Self::evenly(rtts, interval_ms, path, options).doubting(doubts, path);
        log.checked(|problem, help| file.error(None, problem, help)).map(Some)
    }
}

fn recognise(file: &TextFile) -> Option<Transcript> {
    let mut numbered = 0;
    let mut unnumbered = 0;
    for line in file.preview().flat_map(line::split) {
        match line.kind {
            line::Kind::Probe { number: Some(_), .. } => numbered += 1,
            line::Kind::Probe { .. } => unnumbered += 1,
            _ => {}
        }
    }
    let is_opened =
        file.preview().any(|line| line.starts_with("PING ") || line.starts_with("Pinging "));
    (is_opened || numbered + unnumbered > 1).then(|| Transcript::new(numbered >= unnumbered.max(1)))
}

/// A log is of one link, so of one host.
struct Hosts<'a> {
    wanted: Option<&'a str>,
    /// The host that the lines are now about.
    current: Option<String>,
}

impl<'a> Hosts<'a> {
    fn new(options: &'a LogOptions) -> Result<Self, &'static str> {
        let wanted = match &options.read.filters[..] {
            [] => None,
            [filter] if filter.starts_with("host=") => filter.strip_prefix("host="),
            _ => return Err("of the output of ping, only --where host=NAME keeps a part"),
        };
        Ok(Self { wanted, current: None })
    }

    /// Whether to read the line, or else the problem and the remedy.
    fn admit(&mut self, line: &Line<'_>) -> Result<bool, (String, String)> {
        if let Some(host) = line.host.filter(|&host| Some(host) != self.current.as_deref()) {
            let last = self.current.replace(host.to_owned());
            if let Some(last) = last.filter(|_| self.wanted.is_none()) {
                return Err(several_hosts(&last, host, &format!("--where host={last}")));
            }
        }
        Ok(self.wanted.is_none() || self.wanted == self.current.as_deref())
    }
}
