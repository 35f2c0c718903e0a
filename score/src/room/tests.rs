//! `lean` against hand calculations, and its tuning against trying everything.

use std::path::Path;

use drgym_env::EnvConfig;
use drgym_env::room::{Observer, Pose, Room, Tally, Truth};
use drgym_link::Direction;
use drgym_motion::{ReadOptions, Recording, Synthetic, Trace, read};
use drgym_runtime::Rule;
use serde_json::{Value, from_value, json};

use super::tuning::{INTERVALS, Tuning};
use super::{Contest, Lean, play};

pub fn room(traces: &[Trace], room: Value, link: Value, env: Value) -> Room {
    let env: EnvConfig = from_value(env).unwrap();
    Room::fill(traces, &from_value(room).unwrap(), &from_value(link).unwrap(), &env).unwrap()
}

/// At 10 Hz.
pub fn along_x(xs: impl IntoIterator<Item = f64>) -> Trace {
    Trace::new("line", 10.0, 2, xs.into_iter().map(|x| [x, 0.0, 0.0]).collect()).unwrap()
}

/// Turns round a slanted axis several times, on the spot.
pub fn tumbling() -> Trace {
    let turn = |tick: i32| {
        let (sine, cosine) = (0.2 * f64::from(tick)).sin_cos();
        [0.6 * sine, 0.0, 0.8 * sine, cosine]
    };
    along_x([0.0; 100]).with_orientations((0..100).map(turn).collect()).unwrap()
}

pub fn walkers() -> Vec<Trace> {
    (0..4).map(|seed| Synthetic::Walker.generate(seed, 300, 2)).collect()
}

/// A folder under `DRGYM_TRACES`.
pub fn recorded(folder: &str) -> Vec<Trace> {
    let path = Path::new(&std::env::var_os("DRGYM_TRACES").unwrap()).join(folder);
    let recordings = read(&path, &ReadOptions::default()).unwrap();
    recordings.into_iter().flat_map(Recording::into_traces).collect()
}

fn lean(interval: usize, step: f64, extrapolates: bool) -> Lean {
    Lean(Tuning { extrapolates, ..Tuning::new(interval, [step, 0.01]) })
}

/// The length of each datagram that goes down.
#[derive(Default)]
pub struct Lengths(pub Vec<usize>);

impl Observer for Lengths {
    fn sent(&mut self, _: usize, direction: Direction, datagram: &[u8]) {
        self.0.extend((direction == Direction::Forward).then_some(datagram.len()));
    }
}

#[test]
fn steady_movement_takes_one_bit_an_entity_once_there_are_three_baselines() {
    let traces = [along_x((0..20).map(|tick| f64::from(5 * tick)))];
    let lengths = |transport: &str| {
        let config = json!({ "entities": 1, "transport": transport });
        let room = room(&traces, config, json!({ "delay_ms": 150 }), json!({ "tolerance": 1 }));
        let mut lengths = Lengths::default();
        let tally = room.play(&lean(2, 1.0, false), 0, &mut lengths).unwrap();
        assert_eq!(tally.max_error(), 0.0);
        lengths.0
    };
    // A miss of −10 is 19 in zigzag, which takes 4 + 4 bits. With the flag and y that is 11 bits.
    assert_eq!(lengths("reliable")[1..5], [8 + 2, 8 + 2, 8 + 1, 8 + 1]);
    // An acknowledgement takes three ticks, so the third baseline serves one snapshot later.
    assert_eq!(lengths("unreliable")[2..6], [8 + 2, 8 + 2, 8 + 1, 8 + 1]);
}

#[test]
fn teleports_spawns_and_despawns_are_drawn_on_their_very_tick() {
    let teleporting = along_x((0..23).map(|tick| f64::from(tick + 500 * (tick / 7))));
    let traces = [teleporting, along_x((0..9).map(f64::from))];
    let config = json!({ "entities": 3, "buffer_ms": 500 });
    let room = room(&traces, config, json!({}), json!({ "tolerance": 1, "jump": 50 }));
    let tally = room.play(&lean(5, 1.0, false), 0, &mut ()).unwrap();
    assert_eq!((tally.undrawn_ticks, tally.ghost_ticks), (0, 0));
    assert!(tally.max_error() < 1e-9);
}

#[test]
fn a_snapshot_goes_early_rather_than_let_a_teleport_be_drawn_late() {
    let traces = [along_x((0..30).map(|tick| if tick < 10 { 0.0 } else { 500.0 }))];
    let room = room(&traces, json!({ "entities": 1 }), json!({}), json!({ "tolerance": 1 }));
    let early = lean(8, 1.0, false);
    assert_eq!(room.play(&early, 0, &mut ()).unwrap().error_squared, 0.0);
    // With a buffer of one tick, the snapshot of tick 16 is too late for ticks 10 to 14.
    let strict = Lean(Tuning { sends_teleports_early: false, ..early.0 });
    assert_eq!(room.play(&strict, 0, &mut ()).unwrap().error_squared, 5.0 * 500.0 * 500.0);
}

#[test]
fn a_starved_client_holds_or_extrapolates() {
    let traces = [along_x((0..401).map(f64::from))];
    let config = json!({ "entities": 1, "buffer_ms": 0 });
    let room = room(&traces, config, json!({}), json!({ "tolerance": 1 }));
    let squared = |extrapolates| room.play(&lean(4, 1.0, extrapolates), 0, &mut ()).unwrap();
    assert_eq!(squared(false).error_squared, 100.0 * (1.0 + 4.0 + 9.0));
    assert_eq!(squared(true).error_squared, 1.0 + 4.0 + 9.0);
}

