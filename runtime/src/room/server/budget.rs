//! Holds a connection to its bytes a second, by choosing the levels of its entities.
//!
//! One number, the *pressure*, loosens every tolerance by the same factor, divided by the entity's
//! priority. It is set so that the entities in sight take most of the budget. The rest fills a
//! token bucket, which pays for entering sight and for changing level.

use std::ops::RangeInclusive;

use super::ladder::Ladder;
use super::ladder::UNSEEN;
use super::sights::Sights;
use super::views::Views;

/// The pressure stays as it is while the entities take this share of what is left for them. The
/// range is wide because a change of level costs as much as seconds of an entity's movement.
const STEADY: RangeInclusive<f64> = 0.65..=0.85;
const AIM: f64 = 0.75;
/// The share of the budget that entering sight may take even in debt, so that nothing starves.
const LEAST_FOR_ENTRIES: f64 = 1.0 - *STEADY.end();
/// The most that is taken from the entities in sight to let others enter.
const MOST_FOR_ENTRIES: f64 = 0.4;
/// What is left for the entities even if headers take it all.
const LEAST_FOR_MEMBERS: f64 = 0.05;
/// The share of the bucket that finer detail leaves for entering sight.
const RESERVE: f64 = 0.25;
const BUCKET_SECONDS: f64 = 1.0;
/// Debt beyond this is forgiven, or a budget that could not be met would tell for ever after.
const MOST_DEBT_SECONDS: f64 = 30.0;
const MEMORY_SECONDS: f64 = 2.0;
/// What an entity at the finest level is taken to cost until one has been sent.
const FIRST_BYTES_A_SECOND: f64 = 16.0;
/// The pressures that are tried, in doublings. They span all priorities and levels.
const DOUBLINGS: RangeInclusive<f32> = -11.0..=53.0;
const BISECTIONS: usize = 13;

/// The right of one entity to a client's bytes.
#[derive(Clone, Copy)]
struct Claim {
    priority: f32,
    /// The priority, summed over the segments for which a change has been put off.
    urgency: f32,
}

impl Claim {
    const USUAL: Self = Self { priority: 1.0, urgency: 0.0 };
}

/// What a connection has sent since its budget last planned.
#[derive(Clone, Copy, Default)]
pub struct Spending {
    /// With overhead and repeats.
    pub all: u64,
    /// For the entities that the client held.
    pub members: u64,
    /// For those that entered sight, or changed level.
    pub entries: u64,
    pub moves: u64,
}

/// Sums over the last few seconds, each fading at the same rate.
#[derive(Clone, Copy, Default)]
struct Recent {
    seconds: f64,
    members: f64,
    entries: f64,
    /// Headers and repeats.
    upkeep: f64,
    /// The members' [`Ladder::cost`], times the seconds for which they were sent.
    cost: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Leave,
    Enter,
    Coarsen,
    Refine,
}

#[derive(Default)]
pub struct Budget {
    bytes_per_second: Option<f64>,
    /// By slot. It is empty until there is a budget or a priority.
    claims: Vec<Claim>,
    pressure: f32,
    /// The bytes in the bucket. Below zero, they are a debt.
    credit: f64,
    /// A second bucket, of the bytes that only entering sight may take.
    entry_credit: f64,
    recent: Recent,
    /// The members' cost in the last segment, times its seconds.
    last_cost: f64,
    last_seconds: f64,
}

impl Budget {
    fn is_limited(&self) -> bool {
        self.bytes_per_second.is_some()
    }

    pub fn set_limit(&mut self, bytes_per_second: Option<f64>, sights: &mut Sights) {
        let bucket = bytes_per_second.unwrap_or(0.0) * BUCKET_SECONDS;
        if !self.is_limited() {
            let claims = std::mem::take(&mut self.claims);
            *self = Self { claims, credit: bucket, ..Self::default() };
        }
        self.bytes_per_second = bytes_per_second;
        self.make_room(sights.by_slot.len());
        if !self.is_limited() {
            (0..sights.by_slot.len()).for_each(|slot| sights.list(slot));
        }
    }

