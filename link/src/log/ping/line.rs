//! What one line says. Its words may be translated, and in an unknown code page, so it is told by
//! its shape: its numbers, and its signs such as `=` and `%`.

use crate::log::says_failure;

const SEQUENCE_KEYS: [&str; 5] = ["seq", "icmp_seq", "icmp_req", "tcp_seq", "seqno"];

/// Units of time, with their milliseconds.
const UNITS: [(&str, f64); 9] = [
    ("ms", 1.0),
    ("msec", 1.0),
    ("мс", 1.0),
    ("s", 1e3),
    ("us", 1e-3),
    ("µs", 1e-3),
    ("μs", 1e-3),
    ("usec", 1e-3),
    ("ns", 1e-6),
];

pub(super) struct Line<'a> {
    pub kind: Kind,
    /// Where the probes go, if the line says.
    pub host: Option<&'a str>,
    /// From `[1700000000.123456] 64 bytes from …`.
    pub seconds: Option<f64>,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// The start of a run, with the number of its first probe.
    Opening(u16),
    /// Windows ends both the start of a run and the heading of its summary with a colon.
    Heading,
    Probe {
        number: Option<u16>,
        outcome: Outcome,
    },
    /// Without a number or a time. Inside a run on Windows, it says why a probe failed.
    Sentence,
    Summary {
        sent: usize,
        received: usize,
        total_ms: Option<f64>,
    },
    Other,
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    /// `is_marked` if it ends as in `(DUP!)`.
    Answered {
        rtt_ms: f64,
        is_marked: bool,
    },
    Failed,
    /// An answer whose time cannot be read.
    Garbled,
}

impl Line<'_> {
    pub fn rtt_ms(&self) -> Option<f64> {
        match self.kind {
            Kind::Probe { outcome: Outcome::Answered { rtt_ms, .. }, .. } => Some(rtt_ms),
            _ => None,
        }
    }
}

/// One line, or several if the line ends between answers have been lost.
pub(super) fn split(text: &str) -> Vec<Line<'_>> {
    let pairs = pairs(text);
    let key = round_trip(&pairs).map(|pair| pair.key);
    let times = pairs.iter().filter(|pair| Some(pair.key) == key);
    let mut ends: Vec<_> = times.map(|pair| text.len() - pair.after_unit().len()).collect();
    ends.pop();
    ends.push(text.len());
    let mut start = 0;
    // A time cannot end inside the one before, unless the line is nonsense.
    ends.into_iter()
        .filter_map(|end| text.get(std::mem::replace(&mut start, end)..end))
        .map(parse)
        .collect()
}

fn parse(text: &str) -> Line<'_> {
    let stamped = text.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    let stamped = stamped.and_then(|(stamp, rest)| Some((stamp.parse().ok()?, rest.trim_start())));
    let (seconds, text) = stamped.map_or((None, text), |(seconds, rest)| (Some(seconds), rest));
    let (kind, host) = if text.starts_with('#') {
        (Kind::Other, None)
    } else if let Some((kind, host)) = fping(text) {
        (kind, Some(host))
    } else if let Some(opening) = opening(text) {
        (opening, text.strip_prefix("PING ").and_then(host_in))
    } else if let Some(kind) = probe(text).or_else(|| summary(text)) {
        (kind, None)
    } else if text.ends_with([':', '：']) && text.contains(|letter: char| letter.is_ascii_digit())
    {
        (Kind::Heading, text.strip_prefix("Pinging ").and_then(host_in))
    } else if is_sentence(text) {
        (Kind::Sentence, None)
    } else {
        (Kind::Other, None)
    };
    Line { kind, host, seconds }
}

/// In an unknown code page no full stop can be seen, so other letters than ASCII have to do.
fn is_sentence(text: &str) -> bool {
    let is_prompt_or_sum = text.contains(['>', '=', '%']) || text.ends_with("probes sent.");
    !is_prompt_or_sum && (text.ends_with('.') || !text.is_ascii() || says_failure(text))
}

