//! Works out the memory that training will take, so that too much is an error and not an abort.

use crate::config::{AgentConfig, AgentKind};
use crate::error::Error;
use crate::exchange::Shard;

/// What a rollout keeps of a step beside its observation: the draws, the outcome and a value.
const NUMBERS_OF_A_STEP: usize = 18;
/// A list that grows can hold twice its length.
const BYTES_OF_A_NUMBER: usize = 2 * size_of::<f32>();
/// Two networks with Adam's moments, and the text of their checkpoint while it is checked.
const BYTES_OF_A_WEIGHT: usize = 300;
/// Each shard has its own copy of both networks, and their gradients.
const BYTES_OF_A_SHARDS_WEIGHT: usize = 32;
const BYTES_OF_A_LANE: usize = 4096;

/// For a valid `config`, on observations of `inputs` numbers.
pub fn check(config: &AgentConfig, inputs: usize) -> Result<(), Error> {
    let weights = if config.kind == AgentKind::QLearning { 0 } else { config.weights(inputs) };
    let shards = config.lanes.div_ceil(Shard::LANES);
    let of_networks = weights.saturating_mul(BYTES_OF_A_WEIGHT + shards * BYTES_OF_A_SHARDS_WEIGHT);
    let of_a_lane = (config.rollout_steps + 1) * (inputs + NUMBERS_OF_A_STEP) * BYTES_OF_A_NUMBER;
    let of_rollouts = config.lanes.saturating_mul(of_a_lane + BYTES_OF_A_LANE);
    let bytes = of_networks.saturating_add(of_rollouts);

    // Reserving touches no page, and meets the same limits as the real thing.
    let mut probe = Vec::<u8>::new();
    let fits = probe.try_reserve_exact(bytes).is_ok();
    drop(std::hint::black_box(probe));
    if fits {
        return Ok(());
    }
    let (key, other) = if of_networks > of_rollouts {
        ("agent.hidden", "agent.lanes")
    } else if config.lanes > config.rollout_steps {
        ("agent.lanes", "agent.rollout_steps")
    } else {
        ("agent.rollout_steps", "agent.lanes")
    };
    let megabytes = bytes >> 20;
    let problem = format!(
        "needs about {megabytes} MB with this `{other}`, which is more memory than there is"
    );
    Err(Error::setting(key, problem))
}
