//! Once the entities are known, nothing in a tick allocates.

use drgym_motion::Synthetic;
use drgym_runtime::{Orientation, Smoothing};

use crate::pair::{Pair, Point};
use crate::policies::{crowd, every_predictor};

const WARM_UP: u64 = 150;

/// One tick at both ends, under loss. Entity 0 is removed and spawned again every 50 ticks.
fn tick(pair: &mut Pair, tick: u64, positions: &[Point], has_extras: bool) {
    if tick % 50 == 20 {
        pair.sender.remove(pair.entities[0]).unwrap();
    } else if tick % 50 == 40 {
        pair.entities[0] = pair.sender.spawn(pair.channel, 0, &positions[0]).unwrap();
    }
    let absent = usize::from((20..40).contains(&(tick % 50)));
    for (&entity, position) in pair.entities.iter().zip(positions).skip(absent) {
        pair.sender.set_position(entity, position).unwrap();
        if has_extras {
            let heading = Orientation::from_heading(position[0] / 20.0);
            pair.sender.set_orientation(entity, heading).unwrap();
        }
    }
    let mut receipt = None;
    pair.sender.tick(|_, datagram| {
        // Loss begins once every entity has arrived.
        if tick < WARM_UP || !tick.is_multiple_of(7) {
            receipt = Some(pair.follower.receive(datagram).unwrap());
        }
    });
    if let Some(ack) = receipt.as_ref().and_then(|receipt| receipt.acknowledgement()) {
        pair.sender.acknowledge(pair.channel, ack).unwrap();
    }
    pair.follower.advance(tick);
    pair.follower.expire();
}

#[test]
fn a_tick_allocates_nothing_at_either_end_once_the_entities_are_known() {
    let ticks = crowd(Synthetic::Walker, 40, 400, 3);
    let cases = [(true, None, false), (true, Some(4000.0), true), (false, None, true)];
    for policy in every_predictor(Synthetic::Walker, 1) {
        for (acks, budget, has_extras) in cases {
            let mut config = policy.channel();
            config.acks = acks;
            config.bytes_per_second = budget;
            config.mtu = 140;
            config.orientation_tolerance = has_extras.then_some(3.0);
            let mut pair = Pair::with(&policy, config, 3, &ticks[0]);
            pair.follower.set_smoothing(has_extras.then(|| Smoothing::new(0.1, None).unwrap()));
            for (now, positions) in (0..).zip(&ticks) {
                let counted =
                    allocation_counter::measure(|| tick(&mut pair, now, positions, has_extras));
                let name = policy.predictor.name();
                assert!(
                    now < WARM_UP || counted.count_total == 0,
                    "{name}, {acks}, {budget:?}, {now}"
                );
            }
            assert_eq!(pair.follower.positions().count(), 40);
            assert_eq!(pair.follower.orientation(0).is_some(), has_extras);
        }
    }
}