/// The name that `text` starts with, if it is fit to be pasted into a shell.
fn host_in(text: &str) -> Option<&str> {
    let end = text.find(|letter: char| !(letter.is_alphanumeric() || ".:-_%".contains(letter)));
    Some(&text[..end.unwrap_or(text.len())]).filter(|host| (1..256).contains(&host.len()))
}

fn opening(text: &str) -> Option<Kind> {
    if text.starts_with("PING ") || text.starts_with("PING6(") {
        // BSD and BusyBox count from 0, and write `PING host (address): 56 data bytes`.
        return Some(Kind::Opening(u16::from(!text.contains("): ") && !text.starts_with("PING6"))));
    }
    text.starts_with("[Connecting]").then_some(Kind::Opening(0))
}

/// `host : [7], 64 bytes, 22.4 ms (…)`, `host : [8], timed out (…)` or `host : xmt/rcv/%loss = 9/8/11%`.
fn fping(text: &str) -> Option<(Kind, &str)> {
    let (host, rest) = text.split_once(" : ")?;
    let host = host_in(host)?;
    if let Some(counts) = rest.strip_prefix("xmt/rcv/%") {
        return Some((counts_in(counts, None)?, host));
    }
    let (number, rest) = rest.split_once('[')?.1.split_once("], ")?;
    let time =
        rest.split_once(" ms (").and_then(|(start, _)| start.rsplit(' ').next()?.parse().ok());
    let outcome =
        time.map_or(Outcome::Failed, |rtt_ms| Outcome::Answered { rtt_ms, is_marked: false });
    Some((Kind::Probe { number: Some(sequence_number(number)?), outcome }, host))
}

fn probe(text: &str) -> Option<Kind> {
    let pairs = pairs(text);
    let time = round_trip(&pairs);
    let named = pairs.iter().find(|pair| pair.is_sequence()).map(|pair| pair.number);
    // Unix gives the number, the hops left and then the time. Windows has only the size before it.
    let translated = match pairs[..] {
        [first, _, third] if Some(third) == time && !first.is_hops() => Some(first.number),
        _ => None,
    };
    let on_macos = text.split_once("icmp_seq ").map(|(_, number)| number);
    let number = named.or(translated).or(on_macos).and_then(sequence_number);
    let outcome = match time.and_then(|time| Some((time, time.milliseconds()?))) {
        // tcping gives the time that it waited for an answer that never came.
        Some(_) if says_failure(text) => Outcome::Failed,
        Some((time, rtt_ms)) => {
            Outcome::Answered { rtt_ms, is_marked: time.after.contains(['(', '!', '（']) }
        }
        None if pairs.iter().any(|pair| pair.is_hops() || pair.key == "rtt") => Outcome::Garbled,
        None => number.map(|_| Outcome::Failed)?,
    };
    Some(Kind::Probe { number, outcome })
}

/// It wraps as ICMP's does.
fn sequence_number(digits: &str) -> Option<u16> {
    digits.parse::<u64>().ok().map(|number| number as u16)
}

fn summary(text: &str) -> Option<Kind> {
    if let Some(counts) = text.strip_prefix("packets sent/received:") {
        return counts_in(counts, None);
    }
    let after_signs: Vec<_> =
        text.split('=').skip(1).filter_map(|part| whole_numbers(part).next()).collect();
    match after_signs[..] {
        // `Packets: Sent = 4, Received = 3, Lost = 1`
        [sent, received, lost] if sent > 0 && received.checked_add(lost) == Some(sent) => {
            Some(Kind::Summary { sent, received, total_ms: None })
        }
        [] if text.contains(" successful, ") => {
            let mut counts = whole_numbers(text);
            let received = counts.next()?;
            Some(Kind::Summary {
                sent: received.checked_add(counts.next()?)?,
                received,
                total_ms: None,
            })
        }
        // `4 packets transmitted, 3 received, 25% packet loss, time 3004ms`
        [] if text.contains('%') && text.matches([',', '，', '、']).count() >= 2 => {
            let last = text.rsplit([',', '，', '、']).next().filter(|last| !last.contains('%'));
            counts_in(text, last.and_then(|last| whole_numbers(last).next()).map(|ms| ms as f64))
        }
        _ => None,
    }
}

