//! The environment without Python, for the tests and the benchmark to hold the package against.
//!
//! `native LANES SEED STEPS` steps the default environment on built-in motion, and prints each
//! step's observations and rewards as JSON. With `--time` after that, it prints the processor's
//! seconds instead.

use std::error::Error;
use std::hint::black_box;

use cpu_time::ThreadTime;
use drgym_env::link::LinkConfig;
use drgym_env::{DeadReckoning, Env, EnvConfig, Step};
use drgym_motion::Synthetic;

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let [lanes, seed, steps, flags @ ..] = &words[..] else {
        return Err("usage: native LANES SEED STEPS [--time]".into());
    };
    let (lanes, steps): (usize, usize) = (lanes.parse()?, steps.parse()?);
    let traces = (0..40).map(|seed| Synthetic::Walker.generate(seed, 3000, 2)).collect();
    let mut config = EnvConfig::default();
    config.tolerance = Some(Synthetic::Walker.tolerance());
    let mut env =
        DeadReckoning::from_config(&config, traces, LinkConfig::default().build()?, lanes)?;
    let mut step = Step::new(&env);
    env.reset(seed.parse()?, &mut step)?;

    let action = |lane: usize| [u8::from(lane % 61 == 1), (lane % 4) as u8, (lane % 5) as u8];
    let actions: Vec<u8> = (0..lanes).flat_map(action).collect();
    let is_timed = flags == ["--time"];
    let started = ThreadTime::now();
    for _ in 0..steps {
        env.step(&actions, black_box(&mut step))?;
        if !is_timed {
            let rows: Vec<Vec<f32>> =
                (0..lanes).map(|lane| step.observations.row(lane).collect()).collect();
            println!("{}", serde_json::json!([rows, step.rewards]));
        }
    }
    if is_timed {
        println!("{}", started.elapsed().as_secs_f64());
    }
    Ok(())
}
