//! The output of `ping`. Windows translates its words, so lines are told apart by their shape.

use std::path::Path;

use drgym_motion::{Error, TextFile};

use super::{LogOptions, RoundTrips, impossible};

const MOST_PROBES: usize = 2_000_000;

impl RoundTrips {
    /// Reads a file that was opened from `path`, unless it is not the output of `ping`.
    pub fn from_ping(
        file: &mut TextFile,
        path: &Path,
        options: &LogOptions,
    ) -> Result<Option<Self>, Error> {
        let is_ping = |line: &str| {
            round_trip(line).is_some() || line.starts_with("PING ") || line.starts_with("Pinging ")
        };
        if !file.preview().any(is_ping) {
            return Ok(None);
        }
        let numbered = file.preview().any(|line| sequence(line).is_some());
        let mut transcript = Transcript::default();
        while let Some((number, line)) = file.next_line()? {
            let line = line.trim();
            let fail = |problem: &str, help| file.error(Some(number), problem, help);
            let rtt_ms = round_trip(line);
            if let Some((problem, _)) = rtt_ms.and_then(impossible) {
                return Err(fail(&problem, "delete the line; the clock was probably being set"));
            }
            if !numbered {
                transcript.read_unnumbered(line, rtt_ms);
            } else if !transcript.read_numbered(line, rtt_ms) {
                let help = "give the output of one ping, or keep the PING line that starts each";
                return Err(fail("this probe was answered before, or is out of sequence", help));
            }
            if transcript.rtts.len() > MOST_PROBES {
                return Err(fail(
                    &format!("more than {MOST_PROBES} probes"),
                    "give a part of the file",
                ));
            }
        }
        let interval_ms = transcript.interval_ms();
        let log = Self::evenly(transcript.rtts, interval_ms, path, options);
        log.checked(|problem, help| file.error(None, problem, help)).map(Some)
    }
}

/// One or more runs of `ping`, end to end.
#[derive(Default)]
struct Transcript {
    rtts: Vec<Option<f64>>,
    /// Where this run starts in `rtts`, if its opening line was seen.
    run_start: Option<usize>,
    /// The place and the sequence number of the latest probe of this run.
    latest: Option<(usize, u16)>,
    /// The place and the sending time in seconds of the first run's answers, from `ping -D`.
    stamps: Vec<(usize, f64)>,
    summary_interval_ms: Option<f64>,
}

impl Transcript {
    /// Windows: a line for each probe, and every failure is a sentence.
    fn read_unnumbered(&mut self, line: &str, rtt_ms: Option<f64>) {
        if rtt_ms.is_some() || self.run_start.is_some() && line.ends_with(['.', '。']) {
            self.rtts.push(rtt_ms);
        }
        if rtt_ms.is_some() || line.ends_with(':') {
            self.run_start = Some(0);
        }
    }

    /// Unix: a probe is lost if no answer has its number. Returns whether the line made sense.
    fn read_numbered(&mut self, line: &str, rtt_ms: Option<f64>) -> bool {
        if line.starts_with("PING") {
            self.run_start = Some(self.rtts.len());
            self.latest = None;
        } else if let Some(sent) = transmitted(line) {
            self.finish_run(sent, line);
        }
        let Some(number) = sequence(line).filter(|_| !line.contains("DUP!")) else { return true };
        let place = match self.latest {
            // Sequence numbers wrap, and a late answer steps back.
            Some((place, latest)) => {
                place.checked_add_signed(isize::from(number.wrapping_sub(latest) as i16))
            }
            None => Some(self.rtts.len()),
        };
        let Some(place) = place else {
            // An answer to a probe from before the first that the log mentions.
            self.rtts.insert(0, rtt_ms);
            self.latest = self.latest.map(|(place, latest)| (place + 1, latest));
            return true;
        };
        self.latest = Some((place, number));
        self.rtts.resize(self.rtts.len().max(place + 1), None);
        let Some(rtt_ms) = rtt_ms else { return true };
        if let Some(stamp) = stamp(line).filter(|_| self.run_start.unwrap_or(0) == 0) {
            self.stamps.push((place, stamp - rtt_ms / 1000.0));
        }
        self.rtts[place].replace(rtt_ms).is_none()
    }

    /// Losses at either end of a run show only in its summary.
    fn finish_run(&mut self, sent: usize, summary: &str) {
        if let Some(start) = self.run_start {
            self.rtts.resize(self.rtts.len().max(start + sent.min(MOST_PROBES + 1)), None);
        }
        let total_ms = summary.rsplit_once("time ").and_then(|(_, rest)| milliseconds(rest));
        self.summary_interval_ms = total_ms.filter(|_| sent > 1).map(|ms| ms / (sent - 1) as f64);
    }

    fn interval_ms(&self) -> Option<f64> {
        match self.stamps[..] {
            [(first, start), .., (last, end)] if last > first => {
                Some(1000.0 * (end - start) / (last - first) as f64)
            }
            _ => self.summary_interval_ms,
        }
    }
}

/// From `time=12.3 ms`, `Zeit=12ms` or `time<1ms`, which is taken as half a millisecond.
fn round_trip(line: &str) -> Option<f64> {
    line.match_indices(['=', '<']).find_map(|(at, sign)| {
        milliseconds(&line[at + 1..]).map(|ms| if sign == "<" { ms / 2.0 } else { ms })
    })
}

/// The number that `text` starts with, if its unit is milliseconds.
fn milliseconds(text: &str) -> Option<f64> {
    let end = text.find(|letter: char| !(letter.is_ascii_digit() || ".,-".contains(letter)))?;
    let unit = text[end..].trim_start();
    // Russian Windows has its own letters for it, in a code page that may not have been named.
    let is_ms = ["ms", "мс", "¬á", "ìñ"].iter().any(|spelling| unit.starts_with(spelling));
    text[..end].replace(',', ".").parse().ok().filter(|_| is_ms)
}

/// From `icmp_seq=7`, `seq=7`, `icmp_req=7` or `icmp_seq 7`.
fn sequence(line: &str) -> Option<u16> {
    let (_, rest) =
        ["seq=", "icmp_seq ", "icmp_req="].iter().find_map(|key| line.split_once(key))?;
    let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next()?;
    digits.parse::<u64>().ok().map(|number| number as u16)
}

/// From `10 packets transmitted, …`.
fn transmitted(line: &str) -> Option<usize> {
    line.split_once(" packets transmitted")?.0.parse().ok()
}

/// From `[1700000000.123456] 64 bytes from …`.
fn stamp(line: &str) -> Option<f64> {
    line.strip_prefix('[')?.split_once(']')?.0.parse().ok()
}
