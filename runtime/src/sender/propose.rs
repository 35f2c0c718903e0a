//! Works out what the updates of the entities that send will say.

use drgym_kernels::{Column, Estimate, Parabola, Past, WIDTH, set_lanes};

use super::roster::Roster;
use super::view::View;
use super::world::World;
use crate::error::Error;
use crate::policy::Policy;
use crate::predictor::Estimator;

/// An update that waits to be encoded.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub row: u32,
    pub channel: u32,
    /// The agent or the threshold asked for it: it is no heartbeat or repeat.
    pub wanted: bool,
    /// The ticks over which any angular velocity is measured.
    pub spin_window: u8,
    /// Under a budget, the highest go first.
    pub priority: f32,
    pub parabola: Parabola,
}

#[derive(Clone, Debug)]
pub struct Proposer {
    /// This tick's proposals. They are complete after [`Self::finish`].
    pub proposals: Vec<Proposal>,
    /// One for each history.
    groups: Vec<Group>,
}

/// Senders are few and scattered, so those with one history are gathered into a full block.
#[derive(Clone, Debug)]
struct Group {
    estimator: Estimator,
    spin_window: u8,
    moved: Vec<Column>,
    estimate: Estimate,
    gathered: [Gathered; WIDTH],
    count: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Gathered {
    /// The index of its proposal.
    proposal: usize,
    /// How far the proposal may lie from the truth, in tolerances.
    max_lead: f32,
}

impl Proposer {
    pub fn new(policy: &Policy, dims: usize) -> Result<Self, Error> {
        let group = |&history| {
            let estimator = policy.predictor.estimator(history)?;
            Ok(Group {
                moved: vec![Column::ZERO; estimator.reach() * dims],
                estimator,
                spin_window: policy.predictor.spin_window(history) as u8,
                estimate: Estimate::default(),
                gathered: Default::default(),
                count: 0,
            })
        };
        Ok(Self {
            proposals: Vec::new(),
            groups: policy.histories.iter().map(group).collect::<Result<_, Error>>()?,
        })
    }

    /// How many ticks of movement it reads.
    pub fn reach(&self) -> usize {
        self.groups.iter().map(|group| group.estimator.reach()).max().unwrap_or(0)
    }

    /// Starts a proposal for each entity of a block that sends.
    #[inline]
    pub fn propose(&mut self, world: &World, view: &mut View, roster: &Roster, index: usize) {
        let reasons = view.take_reasons(index);
        let block = &view.blocks[index];
        for lane in set_lanes(reasons.senders() & block.alive) {
            let row = index * WIDTH + lane;
            let channel = roster.members[row].channel;
            let group = &mut self.groups[usize::from(block.history[lane])];
            self.proposals.push(Proposal {
                row: row as u32,
                channel,
                wanted: reasons.wanted() >> lane & 1 != 0,
                spin_window: group.spin_window,
                priority: 0.0,
                parabola: Parabola::at_rest(world.truth(row)),
            });
            if group.moved.is_empty() {
                continue;
            }
            let proposal = self.proposals.len() - 1;
            let max_lead = roster.connections[channel as usize].max_lead;
            group.gather(world.past(index), lane, Gathered { proposal, max_lead });
            if group.count == WIDTH {
                group.flush(world.dims, view, &mut self.proposals);
            }
        }
    }

    /// Completes the proposals of the entities that are still gathered.
    pub fn finish(&mut self, world: &World, view: &View) {
        for group in self.groups.iter_mut().filter(|group| group.count > 0) {
            group.flush(world.dims, view, &mut self.proposals);
        }
    }
}

impl Group {
    #[inline]
    fn gather(&mut self, past: Past, lane: usize, entry: Gathered) {
        // The remainders spare the loop its bounds checks.
        let from = lane % WIDTH;
        let to = self.count % WIDTH;
        for (gathered, column) in self.moved.iter_mut().zip(past.moved) {
            gathered.0[to] = column.0[from];
        }
        self.gathered[to] = entry;
        self.count += 1;
    }

    /// Runs the predictor on the gathered entities, and writes the results into their proposals.
    fn flush(&mut self, dims: usize, view: &View, proposals: &mut [Proposal]) {
        self.estimator.estimate(Past { dims, moved: &self.moved }, &mut self.estimate);
        for (member, &Gathered { proposal, max_lead }) in
            self.gathered[..self.count].iter().enumerate()
        {
            let Proposal { row, parabola, .. } = &mut proposals[proposal];
            let (block, lane) = view.locate(*row as usize);
            let tolerance = block.tolerance[lane];
            let part = |order: usize| [0, 1, 2].map(|axis| self.estimate[order][axis].0[member]);
            let lead = part(0);
            let lead_squared: f32 = lead.iter().map(|along| along * along).sum();
            let is_too_far = lead_squared > max_lead * max_lead;
            let shrink = if is_too_far { max_lead / lead_squared.sqrt() } else { 1.0 };
            for (position, along) in parabola.position.iter_mut().zip(lead) {
                *position += f64::from(along * shrink) * tolerance;
            }
            parabola.velocity = part(1).map(|along| f64::from(along) * tolerance);
            parabola.acceleration = part(2).map(|along| f64::from(along) * tolerance);
        }
        self.count = 0;
    }
}