    pub fn make_room(&mut self, slots: usize) {
        if self.is_limited() {
            self.claims.resize(slots, Claim::USUAL);
        }
    }

    pub fn set_priority(&mut self, slot: usize, priority: f32) {
        self.claims.resize(self.claims.len().max(slot + 1), Claim::USUAL);
        self.claims[slot].priority = priority;
    }

    pub fn vacate(&mut self, slot: usize) {
        if let Some(claim) = self.claims.get_mut(slot) {
            *claim = Claim::USUAL;
        }
    }

    /// Grants the levels for a segment of `seconds`.
    pub fn plan(&mut self, spent: Spending, seconds: f64, sights: &mut Sights, views: &mut Views) {
        let Some(limit) = self.bytes_per_second else {
            return sights.grant_all_that_is_wanted(views);
        };
        let ladder = &views.ladder;
        self.account(spent, seconds, limit);
        let held: f32 = sights.by_slot.iter().map(|sight| ladder.cost(sight.held)).sum();
        self.last_cost = f64::from(held) * seconds;
        self.last_seconds = seconds;

        let affordable = self.left_for_members(limit) / self.price();
        if !STEADY.contains(&(self.demand(self.pressure, sights, ladder) / affordable)) {
            self.rebalance(affordable, sights, ladder);
        }
        self.list_changes(sights, ladder);
        let is_over = f64::from(held) > STEADY.end() * affordable;
        self.grant_changes(limit, is_over, sights, views);
    }

    fn account(&mut self, spent: Spending, seconds: f64, limit: f64) {
        // What went out before the budget was set is no debt.
        let spent = if self.last_seconds > 0.0 { spent } else { Spending::default() };
        let bucket = limit * BUCKET_SECONDS;
        self.credit = (self.credit - spent.all as f64 + limit * seconds)
            .clamp(-MOST_DEBT_SECONDS * limit, bucket);
        self.entry_credit = (self.entry_credit + LEAST_FOR_ENTRIES * limit * seconds)
            .min(LEAST_FOR_ENTRIES * bucket);

        let kept = MEMORY_SECONDS / (MEMORY_SECONDS + self.last_seconds);
        let upkeep = spent.all.saturating_sub(spent.members + spent.entries + spent.moves);
        let recent = self.recent;
        self.recent = Recent {
            seconds: kept * recent.seconds + self.last_seconds,
            members: kept * recent.members + spent.members as f64,
            entries: kept * recent.entries + spent.entries as f64,
            upkeep: kept * recent.upkeep + upkeep as f64,
            cost: kept * recent.cost + self.last_cost,
        };
    }

    /// The bytes a second of an entity whose cost is 1.
    fn price(&self) -> f64 {
        const PRIOR_COST: f64 = 0.01;
        (self.recent.members + PRIOR_COST * FIRST_BYTES_A_SECOND) / (self.recent.cost + PRIOR_COST)
    }

    /// In bytes a second.
    fn left_for_members(&self, limit: f64) -> f64 {
        let Recent { seconds, entries, upkeep, .. } = self.recent;
        let upkeep = upkeep / seconds.max(1e-9);
        // Entries come in bursts, which the bucket is there to take.
        let entries = if self.credit < RESERVE * limit * BUCKET_SECONDS { entries } else { 0.0 };
        let entries = (entries / MEMORY_SECONDS).min(MOST_FOR_ENTRIES * limit);
        (limit - upkeep - entries).max(LEAST_FOR_MEMBERS * limit)
    }

    #[inline]
    fn level_at(&self, pressure: f32, slot: usize, sights: &Sights, ladder: &Ladder) -> u8 {
        ladder.loosened(sights.by_slot[slot].wanted, pressure / self.claims[slot].priority, slot)
    }

