//! Who goes first when a budget is short of bytes.

use drgym_kernels::WIDTH;

use super::propose::Proposal;
use super::view::View;
use super::world::World;

/// Puts first those whose heartbeat is due, oldest first, so that none starves; then those whose
/// update is worth most.
pub fn rank(proposals: &mut [Proposal], world: &World, view: &View, heartbeat_ticks: u64) {
    const OVERDUE: f32 = 1e24;
    for proposal in proposals.iter_mut() {
        let age = view.age(proposal.row as usize) as f32;
        proposal.priority = if age >= heartbeat_ticks as f32 {
            age * OVERDUE
        } else {
            worth(proposal, world, view).min(OVERDUE / 2.0)
        };
    }
    proposals.sort_unstable_by(|a, b| b.priority.total_cmp(&a.priority).then(a.row.cmp(&b.row)));
}

/// The error that an update removes, weighted by how long it is likely to stay true.
///
/// One that is fast, or that already disagrees with the latest step, will soon be wrong again. So
/// will one in mid-turn, which taking the gap between the parabolas a tick ago holds back.
fn worth(proposal: &Proposal, world: &World, view: &View) -> f32 {
    /// A floor under squared speeds, in tolerances and ticks, so that rest has a finite worth.
    const FLOOR: f32 = 1e-3;
    let index = proposal.row as usize / WIDTH;
    let lane = proposal.row as usize % WIDTH;
    let in_tolerances = |length: f64| (length / view.blocks[index].tolerance[lane]) as f32;
    let (shown, age) = view.shown(index)[0].get(lane);
    let new = proposal.parabola.at(-1.0);
    let old = shown.at(age - 1.0);

    let mut gap = view.angles.get(index).map_or(0.0, |angles| angles.angle[lane].powi(2) as f32);
    let mut speed = FLOOR;
    let mut slip = FLOOR;
    for (axis, step) in world.past(index).moved[..world.dims].iter().enumerate() {
        let velocity = in_tolerances(proposal.parabola.velocity[axis]);
        gap += in_tolerances(new[axis] - old[axis]).powi(2);
        speed += velocity.powi(2);
        slip += (step.0[lane] - velocity).powi(2);
    }
    gap / (speed * slip).sqrt().sqrt().sqrt()
}
