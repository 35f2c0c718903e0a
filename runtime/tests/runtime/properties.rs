//! What holds for every predictor and every policy.

use drgym_motion::Synthetic;
use drgym_runtime::{Model, Policy};
use rand::RngExt;

use crate::pair::{Datagrams, Pair, Point, distance};
use crate::policies::{crowd, every_predictor, random_action, rng};
use crate::vector::hold_instruction_set;

#[test]
fn on_an_ideal_link_the_error_never_exceeds_the_tolerance_for_any_actions() {
    let rng = &mut rng(1);
    for (kind, dims) in Synthetic::ALL.into_iter().flat_map(|kind| [(kind, 2), (kind, 3)]) {
        let ticks = crowd(kind, 19, 400, dims);
        for policy in every_predictor(kind, rng.random()) {
            let mut config = policy.channel();
            config.quantisation.position = [1.0, 0.25, 0.0625][rng.random_range(0..3)];
            config.mtu = 128;
            config.acks = rng.random();
            config.repeats = rng.random_range(0..2);
            let (mut pair, mut worst) = (Pair::with(&policy, config, dims, &ticks[0]), 0.0f64);
            for positions in &ticks {
                if rng.random_bool(0.02) {
                    config.tolerance = policy.tolerance * rng.random_range(0.1..2.0);
                    pair.sender.set_tolerance(pair.channel, config.tolerance).unwrap();
                }
                let actions = Vec::from_iter(positions.iter().map(|_| random_action(rng)));
                let datagrams = pair.step(positions, Some(&actions));
                assert!(datagrams.iter().all(|datagram| datagram.len() <= config.mtu));
                for (id, &truth) in (0..).zip(positions) {
                    let error = distance(pair.follower.position(id).unwrap(), truth);
                    assert!(error <= config.tolerance, "{kind}, {}", policy.predictor.name());
                    worst = worst.max(error / config.tolerance);
                }
            }
            assert!(worst > 0.6, "{kind}, {}: the bound was never near", policy.predictor.name());
        }
    }
}

fn datagrams(policy: &Policy, ticks: &[Vec<Point>]) -> Vec<Datagrams> {
    let mut pair = Pair::with(policy, policy.channel(), 2, &ticks[0]);
    ticks.iter().map(|positions| pair.step(positions, None)).collect()
}

#[test]
fn an_entity_sends_the_same_alone_as_beside_others_on_other_channels() {
    let _steady = hold_instruction_set();
    let ticks = crowd(Synthetic::Walker, 40, 200, 2);
    let last = Vec::from_iter(ticks.iter().map(|positions| vec![positions[39]]));
    for policy in every_predictor(Synthetic::Walker, 2) {
        let mut pair = Pair::with(&policy, policy.channel(), 2, &ticks[0][..39]);
        let channel = pair.sender.open(policy.channel()).unwrap();
        pair.entities.push(pair.sender.spawn(channel, 0, &last[0][0][..2]).unwrap());
        for (positions, alone) in ticks.iter().zip(datagrams(&policy, &last)) {
            pair.place(positions);
            let mut own = Vec::new();
            pair.sender.tick(|on, bytes| own.extend((on == channel).then(|| bytes.to_vec())));
            assert_eq!(own, alone, "{}", policy.predictor.name());
        }
    }
}

#[test]
fn moving_the_origin_by_ten_million_units_leaves_the_updates_within_one_percent() {
    let ticks = crowd(Synthetic::Walker, 64, 1500, 2);
    for mut policy in every_predictor(Synthetic::Walker, 3) {
        policy.model = Model::Constant(vec![0, 0, 2]);
        // The fractions move the rounding grid too.
        let [near, far] = [[0.0, 0.0], [1e7 + 0.123, -1e7 - 0.456]].map(|[x, y]| {
            let shift =
                |all: &[Point]| Vec::from_iter(all.iter().map(|p| [p[0] + x, p[1] + y, 0.0]));
            let mut pair = Pair::with(&policy, policy.channel(), 2, &shift(&ticks[0]));
            let updates = ticks.iter().map(|positions| {
                pair.place(&shift(positions));
                pair.sender.tick(|_, _| {})
            });
            updates.sum::<usize>() as f64
        });
        assert!((far / near - 1.0).abs() < 0.01, "{}: {near}, {far}", policy.predictor.name());
    }
}

#[test]
fn the_observation_does_not_depend_on_origin_heading_or_units() {
    type View = fn(Point) -> Point;
    let views: [(f64, View); 3] = [
        (1.0, |[x, y, z]| [x + 1e7, y - 3e6, z + 0.3]),
        (1.0, |[x, y, z]| [0.6 * x - 0.8 * y, z, -0.8 * x - 0.6 * y]),
        (39.37, |point| point.map(|along| along * 39.37)),
    ];
    let ticks = crowd(Synthetic::Walker, 1, 300, 3);
    // The mirror's net works axis by axis, in a unit that is a power of two, so it is left out.
    for policy in &mut every_predictor(Synthetic::Walker, 4)[..4] {
        // Rounding is to a grid in the caller's axes, so it is made too fine to show.
        let steps = &mut policy.quantisation;
        steps.position = 1.0 / 4096.0;
        steps.velocity = 1e-6;
        steps.acceleration = 1e-7;
        let observations = |scale: f64, view: View| {
            let mut config = policy.channel();
            config.tolerance *= scale;
            config.jump = None;
            let (mut pair, rng) =
                (Pair::with(policy, config, 3, &[view(ticks[0][0])]), &mut rng(5));
            let rows = ticks.iter().flat_map(|positions| {
                let batch = pair.observe(&[view(positions[0])]);
                pair.emit(Some(&[random_action(rng)]));
                Vec::from_iter(batch.row(0))
            });
            Vec::from_iter(rows)
        };
        let original = observations(1.0, |point| point);
        for (scale, view) in views {
            let pairs = original.iter().zip(observations(scale, view));
            for ((a, b), input) in pairs.zip(policy.inputs.iter().cycle()) {
                assert!((a - b).abs() < 0.05, "{}, {input}: {a}, {b}", policy.predictor.name());
            }
        }
    }
}
