//! The classic rules that are open to the baseline, and the steps from one to the next.

use drgym_link::LinkModel;
use drgym_motion::Trace;
use drgym_runtime::{Policy, Quantisation, Rule};

const WINDOWS: [usize; 4] = [1, 2, 4, 8];
/// Thresholds lie on a grid with this many to each doubling: 2.2% apart.
const NOTCHES: f64 = 32.0;
const MAX_REPEATS: u8 = 4;
const REPEAT_TICKS: [u32; 7] = [1, 2, 3, 4, 6, 10, 16];

/// A classic rule with all its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub rule: Rule,
    /// Whether it takes up the link's acknowledgements, which cost bytes.
    pub acks: bool,
    threshold_bits: u64,
    /// An index into [`Space::jumps`].
    jump: Option<usize>,
    detect_teleports: bool,
    rounding: Rounding,
    /// The heartbeat is the policy's, divided this many times by √2.
    heartbeat_speedup: u8,
    repeats: u8,
    repeat_ticks: u32,
}

impl Candidate {
    pub fn threshold(&self) -> f64 {
        f64::from_bits(self.threshold_bits)
    }

    pub fn with_threshold(self, threshold: f64) -> Self {
        Self { threshold_bits: threshold.to_bits(), ..self }
    }
}

/// The steps of position, velocity and acceleration, each as halvings of the one before. Steps are
/// rounded to powers of two, so these are all the quantisations that there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rounding([i32; 3]);

impl Rounding {
    pub const START: Self = Self([3, 3, 4]);

    pub fn quantisation(self) -> Quantisation {
        let mut steps = Quantisation::default();
        steps.position = 0.5f64.powi(self.0[0]);
        steps.velocity = steps.position * 0.5f64.powi(self.0[1]);
        steps.acceleration = steps.velocity * 0.5f64.powi(self.0[2]);
        steps
    }

    /// With one of the first `orders` steps halved or doubled, and the others kept if they can be.
    pub fn neighbours(self, orders: usize) -> impl Iterator<Item = Self> {
        let moved = move |(order, change): (usize, i32)| {
            let mut halvings = self.0;
            halvings[order] += change;
            if order + 1 < orders {
                halvings[order + 1] = (halvings[order + 1] - change).max(0);
            }
            halvings.iter().all(|count| (0..=12).contains(count)).then_some(Self(halvings))
        };
        (0..orders).flat_map(|order| [(order, -1), (order, 1)]).filter_map(moved)
    }
}

/// What the candidates share.
pub struct Space {
    /// The policy that is being scored: its reward weights, rate and heartbeat are theirs too.
    like: Policy,
    jumps: Vec<f64>,
    /// Whether heartbeat and repeats are worth tuning.
    lossy: bool,
    acks: bool,
}

impl Space {
    pub fn new(like: &Policy, traces: &[Trace], link: &LinkModel) -> Self {
        let length = |step: &[[f64; 3]]| {
            (0..3).map(|axis| (step[1][axis] - step[0][axis]).powi(2)).sum::<f64>().sqrt()
        };
        let mut steps: Vec<f64> = traces
            .iter()
            .flat_map(|trace| trace.positions().windows(2))
            .map(length)
            .filter(|&step| step > 1e-9)
            .collect();
        steps.sort_unstable_by(f64::total_cmp);
        // Each counts half as many steps as teleports as the one before.
        let rarer = (2..14).filter_map(|halvings| {
            steps.get(steps.len().checked_sub(1 + (steps.len() >> halvings))?).copied()
        });
        let mut jumps: Vec<f64> = rarer.chain(like.jump).collect();
        jumps.sort_unstable_by(f64::total_cmp);
        jumps.dedup();
        Self { like: like.clone(), jumps, lossy: !link.is_ideal(), acks: link.acks() }
    }

