//! The models against hand calculations, and Colyseus's against its real encoder.

use std::io::Write;
use std::process::{Command, Stdio};

use drgym_env::EnvConfig;
use drgym_env::room::{Room, RoomConfig};
use drgym_link::LinkConfig;
use drgym_motion::{Synthetic, Trace};
use serde_json::json;

use super::*;
use crate::room::tests::{Lengths, along_x, recorded, room, tumbling, walkers};

/// The length of each datagram that a model sends at its defaults.
fn lengths(model: &'static Model, room: &Room) -> Vec<usize> {
    let tuning = Tuning::new(1, model.steps.unwrap_or_default());
    let mut lengths = Lengths::default();
    room.play(&Modelled { model, tuning, is_default: true }, 0, &mut lengths).unwrap();
    lengths.0
}

fn alone(trace: Trace, env: serde_json::Value) -> Room {
    room(&[trace], json!({ "entities": 1, "transport": "reliable" }), json!({}), env)
}

#[test]
fn an_entity_that_walks_and_then_rests_costs_what_each_engine_documents() {
    let room = alone(along_x([0.0, 2.0, 4.0, 6.0, 6.0]), json!({ "tolerance": 1 }));
    assert_eq!(lengths(&godot::MODEL, &room), [3 + 20; 5]);
    assert_eq!(lengths(&game_objects::MODEL, &room), [16 + 9 + 8, 29, 29, 29]);
    // 200 steps are 400 in zigzag, which takes two bytes.
    assert_eq!(lengths(&mirror::MODEL, &room), [37 + 7 + 3 + 4, 52, 52, 52]);
    assert_eq!(lengths(&colyseus::MODEL, &room)[1..], [3 + 2 + 5; 3]);

    // Two counts take 3 + 2 bits, and the run's ages and length 3 + 4 + 4 + 3. With all three
    // baselines the walk is predicted: 2 bits of id, 4 of size, and 4 for a mask that has changed.
    // That is 29 bits, and the rest misses by 2,000, which takes 5 + 12 and 2 for each other axis.
    let bits: [usize; 2] = [5 + 14 + 2 + 5 + 4, 5 + 14 + 2 + 8 + 3 + 21];
    assert_eq!(lengths(&entities::MODEL, &room)[3..], bits.map(|bits| 22 + bits.div_ceil(8)));
}

#[test]
fn a_default_rate_need_not_divide_the_tick_rate() {
    let traces = [Synthetic::Walker.generate(1, 301, 2)];
    assert_eq!(traces[0].hz(), 30.0);
    let room = room(&traces, json!({ "entities": 8 }), json!({}), json!({ "tolerance": 1 }));
    assert_eq!(lengths(&mirror::MODEL, &room).len(), 201);
    assert_eq!(lengths(&godot::MODEL, &room).len(), 301);
}

#[test]
fn a_snapshot_beyond_one_packet_pays_for_more_headers() {
    let room = room(&[along_x([0.0])], json!({ "entities": 100 }), json!({}), json!({}));
    assert_eq!(lengths(&godot::MODEL, &room), [100 * 20 + 2 * 3 + 28]);
}

#[test]
fn every_model_draws_teleports_and_orientation_within_its_rounding() {
    let teleporting = along_x((0..23).map(|tick| f64::from(tick + 500 * (tick / 7))));
    let teleporting = alone(teleporting, json!({ "tolerance": 1, "jump": 50 }));
    let turning = alone(tumbling(), json!({ "tolerance": 1, "orientation_tolerance": 5 }));
    for model in MODELS {
        assert!(model.at_defaults(&teleporting).unwrap().max_error() < 1e-9, "{}", model.name);
        assert!(model.at_defaults(&turning).unwrap().max_angle_error() < 0.3, "{}", model.name);
    }
}

#[test]
fn tuning_a_model_saves_bytes_and_keeps_to_the_target_on_a_lossy_link() {
    let link = json!({ "delay_ms": 50, "loss": 0.02 });
    let room = room(&walkers(), json!({ "entities": 8 }), link, json!({ "tolerance": 0.4 }));
    for model in MODELS {
        let tuned = model.tuned(&room, [0.1, f64::INFINITY]).unwrap().tally;
        assert!(tuned.rmse() <= 0.1, "{}", model.name);
        assert!(tuned.bytes_down < model.at_defaults(&room).unwrap().bytes_down, "{}", model.name);
    }
}

/// The model's patches and the real encoder's, without framing.
fn patches(room: &Room) -> [Vec<usize>; 2] {
    let scene = room.scene();
    let every = room.terms().hz / colyseus::MODEL.rate;
    let ticks = (0..).map(|patch| (f64::from(patch) * every - 1e-6).ceil() as usize);
    let mut ticks = Vec::from_iter(ticks.take_while(|&tick| tick < scene.ticks() - 1));
    ticks.push(scene.ticks() - 1);
    let state = |&tick: &usize| {
        let entities = scene.frame(tick).entities();
        json!(Vec::from_iter(
            entities.map(|truth| json!([truth.id, truth.pose.position[..scene.dims()]]))
        ))
    };
    let mut node = Command::new("node")
        .args(["-e", include_str!("colyseus.js")])
        .env("NODE_PATH", std::env::var_os("DRGYM_NODE_MODULES").expect("scripts/test sets it"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let states = json!(Vec::from_iter(ticks.iter().map(state))).to_string();
    node.stdin.take().unwrap().write_all(states.as_bytes()).unwrap();
    let real = serde_json::from_slice(&node.wait_with_output().unwrap().stdout).unwrap();
    let modelled = lengths(&colyseus::MODEL, room);
    [modelled.iter().map(|length| length - colyseus::MODEL.header_bytes).collect(), real]
}

#[test]
#[ignore = "needs DRGYM_NODE_MODULES"]
fn colyseus_patches_are_as_long_as_those_of_its_real_encoder() {
    // Short lives use up the indices that fit into one byte and into two.
    let mut traces = Vec::from_iter((0..9).map(|seed| Synthetic::Walker.generate(seed, 20, 3)));
    traces.push(Trace::new("rest", 30.0, 3, vec![[1.0, 2.0, 3.0]; 40]).unwrap());
    let [modelled, real] = patches(&room(&traces, json!({ "entities": 30 }), json!({}), json!({})));
    assert!(real.len() > 100);
    assert_eq!(modelled, real);
}

#[test]
#[ignore = "needs DRGYM_NODE_MODULES and DRGYM_TRACES"]
fn colyseus_takes_240_bytes_a_second_for_a_basketball_player() {
    let traces = recorded("basketball/test");
    let link = LinkConfig::default();
    let env = EnvConfig::default();
    let room = Room::as_recorded(&traces, &RoomConfig::default(), &link, &env).unwrap();
    let [modelled, real] = patches(&room);
    assert_eq!(modelled, real);
    let seconds = traces.iter().map(Trace::len).sum::<usize>() as f64 / 30.0;
    let rate = real.iter().sum::<usize>() as f64 / seconds;
    assert!((rate - 239.7).abs() < 1.0, "{rate}");
}