fn counts_in(text: &str, total_ms: Option<f64>) -> Option<Kind> {
    let mut counts = whole_numbers(text);
    Some(Kind::Summary { sent: counts.next()?, received: counts.next()?, total_ms })
}

fn whole_numbers(text: &str) -> impl Iterator<Item = usize> {
    text.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok())
}

/// Such as `time=12.3 ms` or `Zeit<1ms`.
#[derive(Clone, Copy, PartialEq)]
struct Pair<'a> {
    key: &'a str,
    is_less_than: bool,
    number: &'a str,
    /// The rest of the line.
    after: &'a str,
}

fn pairs(text: &str) -> Vec<Pair<'_>> {
    let mut start = 0;
    let found = text.match_indices(['=', '<']).filter_map(|(at, sign)| {
        let before = &text[std::mem::replace(&mut start, at + 1)..at];
        let key = before.trim_end().rsplit(' ').next()?;
        let rest = &text[at + 1..];
        let length = rest.bytes().take_while(|byte| b"0123456789.,-".contains(byte)).count();
        let number = rest[..length].trim_end_matches(['.', ',', '-']);
        let after = &rest[number.len()..];
        (!number.is_empty()).then_some(Pair { key, is_less_than: sign == "<", number, after })
    });
    found.collect()
}

/// The first pair with a unit of time, or else one with a unit in other letters.
fn round_trip<'a>(pairs: &[Pair<'a>]) -> Option<Pair<'a>> {
    // irtt's other times are no round trips.
    if let Some(rtt) = pairs.iter().find(|pair| pair.key == "rtt") {
        return rtt.known_unit().map(|_| *rtt);
    }
    let has_hops = pairs.iter().any(Pair::is_hops);
    let has_other_unit = |pair: &&Pair<'_>| {
        let is_next_key = pair.after_unit().trim_start().starts_with(['=', '<', '_']);
        let is_attached = pair.after.starts_with(|letter: char| !letter.is_ascii());
        !(pair.unit().is_empty() || is_next_key || pair.is_hops() || pair.is_sequence())
            && (has_hops || is_attached)
    };
    let known = pairs.iter().find(|pair| pair.known_unit().is_some());
    known.or_else(|| pairs.iter().rfind(has_other_unit)).copied()
}

impl<'a> Pair<'a> {
    fn is_hops(&self) -> bool {
        self.key.eq_ignore_ascii_case("ttl") || self.key == "hlim"
    }

    fn is_sequence(&self) -> bool {
        SEQUENCE_KEYS.contains(&self.key)
    }

    fn unit(&self) -> &'a str {
        let after = self.after.trim_start();
        &after[..after.len() - self.after_unit().len()]
    }

    fn after_unit(&self) -> &'a str {
        let is_in_unit = |letter: char| letter.is_alphabetic() || !letter.is_ascii();
        self.after.trim_start().trim_start_matches(is_in_unit)
    }

    fn known_unit(&self) -> Option<f64> {
        UNITS.iter().find(|(name, _)| *name == self.unit()).map(|&(_, ms)| ms)
    }

    /// `<1ms` is taken as half a millisecond.
    fn milliseconds(&self) -> Option<f64> {
        let number: f64 = self.number.replace(',', ".").parse().ok()?;
        let share = if self.is_less_than { 0.5 } else { 1.0 };
        Some(share * number * self.known_unit().unwrap_or(1.0))
    }
}
