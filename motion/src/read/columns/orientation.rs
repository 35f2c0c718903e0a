//! Finding a quaternion or a heading.

use super::vectors::Vector;
use crate::read::cells::units::{Dimension, Unit};
use crate::read::cells::vocabulary::ROTATION;
use crate::read::cells::words::{is_among, mentions, words};
use crate::read::header::Header;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::{Error, ReadOptions};

pub(in crate::read) struct Orientation {
    /// A quaternion's x, y, z and w, or one heading.
    pub columns: Vec<usize>,
    /// That of a heading, if its name or its cells say.
    pub unit: Option<Unit>,
    /// Whether the user asked for it, so that a fault in it counts as one in a position does.
    pub required: bool,
}

pub(super) fn find(
    table: &Table,
    vectors: &[Vector],
    positions: &[Vector],
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<Orientation>, Error> {
    let header = &table.header;
    let first = &positions[0];
    let required = !options.orientation.is_empty();
    let columns = match (required, positions.len()) {
        (true, 1) => {
            let named =
                options.orientation.iter().map(|column| header.find(column, "--orientation"));
            Some(named.collect::<Result<_, _>>()?)
        }
        (true, _) => {
            return Err(Error::ambiguous(
                "--orientation does not say which entity's it is",
                format!("choose the entity, as in --position {}", header.argument(&first.columns)),
            ));
        }
        (false, 1) => quaternion_of(first, vectors).or_else(|| heading(header, first.list)),
        (false, _) => None,
    };
    if columns.is_none() {
        report_left_out(header, vectors, positions, warnings);
        report_rotator(header, warnings);
    }
    Ok(columns.map(|columns: Vec<usize>| {
        let cells = table.first_fields(columns[0]);
        let unit = Unit::of_column(header.own_name(columns[0]), cells, &[Dimension::Angle]);
        Orientation { columns, unit, required }
    }))
}

fn parts(quaternion: &Vector) -> Option<Vec<usize>> {
    Some([&quaternion.columns[..], &[quaternion.w?]].concat())
}

/// The one whose name has the most of the position's owner, and of no other.
fn quaternion_of(position: &Vector, vectors: &[Vector]) -> Option<Vec<usize>> {
    let owner = position.owner();
    let mut found: Vec<_> =
        vectors.iter().filter(|it| it.list == position.list && it.w.is_some()).collect();
    found.retain(|vector| {
        (mentions(&vector.stem, ROTATION) || mentions(&vector.stem, "pose transform"))
            && vector.owner().iter().all(|word| owner.contains(word))
    });
    let longest = found.iter().map(|vector| vector.owner().len()).max()?;
    found.retain(|vector| vector.owner().len() == longest);
    parts(found[0]).filter(|_| found.len() == 1)
}

fn heading(header: &Header, list: usize) -> Option<Vec<usize>> {
    // Beside a pitch, a yaw is one of three Euler angles, about an axis that the file does not name.
    let has_pitch = !header.columns_where(|name| mentions(name, "pitch")).is_empty();
    let found = header.columns_in(list, |name| match &words(name)[..] {
        [first, units @ ..]
            if units.iter().all(|word| is_among(word, "deg degrees rad radians")) =>
        {
            is_among(first, "heading bearing course") || first == "yaw" && !has_pitch
        }
        _ => false,
    });
    (found.len() == 1).then_some(found)
}

/// Unreal prints a rotator as `P=… Y=… R=…`.
fn report_rotator(header: &Header, warnings: &mut Warnings) {
    let angles = header.columns_where(|name| ["P", "Y", "R"].contains(&name));
    if let [_, yaw, _] = angles[..] {
        warnings.add(format!(
            "the angles {} are left out; --orientation {} reads the yaw as a heading",
            header.list(&angles),
            header.argument(&[yaw])
        ));
    }
}

fn report_left_out(
    header: &Header,
    vectors: &[Vector],
    positions: &[Vector],
    warnings: &mut Warnings,
) {
    let is_turn = |vector: &&Vector| vector.w.is_some() && mentions(&vector.stem, ROTATION);
    let found = vectors.iter().filter(is_turn).find_map(|turn| {
        let beside = positions.iter().rev().filter(|position| position.list == turn.list);
        Some((parts(turn)?, beside.max_by_key(|position| position.owner() == turn.owner())?))
    });
    if let Some((parts, position)) = found {
        warnings.add(format!(
            "quaternions such as {} are left out; --position {} --orientation {} reads that one",
            header.list(&parts),
            header.argument(&position.columns),
            header.argument(&parts)
        ));
    }
}
