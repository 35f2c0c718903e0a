//! Probes that a table marks as lost, although it gives them a time such as 0 or the time-out.

use std::collections::BTreeMap;

use drgym_motion::Sheet;

use crate::log::says_failure;

const GOOD: [&str; 9] =
    ["success", "ok", "true", "yes", "up", "alive", "reply", "received", "open"];
const UNSET: [&str; 7] = ["", "false", "no", "0", "0.0", "none", "null"];

/// Takes the times of failed probes out of `rtts`, and returns any doubt about a status.
pub(super) fn apply(sheet: &Sheet, rtt_column: usize, rtts: &mut [Option<f64>]) -> Option<String> {
    // `packet_loss_percent` and `lost_total` sum up many probes.
    let totals = sheet.mentioning("percent pct rate ratio total count ms");
    let called = |words| {
        let mut columns = sheet.mentioning(words);
        columns.retain(|column| *column != rtt_column && !totals.contains(column));
        columns
    };
    for column in called("lost dropped timeout timedout failed error") {
        // A column of other numbers is a count, or the limit that was set.
        let is_flag =
            |field: &str| field.parse::<f64>().ok().is_none_or(|it| it == 0.0 || it == 1.0);
        if sheet.fields(column).all(is_flag)
            && sheet.fields(column).any(|field| is_any(field, &UNSET))
        {
            let failed =
                sheet.fields(column).zip(&mut *rtts).filter(|(field, _)| !is_any(field, &UNSET));
            failed.for_each(|(_, rtt)| *rtt = None);
        }
    }
    let statuses =
        called("status result outcome success succeeded successful ok reachable received");
    let doubts: Vec<_> =
        statuses.into_iter().filter_map(|column| apply_status(sheet, column, rtts)).collect();
    doubts.into_iter().next()
}

fn apply_status(sheet: &Sheet, column: usize, rtts: &mut [Option<f64>]) -> Option<String> {
    let mut counts = BTreeMap::new();
    for (status, _) in
        sheet.fields(column).zip(&*rtts).filter(|(_, rtt)| rtt.is_some_and(|ms| ms > 0.0))
    {
        *counts.entry(status).or_insert(0) += 1;
    }
    let is_bad = |status: &str| says_failure(status) || is_any(status, &["false", "no", "down"]);
    // In another language, or as a code, success is what most answers have.
    let (&usual, &count) =
        counts.iter().filter(|(status, _)| !is_bad(status)).max_by_key(|(_, count)| **count)?;
    if count == 1 && counts.len() > 2 {
        // It is a time or a running total.
        return None;
    }
    let mut doubt = None;
    for (status, rtt) in sheet.fields(column).zip(rtts) {
        if status == usual || is_any(status, &GOOD) {
            continue;
        }
        if is_bad(status) || (usual, status) == ("1", "0") || rtt.is_none_or(|ms| ms <= 0.0) {
            *rtt = None;
        } else if doubt.is_none() {
            let status: String = status.chars().take(40).collect();
            doubt =
                Some(format!("the status {status:?} may or may not mean that a probe was lost"));
        }
    }
    doubt
}

fn is_any(field: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(field))
}

/// Takes out the round trips of 0 ms in a log whose others are far from it, and counts them.
pub(super) fn take_out_zeros(rtts: &mut [Option<f64>]) -> usize {
    if rtts
        .iter()
        .flatten()
        .filter(|&&ms| ms > 0.0)
        .copied()
        .reduce(f64::min)
        .is_none_or(|ms| ms < 3.0)
    {
        return 0;
    }
    let zeros = rtts.iter().filter(|&&rtt| rtt == Some(0.0)).count();
    if 2 * zeros > rtts.len() {
        return 0;
    }
    rtts.iter_mut().filter_map(|rtt| rtt.take_if(|ms| *ms == 0.0)).count()
}
