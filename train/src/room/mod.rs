//! Scoring and replaying a room.

mod replay;
mod subject;

use std::path::Path;

use drgym_env::room::Room;
use drgym_score::room::RoomEvaluation;

use crate::error::Error;
use crate::files::write_atomically;
use crate::report::{self, Curve};
pub use replay::replay;
pub use subject::{RoomName, RoomSubject};

/// Fills a room from the subject's traces, scores it and writes any report. What it returns displays
/// as the terminal's verdict.
pub fn score(
    subject: &RoomSubject,
    scored_on: &str,
    report: Option<&Path>,
) -> Result<RoomEvaluation, Error> {
    let room = subject.room(Room::fill)?;
    let mut evaluation = RoomEvaluation::new(&subject.entrant, &room, &subject.config.eval)?;
    evaluation.scored_on = scored_on.into();
    if let Some(path) = report {
        write_atomically(path, report::room(subject, &room, &evaluation, &Curve::default())?)?;
    }
    Ok(evaluation)
}
