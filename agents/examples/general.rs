//! Fits the nets of `general`, and prints them for `runtime/src/room/general.json`:
//! `cargo run --release -p drgym-agents --example general -- TRACES ROUNDS [FAMILY_TO_LEAVE_OUT…]`.
//!
//! It reads the `train` folder of each public family. `docs/results.md` credits the recordings.

use std::error::Error;
use std::path::Path;

use drgym_agents::{CodecConfig, CodecFit};
use drgym_env::EnvConfig;
use drgym_env::link::LinkConfig;
use drgym_env::room::{Room, RoomConfig};
use drgym_motion::{ReadOptions, Recording, Synthetic, Trace};
use drgym_runtime::room::RoomPolicy;
use drgym_runtime::room::training::{Weights, predictors};

/// A name, a tolerance, any orientation tolerance, and a share of the plays.
const FAMILIES: [(&str, f64, Option<f64>, usize); 8] = [
    ("quakeworld", 16.0, Some(2.0), 2),
    ("melee", 1.4, None, 2),
    ("rocket-car", 70.0, Some(3.0), 2),
    ("rocket-ball", 70.0, None, 2),
    ("mouse", 14.0, None, 1),
    ("basketball", 0.28, None, 1),
    ("headset", 0.035, Some(2.0), 1),
    ("car", 1.4, None, 1),
];

/// How other games differ: which axis is up, how many ticks are dropped for each that is kept, and
/// the buffer in milliseconds.
const VARIANTS: [([usize; 3], usize, f64); 8] = [
    ([0, 1, 2], 0, 100.0),
    ([0, 1, 2], 0, 100.0),
    ([0, 1, 2], 0, 100.0),
    ([0, 2, 1], 0, 100.0),
    ([1, 2, 0], 1, 100.0),
    ([1, 0, 2], 0, 200.0),
    ([0, 2, 1], 0, 50.0),
    ([0, 1, 2], 0, 0.0),
];

fn varied(trace: &Trace, axes: [usize; 3], dropped: usize) -> Result<Trace, drgym_motion::Error> {
    // Flat movement that is stood on end becomes 3-D, as a game with Y up has it.
    let dims = if axes[2] == 2 { trace.dims() } else { 3 };
    let positions = trace.positions().iter().step_by(dropped + 1);
    let positions = positions.map(|position| axes.map(|axis| position[axis])).collect();
    let varied = Trace::new(trace.name(), trace.hz() / (dropped + 1) as f64, dims, positions)?;
    let Some(orientations) = trace.orientations() else { return Ok(varied) };
    // Swapping two axes is a mirror, in which turns run the other way.
    let way = if (axes[0] + 1) % 3 == axes[1] { 1.0 } else { -1.0 };
    let turned = |own: &[f64; 4]| [own[axes[0]], own[axes[1]], own[axes[2]], way * own[3]];
    varied.with_orientations(orientations.iter().step_by(dropped + 1).map(turned).collect())
}

fn rooms(traces: &[Trace], env: &EnvConfig) -> Result<Vec<Room>, Box<dyn Error>> {
    let room = |&(axes, dropped, buffer_ms): &([usize; 3], usize, f64)| {
        let traces = traces.iter().map(|trace| varied(trace, axes, dropped));
        let traces: Vec<Trace> = traces.collect::<Result<_, _>>()?;
        let mut config = RoomConfig::default();
        config.buffer_ms = buffer_ms;
        Ok(Room::fill(&traces, &config, &LinkConfig::default(), env)?)
    };
    VARIANTS.iter().map(room).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, rounds, left_out @ ..] = &arguments[..] else {
        return Err("give the folder of recordings, and a number of rounds".into());
    };
    let mut all = Vec::new();
    let mut env = EnvConfig::default();
    for (name, tolerance, degrees, share) in FAMILIES {
        if left_out.iter().any(|family| family == name) {
            continue;
        }
        let path = Path::new(folder).join(name).join("train");
        let recordings = drgym_motion::read(&path, &ReadOptions::default())?;
        let traces: Vec<Trace> = recordings.into_iter().flat_map(Recording::into_traces).collect();
        env.tolerance = Some(tolerance);
        env.orientation_tolerance = degrees;
        all.extend(vec![rooms(&traces, &env)?; share].concat());
    }
    env.orientation_tolerance = None;
    for kind in [Synthetic::Pointer, Synthetic::Walker, Synthetic::Vehicle] {
        let traces: Vec<Trace> = (0..30).map(|seed| kind.generate(seed, 3000, 2)).collect();
        env.tolerance = Some(kind.tolerance());
        all.extend(rooms(&traces, &env)?.into_iter().skip(2).step_by(2));
    }

    let mut config = CodecConfig::default();
    config.rounds = rounds.parse()?;
    let mut policy = RoomPolicy::general(1.0, 30.0);
    predictors(&mut policy).into_iter().for_each(|own| own.nets = Weights::blank());
    CodecFit::new(&config, &all, [0.2, 4.0])?.fit(&mut policy, 1)?;
    println!("{}", serde_json::to_string(&predictors(&mut policy).map(|own| &own.nets))?);
    Ok(())
}
