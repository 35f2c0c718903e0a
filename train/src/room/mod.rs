//! Scoring and replaying a room.

mod replay;
mod subject;

use std::path::PathBuf;

use drgym_env::room::Room;
use drgym_score::room::RoomEvaluation;

use crate::error::Error;
use crate::files::write_atomically;
use crate::report::{self, Curve};
pub use replay::replay;
pub use subject::{RoomName, RoomSubject};

/// The files that [`score`] writes.
pub struct Outputs {
    /// Where `eval.json` goes.
    pub json: Option<PathBuf>,
    /// Where `report.html` goes.
    pub report: Option<PathBuf>,
    /// How training went, for the report.
    pub curve: Curve,
}

/// Fills a room from the subject's traces, scores it and writes the files. What it returns displays
/// as the terminal's verdict.
pub fn score(
    subject: &RoomSubject,
    scored_on: &str,
    outputs: &Outputs,
) -> Result<RoomEvaluation, Error> {
    let room = subject.room(Room::fill)?;
    let mut evaluation = RoomEvaluation::new(&subject.entrant, &room, &subject.config.eval)?;
    evaluation.scored_on = scored_on.into();
    if let Some(path) = &outputs.json {
        write_atomically(path, evaluation.to_json())?;
    }
    if let Some(path) = &outputs.report {
        write_atomically(path, report::room(subject, &room, &evaluation, &outputs.curve)?)?;
    }
    Ok(evaluation)
}
