//! From a path to recordings.
//!
//! A file passes through these steps, streaming until the samples are gathered: [`source`] unpacks
//! it, one of the [`formats`] splits it into the rows of a [`table`], [`columns`] finds what those
//! mean, [`samples`] gathers each entity's [`track`], [`rate`] finds the tick rate, and [`grid`]
//! cuts at gaps and [`breaks`], and resamples. No step imports a later one, and all share
//! the vocabulary in [`cells`].

mod breaks;
mod cells;
mod columns;
mod events;
mod float32;
mod folder;
mod formats;
mod geodetic;
mod grid;
mod gunzip;
mod header;
mod limits;
mod lines;
mod rate;
mod row;
mod samples;
mod sheet;
mod source;
mod table;
mod time_unit;
mod track;
mod unpack;
mod warnings;

use std::path::Path;

use crate::summary::Reading;
use crate::{Error, ReadOptions, Recording, Trace};
use columns::Layout;
use grid::Grid;
use limits::Budget;
pub(crate) use limits::HZ;
use samples::Samples;
pub use sheet::{Sheet, TextFile};
use table::Table;
use warnings::Warnings;

/// Reads a file, or a folder's files in order of name, leaving out hidden files and READMEs.
///
/// # Errors
///
/// At the first file that is unreadable, damaged, ambiguous or past a limit.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Vec<Recording>, Error> {
    options.check()?;
    let files = folder::files(path).map_err(|error| error.in_file(path))?;
    let mut budget = Budget::default();
    files
        .iter()
        .map(|file| read_file(file, options, &mut budget).map_err(|error| error.in_file(file)))
        .collect()
}

fn read_file(path: &Path, options: &ReadOptions, budget: &mut Budget) -> Result<Recording, Error> {
    let mut table = Table::open(path, options)?;
    let mut warnings = Warnings::new(table.header.row_noun);
    let layout = Layout::find(&table, options, &mut warnings)?;
    let mut samples = Samples::gather(&mut table, &layout, options, &mut warnings)?;
    table.report(&mut warnings);
    if table.header.is_sparse {
        events::leave_out(&mut samples.tracks, &table.header, &mut warnings);
    }
    if !options.keep_untracked {
        samples.missing += breaks::take_out_zeros(&mut samples.tracks, &mut warnings);
    }
    let sample_count = samples.count();
    let map_centre =
        layout.geographic.then(|| geodetic::project(&mut samples.tracks, options.map_centre));
    float32::restore_times(&mut samples.tracks, &mut warnings);
    track::put_in_order(&mut samples.tracks, &mut warnings)?;

    let clock = samples.clock(&table.header, &layout, options, &mut warnings)?;
    let origin_seconds = samples.count_in_seconds(&clock);
    if let Some(columns) = layout.columns_without_a_unit() {
        geodetic::warn_of_degrees(&samples.tracks, &table.header, columns, &mut warnings);
    }

    let mut grid = Grid::fit(&samples.tracks, options)?;
    let reading = Reading {
        format: table.format(),
        columns: layout.columns_used(&table.header),
        time_unit: clock.unit.name,
        geographic: layout.geographic,
        entities: samples.tracks.len(),
        entity_names: samples.tracks.iter().filter_map(|track| track.entity.clone()).collect(),
        samples: sample_count,
        distinct_times: samples.count(),
        missing: samples.missing,
        seconds: samples.span(),
        resampled: grid.resamples(),
        gaps: 0,
        longest_gap_seconds: 0.0,
    };
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let blank = Trace {
        file: Some(file_name.to_string()),
        start_seconds: origin_seconds,
        ..Trace::new(file_name, grid.hz, layout.dims(), Vec::new())?
    };
    let traces = grid.cut(samples.tracks, &blank, budget, &mut warnings)?;
    Ok(Recording {
        path: path.to_owned(),
        traces,
        map_centre,
        warnings: warnings.in_file(path),
        reading: Reading { gaps: grid.gaps, longest_gap_seconds: grid.longest_gap, ..reading },
    })
}
