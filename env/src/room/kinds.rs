//! Kinds of entity in a room, and what each cost.
//!
//! A kind's errors are multiplied by its *fineness*: the room's tolerance over its own. So a room
//! still has one RMSE, in which an error of a tolerance weighs the same for every kind.

use drgym_motion::{Trace, by_kind};
use drgym_runtime::check_range;
use drgym_runtime::room::{Kind, RoomPolicy};

use super::{Netcode, Observer, Play, Pose, Room, Server, Truth};
use crate::config::EnvConfig;
use crate::error::Error;

const MOST_KINDS: usize = 31;

/// Kinds are numbered from 1, and 0 stands for none.
#[derive(Clone, Debug)]
pub struct Kinds {
    pub names: Vec<String>,
    /// By number.
    pub fineness: Vec<f64>,
}

impl Kinds {
    pub fn new(traces: &[Trace], env: &EnvConfig, tolerance: f64) -> Result<Self, Error> {
        let names = Vec::from_iter(by_kind(traces).into_keys().flatten().map(str::to_owned));
        if names.len() > MOST_KINDS {
            return Err(Error::Mismatch(format!(
                "the traces have {} kinds of entity, and a room takes {MOST_KINDS}\n  help: give --kind a column with fewer values",
                names.len()
            )));
        }
        let mut fineness = vec![1.0];
        for name in &names {
            let own = env.kind_tolerances.get(name).copied().unwrap_or(tolerance);
            check_range(&format!("kind_tolerances.{name}"), own, 1e-12..=1e12)?;
            fineness.push(tolerance / own);
        }
        Ok(Self { names, fineness })
    }

    pub fn number_of(&self, trace: &Trace) -> u8 {
        let index = self.names.iter().position(|name| Some(&name[..]) == trace.kind());
        index.map_or(0, |index| index as u8 + 1)
    }
}

/// The sums of one kind of entity over a play. Lengths are in the traces' own units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KindTally {
    /// The ticks of all its live entities together.
    pub entity_ticks: u64,
    /// What its movement took, without headers and framing. None if the netcode does not say.
    pub bits: Option<f64>,
    /// The sum of the squared distances from the truth.
    pub error_squared: f64,
    /// The largest distance from the truth.
    pub max_error: f64,
}

struct ByKind<'a> {
    fineness: &'a [f64],
    tallies: Vec<KindTally>,
}

impl Observer for ByKind<'_> {
    fn drawn(&mut self, _: usize, truth: &Truth, _: Option<Pose>, error_squared: f64) {
        let kind = usize::from(truth.kind);
        let tally = &mut self.tallies[kind];
        let squared = error_squared / self.fineness[kind].powi(2);
        tally.entity_ticks += 1;
        tally.error_squared += squared;
        tally.max_error = tally.max_error.max(squared.sqrt());
    }
}

impl Room {
    /// Its kinds of entity, in order of name, each with its tolerance.
    pub fn kinds(&self) -> Vec<Kind> {
        let Kinds { names, fineness } = self.scene.kinds();
        let kind = |(name, fineness)| Kind::new(name, self.terms.tolerance / fineness);
        names.iter().zip(&fineness[1..]).map(kind).collect()
    }

    /// `policy`, with the room's kinds in place of its own.
    pub(super) fn with_its_kinds(&self, policy: &RoomPolicy) -> RoomPolicy {
        let mut policy = policy.clone();
        policy.kinds = self.at_tolerance(policy.tolerance).kinds();
        policy
    }

    /// Plays the whole room. The first tally is of entities of no kind, and the rest are in the
    /// order of [`kinds`](Self::kinds).
    pub fn play_by_kind(
        &self,
        netcode: &impl Netcode,
        link_seed: u64,
    ) -> Result<Vec<KindTally>, Error> {
        let fineness = &self.scene.kinds().fineness;
        let mut observer = ByKind { fineness, tallies: vec![KindTally::default(); fineness.len()] };
        let (server, client) = netcode.join(self)?;
        let mut play = Play::new(self, server, client, link_seed);
        while !play.is_done() {
            play.step(&mut observer)?;
        }
        if let Some(bits) = play.coming().0.bits_by_kind() {
            for (kind, tally) in observer.tallies.iter_mut().enumerate() {
                tally.bits = Some(bits.get(kind).copied().unwrap_or(0.0));
            }
        }
        Ok(observer.tallies)
    }
}
