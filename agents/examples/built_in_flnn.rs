//! Prints the built-in `flnn` weights, which are fitted to synthetic motion of every kind:
//! `cargo run --release -p drgym-agents --example built_in_flnn`. They belong in
//! `runtime/src/predictor/built-in-flnn.json`.

use std::error::Error;

use drgym_agents::{FlnnConfig, FlnnFit};
use drgym_env::link::LinkConfig;
use drgym_env::{EnvConfig, PredictorKind};
use drgym_motion::{Synthetic, Trace};
use drgym_runtime::Predictor;

const TICKS: usize = 5000;
const HZ: f64 = 30.0;

/// In tolerances and on one clock, so that the kinds can be mixed.
fn in_tolerances(kind: Synthetic, seed: u64) -> Result<Trace, drgym_motion::Error> {
    let trace = kind.generate(seed, TICKS, 2);
    let scaled = trace.positions().iter().map(|point| point.map(|axis| axis / kind.tolerance()));
    Trace::new(trace.name(), HZ, 2, scaled.collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let kinds = [Synthetic::Pointer, Synthetic::Walker, Synthetic::Vehicle];
    let traces = (0..20).flat_map(|seed| kinds.map(|kind| in_tolerances(kind, seed)));
    let traces: Vec<Trace> = traces.collect::<Result<_, _>>()?;

    let mut env = EnvConfig::default();
    let link = LinkConfig::default().build()?;
    env.tolerance = Some(1.0);
    env.predictor = PredictorKind::Linear;
    env.histories = vec![2, 3, 5, 9, 17];
    // Real movement differs from this, so the weights stay small.
    let mut config = FlnnConfig::default();
    config.focus = 0.0;
    config.weight_decay = 10_000.0;

    let mut policy = env.policy(&traces, &link)?;
    FlnnFit::new(&config, &env, &traces, &link)?.fit(&mut policy, 1)?;
    if let Predictor::Flnn(flnn) = policy.predictor {
        println!("{}", serde_json::to_string(&flnn)?);
    }
    Ok(())
}
