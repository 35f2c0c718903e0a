//! A follower that has missed an update is put right soon, and not at the next heartbeat.

use std::ops::Range;

use drgym_runtime::{Follower, Policy, Predictor, Update};

use crate::pair::{Datagrams, Pair};

/// At 50 Hz, so the heartbeat is 250 ticks.
fn linear() -> Policy {
    Policy::classic(Predictor::Linear, 2, 1.0, 50.0)
}

/// Entity 0 stops at x = 150 on tick 75, and entity 1 rests. Entity 2 is sent on every tick, if
/// it `is_busy`. Each way takes a tick. Returns the last tick on which entity 0 was shown
/// wrongly, and the ids that were sent after the first tick, but for entity 2.
fn outage(policy: &Policy, down: Range<u64>, is_busy: bool, asks: bool) -> (u64, Vec<u32>) {
    let mut pair = Pair::with(policy, policy.channel(), 2, &[[0.0; 3]; 3]);
    let (mut coming, mut returning) = (Datagrams::new(), Datagrams::new());
    let (mut last_wrong, mut sent, mut updates) = (0, Vec::new(), Vec::new());
    for tick in 0..240 {
        pair.acknowledge(&returning);
        let x = 2.0 * tick.min(75) as f64;
        pair.place(&[[x, 0.0, 0.0]]);
        if is_busy {
            pair.sender.force(pair.entities[2]).unwrap();
        }
        let arriving = std::mem::replace(&mut coming, pair.emit(None));
        for datagram in coming.iter().filter(|_| tick > 0) {
            Update::decode(datagram, &mut updates).unwrap();
            sent.extend(updates.iter().map(|update| update.id).filter(|&id| id != 2));
        }
        returning = pair.deliver(if down.contains(&tick) { &[] } else { &arriving });
        returning.extend(pair.follower.repair_request().filter(|_| asks).map(<[u8]>::to_vec));
        returning.retain(|_| !down.contains(&tick));
        if pair.follower.position(0).is_none_or(|shown| (shown[0] - x).abs() > 1.0) {
            last_wrong = tick;
        }
    }
    (last_wrong, sent)
}

#[test]
fn a_stop_that_was_lost_in_an_outage_is_shown_a_round_trip_after_the_gap_is_seen() {
    assert_eq!(outage(&linear(), 50..150, true, false), (239, vec![0, 0]));
    // The gap is seen on tick 150, and only what was in it is sent again.
    assert_eq!(outage(&linear(), 50..150, true, true), (151, vec![0, 0, 0]));
}

#[test]
fn a_lost_last_datagram_is_made_good_within_half_a_second_and_silence_alone_costs_no_update() {
    // The follower last heard on tick 2, and reports on ticks 27, 52 and so on.
    assert_eq!(outage(&linear(), 50..150, false, true), (153, vec![0, 0, 0]));
    assert_eq!(outage(&linear(), 0..0, false, true), (76, vec![0, 0]));
}

#[test]
fn acknowledgements_alone_put_it_right_unless_the_policy_says_otherwise() {
    let mut policy = linear();
    policy.acks = true;
    assert!(outage(&policy, 50..150, true, false).0 <= 152);
    assert!(outage(&policy, 50..150, false, false).0 <= 150 + 13);
    policy.resend_until_acked = false;
    assert_eq!(outage(&policy, 50..150, true, false).0, 239);
}

#[test]
fn a_follower_that_joins_late_gets_every_entity_with_its_first_request() {
    let policy = linear();
    let mut pair = Pair::with(&policy, policy.channel(), 2, &[[0.0; 3]; 40]);
    (0..20).for_each(|_| drop(pair.step(&[], None)));
    pair.follower = Follower::new();
    pair.step(&[[5.0, 0.0, 0.0]], None);
    assert_eq!(pair.follower.positions().count(), 1);
    let request = pair.follower.repair_request().unwrap().to_vec();
    // Stream 0 has datagram 1, of tick 20, and none before it. Tick 10 is due.
    assert_eq!(request, [0x19, 0, 0, 1, 0, 10, 0, 0, 0, 1, 0, 0xff, 0xff]);
    assert!(pair.sender.acknowledge(pair.channel, &request[..12]).is_err());
    pair.acknowledge(&[request]);
    pair.step(&[], None);
    assert_eq!(pair.follower.positions().count(), 40);
}
