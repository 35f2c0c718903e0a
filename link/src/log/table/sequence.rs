//! Probes that have no row, and show only as a gap in a table's sequence numbers.

use std::collections::HashSet;

use drgym_motion::Sheet;

use crate::log::MOST_PROBES;

/// For each row, how many probes were lost just before it. `None` without such a column.
pub(super) fn lost_before(sheet: &Sheet) -> Option<Vec<usize>> {
    let column = *sheet.mentioning("seq seqno seqnum sequence").first()?;
    let numbers = sheet.numbers(column, &[]).ok()?;
    let whole = |number: Option<f64>| number.filter(|it| it.fract() == 0.0 && it.abs() < 1e15);
    let numbers: Option<Vec<_>> =
        numbers.into_iter().map(|number| Some(whole(number)? as i64)).collect();
    let numbers = unwrapped(numbers?);
    // Numbers that go up in other steps count bytes, or the probes to several hosts.
    let ones = numbers.windows(2).filter(|pair| pair[1] == pair[0] + 1).count();
    let lost: Vec<_> = runs(&numbers).into_iter().flat_map(gaps).collect();
    let total = lost.iter().fold(0, |sum: usize, &count| sum.saturating_add(count));
    (4 * ones >= numbers.len() && total <= MOST_PROBES).then_some(lost)
}

/// ICMP's numbers start again after 65,535.
fn unwrapped(mut numbers: Vec<i64>) -> Vec<i64> {
    if numbers.iter().all(|number| (0..1 << 16).contains(number)) {
        for at in 1..numbers.len() {
            numbers[at] = numbers[at - 1] + i64::from((numbers[at] - numbers[at - 1]) as i16);
        }
    }
    numbers
}

/// A run ends where numbers come again. One number twice in a row is only a duplicate.
fn runs(numbers: &[i64]) -> Vec<&[i64]> {
    let mut runs = Vec::new();
    let mut start = 0;
    let mut seen = HashSet::new();
    for (at, &number) in numbers.iter().enumerate() {
        if !seen.insert(number) && numbers[at - 1] != number {
            runs.push(&numbers[start..at]);
            start = at;
            seen = HashSet::from([number]);
        }
    }
    runs.push(&numbers[start..]);
    runs
}

/// An answer that comes late is not lost.
fn gaps(run: &[i64]) -> Vec<usize> {
    let mut sorted = run.to_vec();
    sorted.sort_unstable();
    let gap = |(at, number): (usize, &i64)| match sorted.partition_point(|other| other < number) {
        place if place > 0 && run[..at].last() != Some(number) => {
            (number - sorted[place - 1] - 1) as usize
        }
        _ => 0,
    };
    run.iter().enumerate().map(gap).collect()
}
