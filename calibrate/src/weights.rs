//! Starts a libtorch network from our own seed, because libtorch's is shared by every thread.

use drgym_env::stream;
use rand::RngExt;
use tch::nn::{Adam, Optimizer, OptimizerConfig, VarStore};
use tch::{Device, Tensor};

use crate::Error;

/// Networks this small only lose time to more threads, and one thread sums in one order.
pub(crate) fn store() -> VarStore {
    tch::set_num_threads(1);
    VarStore::new(Device::Cpu)
}

/// Draws every weight uniformly within ±`bound`, and gives the optimiser that trains them.
pub(crate) fn start(
    store: &VarStore,
    bound: f32,
    seed: u64,
    adam: Adam,
    rate: f64,
) -> Result<Optimizer, Error> {
    let mut variables = Vec::from_iter(store.variables());
    variables.sort_by(|(a, _), (b, _)| a.cmp(b));
    let mut rng = stream(seed, "weights", 0);
    for (_, mut variable) in variables {
        let values: Vec<f32> =
            (0..variable.numel()).map(|_| rng.random_range(-bound..bound)).collect();
        let values = Tensor::from_slice(&values).view_as(&variable);
        tch::no_grad(|| variable.copy_(&values));
    }
    adam.build(store, rate).map_err(Error::library)
}