#[test]
fn the_decoder_stays_in_step_on_a_bad_link_and_after_a_long_outage() {
    struct Exact(u64);
    impl Observer for Exact {
        fn drawn(&mut self, _: usize, _: &Truth, _: Option<Pose>, error_squared: f64) {
            self.0 += u64::from(error_squared == 0.0);
        }
    }

    // No line joins these places, so a tick is exact only if its own snapshot was decoded rightly.
    let traces = [along_x((0..6000).map(|tick| f64::from(tick * tick % 1009)))];
    let faults = json!({ "loss": 0.2, "jitter_ms": 300, "duplicate": 0.2 });
    let outages = json!({ "burst": { "good_ms": 60_000, "bad_ms": 30_000, "loss": 1 } });
    for link in [faults, outages] {
        let config = json!({ "entities": 1, "buffer_ms": 400 });
        let room = room(&traces, config, link, json!({ "tolerance": 1, "jump": 1e6 }));
        let mut exact = Exact(0);
        let tally = room.play(&lean(1, 1.0, false), 0, &mut exact).unwrap();
        let acknowledged = tally.bytes_up / (8 + 28);
        assert!(acknowledged > 2000 && acknowledged < 5900, "{acknowledged}");
        assert!(exact.0 >= acknowledged, "{} of {acknowledged}", exact.0);
    }
}

#[test]
fn orientation_follows_whole_turns_within_its_rounding() {
    let env = json!({ "tolerance": 1, "orientation_tolerance": 5 });
    let room = room(&[tumbling()], json!({ "entities": 1 }), json!({}), env);
    let tally = room.play(&lean(1, 1.0, false), 0, &mut ()).unwrap();
    assert!(tally.angle_rmse() > 0.1 && tally.max_angle_error() < 2.0, "{tally:?}");
    assert!(play(&Lean::tuned(&room, 1).unwrap(), &room, 1).unwrap().angle_rmse() <= 5.0 / 4.0);
}

/// `lean`'s bytes as it is tuned, over the fewest that any setting takes on a fine grid.
fn tuned_over_fewest(room: &Room, link_seeds: u64) -> f64 {
    let target = room.terms().tolerance / 4.0;
    let tuned = play(&Lean::tuned(room, link_seeds).unwrap(), room, link_seeds).unwrap();
    assert!(tuned.rmse() <= target);
    let mut all: Vec<Tally> = Vec::new();
    for interval in INTERVALS {
        for step in (0..40).map(|notch| 0.4 * target * 1.06f64.powi(notch)) {
            let either =
                [false, true].map(|mode| play(&lean(interval, step, mode), room, link_seeds));
            all.extend(either.map(Result::unwrap));
        }
    }
    let fewest = all.iter().filter(|of| of.rmse() <= target).map(|of| of.bytes_down).min();
    tuned.bytes_down as f64 / fewest.unwrap() as f64
}

#[test]
fn tuning_does_as_well_as_trying_every_setting() {
    for link in [json!({}), json!({ "delay_ms": 50, "loss": 0.02 })] {
        let room = room(&walkers(), json!({ "entities": 8 }), link, json!({ "tolerance": 0.2 }));
        assert!(tuned_over_fewest(&room.window(0..300), 2) <= 1.005);
    }
}

#[test]
fn tuning_finds_the_steps_that_land_on_a_floor() {
    for height in [0.31, 1.7, 5.3, 11.9] {
        let on_floor = |trace: &Trace| {
            let positions = trace.positions().iter().map(|&[x, y, _]| [x, y, height]).collect();
            Trace::new("floor", trace.hz(), 3, positions).unwrap()
        };
        let traces = Vec::from_iter(walkers().iter().map(on_floor));
        let room = room(&traces, json!({ "entities": 8 }), json!({}), json!({ "tolerance": 0.2 }));
        let ratio = tuned_over_fewest(&room.window(0..200), 1);
        assert!(ratio <= 1.005, "{ratio} at a height of {height}");
    }
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn tuning_does_as_well_on_the_floors_of_quakeworld() {
    let traces = recorded("quakeworld/test");
    for tolerance in [8, 16, 32, 64] {
        let room =
            room(&traces, json!({ "entities": 32 }), json!({}), json!({ "tolerance": tolerance }));
        let ratio = tuned_over_fewest(&room.window(0..240), 1);
        assert!(ratio <= 1.01, "{ratio} at a tolerance of {tolerance}");
    }
}

#[test]
fn accuracy_beyond_an_eighth_of_the_tolerance_earns_nothing() {
    let room = room(&walkers(), json!({ "entities": 4 }), json!({}), json!({ "tolerance": 0.8 }));
    let contest = Contest::new(&lean(1, 1e-4, false), &room, 1).unwrap();
    assert!(contest.is_matched && (0.09..=0.1).contains(&contest.theirs.rmse()));
    assert!(contest.saving() < -1.0);
}

#[test]
fn a_room_in_which_nothing_moves_is_scored() {
    let room =
        room(&[along_x([3.0; 50])], json!({ "entities": 1 }), json!({}), json!({ "tolerance": 1 }));
    let contest = Contest::new(&Rule::Hold.policy(1.0, 10.0), &room, 1).unwrap();
    assert!(contest.is_matched && contest.saving().is_finite());
    assert_eq!(contest.lean.0.interval, 12);
}
