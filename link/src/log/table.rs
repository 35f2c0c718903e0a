//! Round trips in a column of a table.

mod sequence;
mod status;

use std::path::Path;

use drgym_motion::{Error, Sheet};

use super::{LogOptions, Probe, RoundTrips, impossible, several_hosts};

/// What loggers write for a lost packet, besides nothing and `NaN`.
const LOST: [&str; 9] = [
    "timeout",
    "timed out",
    "timedout",
    "request timed out",
    "unreachable",
    "failed",
    "lost",
    "loss",
    "*",
];

/// irtt's JSON has these columns, both in nanoseconds.
const IRTT_ROUND_TRIP: &str = "delay.rtt";
const IRTT_SENT: &str = "timestamps.client.send.wall";

impl RoundTrips {
    /// Reads a table that was opened from `path`.
    pub fn from_sheet(mut sheet: Sheet, path: &Path, options: &LogOptions) -> Result<Self, Error> {
        let column = Self::column_in(&sheet, options)?.ok_or_else(|| {
            let problem = format!("no column of round trips among {}", sheet.names());
            sheet.error(None, &problem, "call it rtt_ms, or name it with --column")
        })?;
        check_for_one_host(&sheet)?;
        let mut rtts =
            match sheet.name(column) == IRTT_ROUND_TRIP && called(&sheet, "seqno").is_some() {
                true => sheet.numbers(column, &[])?.into_iter().map(|ns| Some(ns? / 1e6)).collect(),
                false => sheet.milliseconds(column, &LOST)?,
            };
        let doubt = status::apply(&sheet, column, &mut rtts);
        let zeros = status::take_out_zeros(&mut rtts);
        for (row, rtt_ms) in rtts.iter().enumerate() {
            if let Some((problem, help)) = rtt_ms.and_then(impossible) {
                return Err(sheet.error(Some(row), &problem, help));
            }
        }
        let lost_before = sequence::lost_before(&sheet).unwrap_or_else(|| vec![0; rtts.len()]);
        let log = match seconds(&mut sheet, column, options)? {
            None => {
                let with_lost = |(rtt, &lost)| std::iter::repeat_n(None, lost).chain([rtt]);
                let rtts = rtts.into_iter().zip(&lost_before).flat_map(with_lost).collect();
                Self::evenly(rtts, None, path, options)
            }
            Some(times) => Self::new(timed_probes(&times, rtts, &lost_before)),
        };
        let log = log.doubting(Vec::from_iter(doubt), path);
        let mut log = log.checked(|problem, help| sheet.error(None, problem, help))?;
        let path = path.display();
        if zeros > 0 {
            log.warnings
                .push(format!("{path}: round trips of 0 ms ({zeros}) are taken as lost probes"));
        }
        if let skipped @ 1.. = lost_before.iter().sum::<usize>() {
            log.warnings.push(format!(
                "{path}: sequence numbers with no row ({skipped}) are taken as lost probes"
            ));
        }
        log.warnings.extend(sheet.into_warnings());
        Ok(log)
    }

    /// The column that the user named, or else the one whose name says that it holds round trips.
    pub fn column_in(sheet: &Sheet, options: &LogOptions) -> Result<Option<usize>, Error> {
        if let Some(column) = &options.column {
            return sheet.find(column, "--column").map(Some);
        }
        let mut found = sheet.mentioning("rtt roundtrip trip");
        if found.is_empty() {
            let others = sheet.mentioning("id no number seq count status code size host succeeded");
            let mut measures = ["latency", "ping", "response"].into_iter().map(|word| {
                Vec::from_iter(
                    sheet.mentioning(word).into_iter().filter(|column| !others.contains(column)),
                )
            });
            found = measures.find(|found| !found.is_empty()).unwrap_or_default();
        }
        let variations = sheet.mentioning("ipdv jitter");
        found.retain(|column| !variations.contains(column));
        if let [first, second, ..] = found[..] {
            let names = [first, second].map(|column| sheet.name(column));
            let problem = format!("both {:?} and {:?} could be the round trip", names[0], names[1]);
            let help = format!("choose one, as in --column {}", first + 1);
            return Err(sheet.error(None, &problem, &help));
        }
        Ok(found.pop())
    }
}

fn called(sheet: &Sheet, name: &str) -> Option<usize> {
    (0..sheet.width()).find(|&column| sheet.name(column) == name)
}

fn check_for_one_host(sheet: &Sheet) -> Result<(), Error> {
    let measures = sheet
        .mentioning("time ms rtt latency tick frame load count status port timestamp timestamps");
    let hosts = sheet.mentioning(
        "host hostname target destination dest dst address addr ip server peer url region",
    );
    for column in hosts.into_iter().filter(|column| !measures.contains(column)) {
        // A lost probe has no address that answered, or has zeros for it.
        let is_host = |host: &&str| !["", "0.0.0.0", "::", "*", "-"].contains(host);
        let mut hosts = sheet.fields(column).filter(is_host);
        let first = hosts.next().unwrap_or_default();
        // A host is probed again and again, as the values of a measure are not.
        let recurs = hosts.clone().any(|host| host == first);
        if let Some(second) = hosts.find(|host| recurs && !host.eq_ignore_ascii_case(first)) {
            let (problem, help) = several_hosts(first, second, &sheet.filter(column, first));
            return Err(sheet.error(None, &problem, &help));
        }
    }
    Ok(())
}

/// When each row's probe was sent, unless the user gave the interval or the table has no times.
fn seconds(
    sheet: &mut Sheet,
    rtt_column: usize,
    options: &LogOptions,
) -> Result<Option<Vec<f64>>, Error> {
    let times = match called(sheet, IRTT_SENT).filter(|_| options.read.time.is_none()) {
        _ if options.interval_ms.is_some() => None,
        Some(column) => sheet.numbers(column, &[])?.into_iter().map(|ns| Some(ns? / 1e9)).collect(),
        None => sheet.seconds(rtt_column)?,
    };
    let Some(times) = times else { return Ok(None) };
    if let Some(row) = (1..times.len()).find(|&row| times[row] < times[row - 1]) {
        let problem = format!("time goes back from {} to {}", times[row - 1], times[row]);
        return Err(sheet.error(Some(row), &problem, "sort the rows by time"));
    }
    Ok(Some(times))
}

/// Probes that have no row are spread evenly between those that do.
fn timed_probes(times: &[f64], rtts: Vec<Option<f64>>, lost_before: &[usize]) -> Vec<Probe> {
    let mut probes = Vec::new();
    let mut last = 0.0;
    for ((time, rtt_ms), &lost) in times.iter().zip(rtts).zip(lost_before) {
        let seconds = time - times[0];
        let step = (seconds - last) / (lost + 1) as f64;
        let sent = (1..=lost).map(|count| (last + step * count as f64).min(seconds));
        probes.extend(sent.map(|seconds| Probe { seconds, rtt_ms: None }));
        probes.push(Probe { seconds, rtt_ms });
        last = seconds;
    }
    probes
}
