//! Policies with seeded random weights, and movement to run them on.

use drgym_motion::Synthetic;
use drgym_runtime::{
    Action, Activation, Flnn, FlnnHead, Input, Layer, LogitTerm, Model, Network, Policy, Predictor,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pair::Point;

/// Every kind of input but those that acknowledgements feed.
const INPUTS: &str = "error error_before age lifetime activity shown_speed fresh_speed lead drift \
    slip_1 slip_3 cos_error_slip_2 \
    gap_1 gap_8 speed_1 speed_4 acceleration_1 acceleration_3 jerk_1 jerk_2 miss_1 miss_2 miss_5 \
    cos_speeding_up_2 cos_steady_2 cos_error_velocity cos_shown_velocity cos_error_drift \
    lost_error_1 lost_error_2 lost_error_3 lost_gap_4";

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn inputs(names: &str) -> Vec<Input> {
    names.split_whitespace().map(|name| name.parse().unwrap()).collect()
}

pub fn matrix(rng: &mut ChaCha8Rng, rows: usize, columns: usize, size: f32) -> Vec<Vec<f32>> {
    (0..rows).map(|_| (0..columns).map(|_| rng.random_range(-size..size)).collect()).collect()
}

/// Widths that fill no vector register exactly.
pub fn network(rng: &mut ChaCha8Rng, inputs: usize, logits: usize) -> Network {
    let shapes = [
        (inputs, 21, Activation::Tanh),
        (21, 10, Activation::Relu),
        (10, logits, Activation::Identity),
    ];
    let layers = shapes.map(|(from, to, activation)| {
        Layer::new(matrix(rng, to, from, 0.5), matrix(rng, 1, to, 0.5).remove(0), activation)
    });
    Network::new(layers.into(), vec![LogitTerm::new(0, 1, 2.0, 1.0)])
}

pub fn flnn(rng: &mut ChaCha8Rng) -> Flnn {
    let shapes: [(&[usize], _, _); 3] = [
        (&[1], "speed_1", 2),
        (&[1, 2], "speed_2 acceleration_1", 2),
        (&[1, 2, 4, 8], "speed_4 cos_speeding_up_2 jerk_2 miss_3", 3),
    ];
    let mut flnn = Flnn::default();
    for (lags, names, orders) in shapes {
        let mut head = FlnnHead::default();
        head.lags = lags.to_vec();
        head.inputs = inputs(names);
        head.harmonics = 3;
        head.paired = head.inputs.len().min(3);
        head.max_lead = 1.0;
        head.heading = head.history() / 3;
        head.span_limit = 0.3;
        let sizes = [0.5, 0.05, 0.005].into_iter().take(orders);
        head.weights =
            sizes.map(|size| matrix(rng, head.spans(), head.terms() + 1, size)).collect();
        head.weights[1][0][0] += 1.0;
        flnn.heads.push(head);
    }
    flnn
}

/// One for each predictor, with every choice, every input and a network.
pub fn every_predictor(kind: Synthetic, seed: u64) -> [Policy; 5] {
    use Predictor::*;
    let rng = &mut rng(seed);
    [Hold, Linear, Quadratic, Flnn(flnn(rng)), FlnnMirror].map(|predictor| {
        let mut policy = Policy::classic(predictor, 1, kind.tolerance(), kind.hz());
        policy.thresholds = vec![0.25, 0.5, 1.0];
        policy.histories = vec![1, 2, 3, 9];
        policy.inputs = inputs(INPUTS);
        policy.jump = Some(4.0 * kind.tolerance());
        policy.model = Model::Network(network(rng, policy.inputs.len(), 9));
        policy
    })
}

/// Fits [`every_predictor`].
pub fn random_action(rng: &mut ChaCha8Rng) -> Action {
    Action::new(rng.random_bool(0.03), rng.random_range(0..3), rng.random_range(0..4))
}

/// For each tick, each entity's position.
pub fn crowd(kind: Synthetic, entities: u64, ticks: usize, dims: usize) -> Vec<Vec<Point>> {
    let traces = Vec::from_iter((0..entities).map(|seed| kind.generate(seed, ticks, dims)));
    (0..ticks).map(|tick| traces.iter().map(|trace| trace.positions()[tick]).collect()).collect()
}
