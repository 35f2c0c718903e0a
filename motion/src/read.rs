//! From a path to recordings.

mod folder;

use std::path::Path;

use crate::{Error, ReadOptions, Recording, Trace};

/// Reads a file, or a folder's files in order of name, leaving out hidden files and READMEs.
pub fn read(path: &Path, _options: &ReadOptions) -> Result<Vec<Recording>, Error> {
    let files = folder::files(path).map_err(|error| error.in_file(path))?;
    files
        .iter()
        .map(|file| read_file(file).map_err(|error| error.in_file(file)))
        .collect()
}

fn read_file(path: &Path) -> Result<Recording, Error> {
    let text = std::fs::read_to_string(path).map_err(Error::io)?;
    let bad = || Error::invalid("not rows of t,x,y[,z]", "save the file in that form");
    let dims = if text.starts_with("t,x,y,z") { 3 } else { 2 };
    let (mut times, mut positions) = (Vec::new(), Vec::new());
    for line in text.lines().skip(1) {
        let mut row = [0.0; 4];
        for (value, field) in row[..=dims].iter_mut().zip(line.split(',')) {
            *value = field.parse().map_err(|_| bad())?;
        }
        times.push(row[0]);
        positions.push([row[1], row[2], row[3]]);
    }
    let [first, .., last] = times[..] else {
        return Err(bad());
    };
    let hz = ((times.len() - 1) as f64 / (last - first)).round();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut trace = Trace::new(name, hz, dims, positions)?;
    trace.start_seconds = first;
    Ok(Recording {
        path: path.to_owned(),
        traces: vec![trace],
        warnings: Vec::new(),
    })
}
