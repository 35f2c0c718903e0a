//! A room's score, broken down by kind of entity.

use std::collections::BTreeMap;

use drgym_env::room::{KindTally, Room};
use drgym_runtime::room::training::is_specialised;
use serde::Serialize;

use super::{Entrant, Lean};
use crate::error::Error;
use crate::format::{figure, table};

/// By name. Entities of no kind have an empty one.
pub type Breakdown = BTreeMap<String, KindScore>;

#[derive(Clone, Debug, Serialize)]
pub struct KindScore {
    tolerance: f64,
    /// The mean number on a tick.
    entities: f64,
    has_own_nets: bool,
    #[serde(flatten)]
    ours: Measures,
    lean: Measures,
}

#[derive(Clone, Debug, Serialize)]
struct Measures {
    /// Without headers and framing.
    kbit_per_second: Option<f64>,
    rmse: f64,
    max_error: f64,
}

impl Measures {
    /// Of one kind, over several plays of `seconds` each.
    fn of(plays: &[Vec<KindTally>], kind: usize, seconds: f64) -> Self {
        let tallies = || plays.iter().map(|play| play[kind]);
        let bits: Option<f64> = tallies().map(|tally| tally.bits).sum();
        let ticks: u64 = tallies().map(|tally| tally.entity_ticks).sum();
        Self {
            kbit_per_second: bits.map(|bits| bits / 1000.0 / seconds / plays.len() as f64),
            rmse: (tallies().map(|tally| tally.error_squared).sum::<f64>() / ticks as f64).sqrt(),
            max_error: tallies().map(|tally| tally.max_error).fold(0.0, f64::max),
        }
    }
}

/// It is empty in a room without kinds.
pub fn break_down(
    entrant: &Entrant,
    lean: &Lean,
    room: &Room,
    link_seeds: u64,
) -> Result<Breakdown, Error> {
    let kinds = room.kinds();
    if kinds.is_empty() {
        return Ok(Breakdown::new());
    }
    let plays = |entrant: &Entrant| -> Result<Vec<_>, _> {
        (0..link_seeds).map(|seed| entrant.play_by_kind(room, lean, seed)).collect()
    };
    let ours = plays(entrant)?;
    let theirs = plays(&Entrant::Lean)?;
    let ticks = room.scene().ticks() as f64;
    let seconds = ticks / room.terms().hz;
    let named = kinds.into_iter().map(|kind| (kind.name, kind.tolerance));
    let all = [(String::new(), room.terms().tolerance)].into_iter().chain(named).enumerate();
    let score = |(kind, (name, tolerance)): (usize, (String, f64))| {
        let score = KindScore {
            tolerance,
            entities: ours[0][kind].entity_ticks as f64 / ticks,
            has_own_nets: matches!(entrant, Entrant::Room(policy) if is_specialised(policy, &name)),
            ours: Measures::of(&ours, kind, seconds),
            lean: Measures::of(&theirs, kind, seconds),
        };
        (name, score)
    };
    Ok(all.map(score).filter(|(_, score)| score.entities > 0.0).collect())
}

/// A table of `netcode` and `lean`, with a note.
pub fn text(breakdown: &Breakdown, netcode: &str) -> String {
    let header = ["kind", "", "entities", "tolerance", "kbit/s", "RMSE", "max"];
    let mut rows = vec![header.map(String::from).to_vec()];
    let row = |labels: [String; 4], of: &Measures| {
        let figures = [of.kbit_per_second, Some(of.rmse), Some(of.max_error)];
        labels.into_iter().chain(figures.map(|own| own.map(figure).unwrap_or_default())).collect()
    };
    for (name, score) in breakdown {
        let name =
            if name.is_empty() { "(none)".into() } else { name.replace(char::is_control, " ") };
        let netcode = format!("{netcode}{}", if score.has_own_nets { " (own nets)" } else { "" });
        let entities = ((10.0 * score.entities).round() / 10.0).to_string();
        rows.push(row([name, netcode.clone(), entities, figure(score.tolerance)], &score.ours));
        if netcode != "lean" {
            rows.push(row(["", "lean", "", ""].map(String::from), &score.lean));
        }
    }
    table(&rows, 2)
        + "A kind's kbit/s leave out headers and framing. In the other tables, each kind's errors are\nmultiplied by the room's tolerance over its own.\n"
}
