//! Telling which vectors are positions: one, or one for each entity.

use super::entity;
use super::vectors::Vector;
use crate::Error;
use crate::error::listed;
use crate::geometry::distance;
use crate::read::cells::units;
use crate::read::cells::vocabulary::{
    BODIES, MOVERS, NEVER_A_POSITION, POSITION, SELDOM_A_POSITION,
};
use crate::read::cells::words::mentions;
use crate::read::header::Header;
use crate::read::table::Table;
use crate::read::warnings::Warnings;

/// The vectors that could be positions. There is at least one.
pub(super) fn candidates(header: &Header, vectors: &[Vector]) -> Result<Vec<Vector>, Error> {
    let could_be = |vector: &&Vector| {
        vector.w.is_none()
            && !mentions(&vector.stem, NEVER_A_POSITION)
            && vector.stem != "v"
            && !units::is_rate(header.name(vector.columns[0]))
    };
    let found: Vec<_> = vectors.iter().filter(could_be).cloned().collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let help = match vectors.first() {
        Some(other) => format!("name them, as in --position {}", header.argument(&other.columns)),
        None => "name them with --position COL,COL[,COL]".to_owned(),
    };
    Err(Error::ambiguous(format!("no position columns among {}", header.list_all()), help))
}

/// Narrows the candidates down, by each sign in turn that leaves any.
pub(super) fn choose(
    table: &Table,
    mut found: Vec<Vector>,
    time: Option<usize>,
    warnings: &mut Warnings,
) -> Result<Vec<Vector>, Error> {
    let header = &table.header;
    // A list inside the rows that have the time holds entities, or something else altogether.
    let is_in_a_frame = |vector: &Vector| time.is_some_and(|time| header.home(time) != vector.list);
    let is_doubtful = |vector: &Vector| {
        let list = header.path(vector.list).rsplit('.').next().filter(|_| is_in_a_frame(vector));
        [Some(&*vector.stem), list].iter().flatten().any(|name| mentions(name, SELDOM_A_POSITION))
    };
    prefer(&mut found, |vector| !is_doubtful(vector));
    prefer(&mut found, |vector| {
        !is_in_a_frame(vector) || entity::has_identifier(header, vector.list)
    });
    if found.iter().any(|vector| vector.is_geographic) {
        prefer(&mut found, |vector| vector.is_geographic || is_familiar(vector));
        prefer(&mut found, |vector| !vector.is_geographic);
    }

    let mut chosen = Vec::new();
    while let Some(list) = found.first().map(|vector| vector.list) {
        let in_list = found.extract_if(.., |vector| vector.list == list).collect();
        chosen.extend(choose_in_one_list(table, in_list)?);
    }
    if let Some(rivals) = chosen.iter().map(|vector| &vector.rivals).find(|it| !it.is_empty()) {
        let first = &chosen.iter().find(|vector| vector.rivals == *rivals).unwrap_or(&chosen[0]);
        return Err(Error::ambiguous(
            format!("{} are the same coordinate", header.list(rivals)),
            format!("choose by number, as in --position {}", header.argument(&first.columns)),
        ));
    }
    if is_doubtful(&chosen[0]) || chosen.len() > 1 && !chosen.iter().all(is_familiar) {
        let labels = listed(chosen.iter().map(|vector| vector.label(header)));
        let what = if chosen.len() > 1 {
            "are each taken as an entity"
        } else {
            "is taken as the position"
        };
        warnings.add(format!("{labels} {what}; --position names others, or only some"));
    }
    Ok(chosen)
}

/// A vector that is simply "the position" wins. Without one, each vector is an entity.
fn choose_in_one_list(table: &Table, mut found: Vec<Vector>) -> Result<Vec<Vector>, Error> {
    prefer(&mut found, |vector| vector.stem.is_empty());
    prefer(&mut found, Vector::is_plain);
    if found.len() > 1 && found[0].is_plain() {
        let header = &table.header;
        let all: Vec<_> = found.iter().flat_map(|vector| vector.columns[..2].to_vec()).collect();
        return Err(Error::ambiguous(
            format!("there are several positions: {}", header.list(&all)),
            format!("choose one, as in --position {}", header.argument(&found[0].columns)),
        ));
    }
    if found.iter().any(|vector| mentions(&vector.stem, POSITION)) {
        prefer(&mut found, is_familiar);
    }
    if found.len() > 1 {
        prefer(&mut found, |vector| is_familiar(vector) || !is_a_direction(table, vector));
    }
    Ok(found)
}

fn prefer(vectors: &mut Vec<Vector>, is_better: impl Fn(&Vector) -> bool) {
    if vectors.iter().any(&is_better) {
        vectors.retain(is_better);
    }
}

/// Whether its name says that it is a position, or that of something that moves.
fn is_familiar(vector: &Vector) -> bool {
    vector.is_plain()
        || [POSITION, MOVERS, BODIES].iter().any(|words| mentions(&vector.stem, words))
}

/// Whether it keeps a length of one, as an aim does in any language.
fn is_a_direction(table: &Table, vector: &Vector) -> bool {
    let points = vector.first_points(table);
    let mut lengths = points.iter().map(|&point| distance(point, [0.0; 3]));
    points.len() > 4 && lengths.all(|length| (length - 1.0).abs() < 0.01)
}

/// The traces of a file all have the same dimensions.
pub(super) fn give_the_same_axes(header: &Header, chosen: &mut [Vector], warnings: &mut Warnings) {
    let Some(tall) = chosen.iter().find(|vector| vector.columns.len() == 3) else { return };
    if chosen.iter().all(|vector| vector.columns.len() == 3) {
        return;
    }
    let flag = header.argument(&tall.columns);
    let heights: Vec<_> =
        chosen.iter_mut().flat_map(|vector| vector.columns.split_off(2)).collect();
    warnings.add(format!(
        "not every position has a height, so {} is left out; --position {flag} reads that entity in 3-D",
        header.list(&heights)
    ));
}