    /// One plain candidate for each predictor and window.
    pub fn plain(&self, threshold: f64) -> impl Iterator<Item = Candidate> + use<> {
        let rules = [Rule::Hold]
            .into_iter()
            .chain(WINDOWS.map(Rule::Linear))
            .chain(WINDOWS.map(Rule::Quadratic));
        rules.map(move |rule| Candidate {
            rule,
            acks: false,
            threshold_bits: threshold.to_bits(),
            jump: None,
            detect_teleports: false,
            rounding: Rounding::START,
            heartbeat_speedup: 0,
            repeats: 0,
            repeat_ticks: 1,
        })
    }

    /// The threshold on the grid that is `notches` above the one nearest to `threshold`.
    pub fn notch(&self, threshold: f64, notches: i32) -> f64 {
        let notch =
            (NOTCHES * (threshold / self.like.tolerance).log2()).round() + f64::from(notches);
        (self.like.tolerance * (notch / NOTCHES).clamp(-20.0, 20.0).exp2()).clamp(1e-12, 1e12)
    }

    /// The candidates that differ from `from` in one setting other than the threshold.
    pub fn neighbours(&self, from: Candidate) -> Vec<Candidate> {
        let orders = match from.rule {
            Rule::Hold => 1,
            Rule::Linear(_) => 2,
            _ => 3,
        };
        let mut all: Vec<_> = from
            .rounding
            .neighbours(orders)
            .map(|rounding| Candidate { rounding, ..from })
            .collect();
        if orders > 1 {
            let is_near =
                |&index: &usize| from.jump.map_or(index % 3 == 1, |own| own.abs_diff(index) == 1);
            let jumps = (0..self.jumps.len()).filter(is_near).map(Some).chain([None]);
            all.extend(jumps.map(|jump| Candidate { jump, detect_teleports: false, ..from }));
            if self.like.detect_teleports {
                all.push(Candidate { jump: None, detect_teleports: true, ..from });
            }
        }
        if self.acks {
            all.push(Candidate { acks: !from.acks, ..from });
            all.push(Candidate { acks: true, repeats: MAX_REPEATS, ..from });
        }
        if self.lossy {
            let every_tick = 2.0 * (self.like.heartbeat_seconds * self.like.hz).log2();
            let speedups = [-3, -1, 1, 3, 6, 10]
                .map(|change| from.heartbeat_speedup.saturating_add_signed(change));
            all.extend(
                speedups
                    .into_iter()
                    .filter(|&speedup| f64::from(speedup) <= every_tick)
                    .map(|heartbeat_speedup| Candidate { heartbeat_speedup, ..from }),
            );
            all.extend(REPEAT_TICKS.map(|repeat_ticks| Candidate {
                repeats: from.repeats.max(1),
                repeat_ticks,
                ..from
            }));
            let counts = [from.repeats.saturating_sub(1), MAX_REPEATS.min(from.repeats + 1)];
            all.extend(counts.map(|repeats| Candidate {
                repeats,
                repeat_ticks: if repeats == 0 { 1 } else { from.repeat_ticks },
                ..from
            }));
        }
        all
    }

    pub fn policy(&self, candidate: &Candidate) -> Policy {
        let mut policy = candidate.rule.policy(candidate.threshold(), self.like.hz);
        policy.error_weight = self.like.error_weight;
        policy.reference_bytes = self.like.reference_bytes;
        policy.heartbeat_seconds = (self.like.heartbeat_seconds
            * (-0.5 * f64::from(candidate.heartbeat_speedup)).exp2())
        .max(0.001);
        policy.repeats = candidate.repeats;
        policy.repeat_ticks = candidate.repeat_ticks;
        policy.acks = candidate.acks;
        policy.orientation_tolerance =
            self.like.channel().scaled_to(policy.tolerance).orientation_tolerance;
        policy.jump = candidate.jump.map(|index| self.jumps[index]);
        policy.detect_teleports = candidate.detect_teleports;
        policy.resend_until_acked = false;
        policy.quantisation = candidate.rounding.quantisation();
        policy
    }
}
