//! What the gym says that a policy does. `drgym replay` prints the same.

use std::path::Path;

use drgym_env::link::LinkConfig;
use drgym_env::play::{Run, Tick, play};
use drgym_motion::{ReadOptions, Trace, read};
use drgym_runtime::{Activation, Flnn, Header, Layer, Model, Network, Policy, Predictor};

use crate::network::distance;

/// A policy with every moving part: `flnn`, inputs, and a network that picks all three choices.
pub fn learned(tolerance: f64, hz: f64) -> Policy {
    let mut policy = Policy::classic(Predictor::Flnn(Flnn::built_in()), 1, tolerance, hz);
    policy.thresholds = vec![0.5, 1.0];
    policy.histories = vec![3, 9];
    policy.inputs = ["gap_3", "acceleration_1"].map(|name| name.parse().unwrap()).into();
    let weights = [[0.0, 0.0], [1.0, 0.0], [0.0, 0.0], [0.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
    let biases = vec![0.0, 0.1, 0.0, 4.0, 3.5, 0.0];
    let layer = Layer::new(weights.map(Vec::from).into(), biases, Activation::Identity);
    policy.model = Model::Network(Network::new(vec![layer], Vec::new()));
    policy
}

/// The first ten seconds of a basketball player.
pub fn recorded() -> Trace {
    let folder = std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES names the recordings");
    let recordings = read(&Path::new(&folder).join("basketball/test"), &ReadOptions::default());
    recordings.unwrap()[0].traces()[0].slice(0..300)
}

#[derive(Default)]
pub struct Prediction {
    /// The tick and the bytes of each.
    pub updates: Vec<(u64, u32)>,
    pub shown: Vec<[f64; 3]>,
}

pub fn predict(policy: &Policy, trace: &Trace, delay_ms: f64) -> Prediction {
    let mut link = LinkConfig::default();
    link.delay_ms = delay_ms;
    let record = |so_far: &mut Prediction, tick: &Tick| {
        so_far.updates.extend(tick.sent().then(|| (tick.index() as u64, tick.bytes())));
        so_far.shown.push(tick.shown());
    };
    let (traces, runs) = (std::slice::from_ref(trace), [Run::new(0, policy.channel(), 0)]);
    play(policy, traces, &link.build().unwrap(), &runs, record).unwrap().remove(0)
}

/// The tick and the bytes of each datagram of updates during a trace, without what a key adds.
pub fn updates_among(datagrams: &[Vec<u8>], trace: &Trace) -> Vec<(u64, u32)> {
    let update = |datagram: &Vec<u8>| {
        let payload =
            if datagram[0] == 0xd3 { &datagram[17..datagram.len() - 16] } else { datagram };
        Some((Header::peek(payload).ok()?.tick(), payload.len() as u32 + 28))
    };
    datagrams.iter().filter_map(update).filter(|&(tick, _)| tick < trace.len() as u64).collect()
}

/// The RMSE of `rows`, each a time and a position, over the gym's for the whole trace.
pub fn rmse_ratio(rows: &[(f64, [f64; 3])], trace: &Trace, predicted: &Prediction) -> f64 {
    let rmse =
        |errors: Vec<f64>| (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
    let truth = |seconds: f64| trace.positions().get((seconds * trace.hz()).round() as usize);
    let real =
        Vec::from_iter(rows.iter().filter_map(|&(t, shown)| Some(distance(*truth(t)?, shown))));
    assert!(real.len() * 10 > trace.len() * 8, "only {} ticks were shown", real.len());
    let gym = predicted.shown.iter().zip(trace.positions()).map(|(&a, &b)| distance(a, b));
    rmse(real) / rmse(gym.collect())
}