    /// What all that is wanted would cost at `pressure`.
    fn demand(&self, pressure: f32, sights: &Sights, ladder: &Ladder) -> f64 {
        let cost = |slot| ladder.cost(self.level_at(pressure, slot, sights, ladder));
        (0..sights.by_slot.len()).map(cost).sum::<f32>().into()
    }

    /// Finds the least pressure at which the entities take their share of what is `affordable`.
    fn rebalance(&mut self, affordable: f64, sights: &Sights, ladder: &Ladder) {
        let fits = |pressure: f32| self.demand(pressure, sights, ladder) <= AIM * affordable;
        let (mut low, mut high) = DOUBLINGS.into_inner();
        if fits(0.0) {
            self.pressure = 0.0;
            return;
        }
        if fits(libm::exp2f(high)) {
            for _ in 0..BISECTIONS {
                let middle = (low + high) / 2.0;
                *if fits(libm::exp2f(middle)) { &mut high } else { &mut low } = middle;
            }
        }
        self.pressure = libm::exp2f(high);
    }

    /// The level that a slot is due, and what it takes to get there.
    fn change(&self, slot: usize, sights: &Sights, ladder: &Ladder) -> (u8, Change) {
        let due = self.level_at(self.pressure, slot, sights, ladder);
        let change = match (sights.by_slot[slot].granted, due) {
            (_, UNSEEN) => Change::Leave,
            (UNSEEN, _) => Change::Enter,
            (granted, _) if ladder.cost(due) < ladder.cost(granted) => Change::Coarsen,
            _ => Change::Refine,
        };
        (due, change)
    }

    /// Lists the slots that are not at the level that they are due, the most urgent first.
    fn list_changes(&mut self, sights: &mut Sights, ladder: &Ladder) {
        sights.take_changes(|_, _| {});
        for slot in 0..sights.by_slot.len() {
            let is_due =
                self.level_at(self.pressure, slot, sights, ladder) != sights.by_slot[slot].granted;
            let claim = &mut self.claims[slot];
            claim.urgency = if is_due { claim.urgency + claim.priority } else { 0.0 };
            if is_due {
                sights.list(slot);
            }
        }
        let urgency = |slot: u32| self.claims[slot as usize].urgency;
        sights.changes.sort_unstable_by(|&a, &b| urgency(b).total_cmp(&urgency(a)).then(a.cmp(&b)));
    }

    fn grant_changes(&mut self, limit: f64, is_over: bool, sights: &mut Sights, views: &mut Views) {
        let members = self.price() * self.last_cost;
        let mut spare = self.credit - members;
        // Coarser detail is the only way out of debt, so it may borrow as much as the members take.
        let mut loan = if is_over { members } else { 0.0 };
        for turn in [Change::Leave, Change::Enter, Change::Coarsen, Change::Refine] {
            for place in 0..sights.changes.len() {
                let slot = sights.changes[place] as usize;
                let (level, change) = self.change(slot, sights, &views.ladder);
                if change != turn || level == sights.by_slot[slot].granted {
                    continue;
                }
                let is_paid = match change {
                    Change::Leave => true,
                    Change::Enter => spare > 0.0 || self.entry_credit > 0.0,
                    Change::Coarsen => spare > 0.0 || loan > 0.0,
                    Change::Refine => spare > RESERVE * limit * BUCKET_SECONDS,
                };
                if !is_paid {
                    break;
                }
                let bytes = if level == UNSEEN { 0.0 } else { views.bytes_to_join(slot, level) };
                match change {
                    Change::Enter if self.entry_credit > 0.0 => self.entry_credit -= bytes,
                    Change::Coarsen => loan -= bytes,
                    _ => {}
                }
                spare -= bytes;
                self.claims[slot].urgency = 0.0;
                sights.grant(slot, level, views);
            }
        }
    }
}
