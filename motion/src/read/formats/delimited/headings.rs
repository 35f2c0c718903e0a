//! One name for each column, from a header of one row or of several.

use std::collections::HashSet;
use std::ops::Range;

use super::dialect::is_units;
use crate::read::cells::vector::AXES;
use crate::read::cells::vocabulary::{BODIES, MOVERS, POSITION};
use crate::read::cells::words::{is_among, mentions};
use crate::read::cells::{is_value, names, number};
use crate::read::header::Header;
use crate::read::limits;
use crate::read::row::Row;

/// Motive has the tallest header, with six rows above the axes.
const MOST_ROWS_ABOVE: usize = 6;

pub(super) struct Headings {
    pub header: Header,
    /// The rows that it was made from.
    pub rows: Range<usize>,
}

impl Headings {
    /// The header whose main row is `rows[at]`.
    pub fn around(rows: &[Row], at: usize, separator: u8) -> Self {
        let mut names = split_names(&rows[at], separator);
        let tiers = rows[..at].iter().rev().take(MOST_ROWS_ABOVE);
        let tiers: Vec<_> = tiers.take_while(|row| is_tier(row, &rows[at])).collect();
        let start = at - tiers.len();
        name_owners(&mut names, &tiers);

        let below = rows.get(at + 1).filter(|row| is_units(row) || is_axes(row));
        let end = at + 1 + usize::from(below.is_some());
        name_axes_of_spans(&mut names, &rows[end..]);
        let units = below.filter(|row| is_units(row)).into_iter().flat_map(Row::fields);
        for (name, unit) in names.iter_mut().zip(units) {
            let unit = unit.trim_matches(['(', ')', '[', ']']);
            if !unit.is_empty() {
                *name = format!("{name} ({unit})");
            }
        }
        let mut header = Header::named(names);
        header.hz = vicon_rate(&rows[..start]);
        Self { header, rows: start..end }
    }
}

fn split_names(header: &Row, separator: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (column, name) in header.fields().enumerate() {
        // NumPy and MATLAB write the header as a comment.
        let name = if column == 0 { name.trim_start_matches(['#', '%', ' ']) } else { name };
        match names.last_mut() {
            // Spaces also split "x (m)" in two.
            Some(last) if separator == b' ' && name.starts_with(['(', '[']) => last.push_str(name),
            _ if separator == b' ' && name.is_empty() => {}
            _ => names.push(name.to_owned()),
        }
    }
    names
}

/// Whether a row above the main one says something about its columns, as a title does not.
fn is_tier(row: &Row, main: &Row) -> bool {
    let is_about_as_wide = row.width() + 6 > main.width() && row.width() <= main.width() + 1;
    is_about_as_wide && row.width() > 2 && !is_value(row.field(0))
}

/// Such as `,,X1,Y1,Z1`.
fn is_axes(row: &Row) -> bool {
    row.fields().filter(|field| !field.is_empty()).all(|field| names::coordinate(field).is_some())
}

/// Puts the owner before each axis, where rows above say whose the axes are. `tiers` run upwards.
fn name_owners(names: &mut [String], tiers: &[&Row]) {
    let axes: Vec<usize> =
        (0..names.len()).filter(|&column| names::coordinate(&names[column]).is_some()).collect();
    let distinct =
        |names: &[String]| HashSet::<_>::from_iter(axes.iter().map(|&at| &names[at])).len();
    for tier in tiers {
        // pandas leaves the time's name in the top row.
        for (name, above) in names.iter_mut().zip(tier.fields()) {
            if name.is_empty() && names::is_time_name(above) {
                above.clone_into(name);
            }
        }
        let is_labelled =
            |labels| tier.fields().take(2).any(|it| is_among(&it.to_lowercase(), labels));
        let mut owned = names.to_vec();
        let mut owner = "";
        for &column in &axes {
            owner = Some(tier.field(column)).filter(|field| !field.is_empty()).unwrap_or(owner);
            // Vicon Tracker writes this over an object's translation too.
            let owner = owner.trim_start_matches("Global Angle ");
            owned[column] = format!("{owner} {}", names[column]).trim().to_owned();
        }
        if distinct(&owned) > distinct(names) && !is_labelled("id parent") {
            names.clone_from_slice(&owned);
        }
    }
}

/// In `Frame,Player4,,Ball,` a name spans the columns of its axes.
fn name_axes_of_spans(names: &mut Vec<String>, data: &[Row]) {
    if names.iter().any(|name| names::coordinate(name).is_some()) {
        return;
    }
    let is_filled = |column: usize| {
        let mut fields = data.iter().map(|row| row.field(column));
        fields.any(|field| number::looks_like_one(field) || field.eq_ignore_ascii_case("nan"))
    };
    let width = data.first().map_or(0, Row::width).max(names.len());
    let mut spanned = names.clone();
    spanned.resize(width, String::new());
    let is_spanned =
        |&column: &usize| names.get(column).is_none_or(String::is_empty) && is_filled(column);
    for (column, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let more = (column + 1..width).take(3).take_while(is_spanned).count();
        if (1..=2).contains(&more) && !names::is_time_name(name) {
            for (spanned, axis) in spanned[column..=column + more].iter_mut().zip(AXES) {
                *spanned = format!("{name} {axis}");
            }
        }
    }
    // One alone may be a column that lacks its name, and one left over shows another pattern.
    let owners: Vec<_> = spanned.iter().filter(|name| name.ends_with(" x")).collect();
    let is_familiar =
        |name: &&String| [POSITION, MOVERS, BODIES].iter().any(|words| mentions(name, words));
    let is_left_over = |column: usize| spanned[column].is_empty() && is_filled(column);
    let has_index = data.first().is_some_and(|row| row.field(0) == "0");
    if (owners.len() > 1 || owners.iter().any(is_familiar))
        && !(usize::from(has_index)..width).any(is_left_over)
    {
        *names = spanned;
    }
}

/// Vicon writes the kind of section on one line, and its frame rate on the next.
fn vicon_rate(titles: &[Row]) -> Option<f64> {
    let [.., section, rate] = titles else { return None };
    let is_vicon =
        ["Trajectories", "Objects", "Segments", "Model Outputs"].contains(&section.field(0));
    rate.field(0).parse().ok().filter(|hz| is_vicon && limits::HZ.contains(hz))
}
