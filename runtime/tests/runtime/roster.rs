//! Entities that come, go and jump.

use drgym_runtime::{Action, Predictor};

use crate::pair::{Pair, plain};

#[test]
fn a_removed_entity_leaves_and_no_late_update_brings_it_back() {
    let mut pair = Pair::new(&plain(Predictor::Linear));
    pair.step(&[[0.0; 3]], None);
    let late = pair.force([5.0, 0.0, 0.0]);
    pair.sender.remove(pair.entities[0]).unwrap();
    pair.step(&[], None);
    pair.deliver(&late);
    assert_eq!(pair.follower.positions().count(), 0);
    assert!(pair.sender.set_position(pair.entities[0], &[0.0; 2]).is_err());
}

#[test]
fn a_newcomer_does_not_inherit_the_velocity_of_the_row_that_it_takes() {
    let mut pair = Pair::new(&plain(Predictor::Linear));
    (0..3).for_each(|tick| drop(pair.step(&[[f64::from(4 * tick), 0.0, 0.0]], None)));
    pair.observe(&[[12.0, 0.0, 0.0]]);
    pair.sender.remove(pair.entities[0]).unwrap();
    assert_eq!(pair.sender.spawn(pair.channel, 9, &[1.0, 1.0]).unwrap().row(), 0);
    pair.step(&[], Some(&[Action::default()]));
    assert_eq!(pair.follower.position_after(9, 1.0), Some([1.0, 1.0, 0.0]));
}

#[test]
fn no_velocity_is_estimated_across_a_jump_whether_declared_or_detected() {
    for jump in [None, Some(50.0)] {
        let mut policy = plain(Predictor::Linear);
        policy.jump = jump;
        let mut pair = Pair::new(&policy);
        (0..3).for_each(|tick| drop(pair.step(&[[f64::from(4 * tick), 0.0, 0.0]], None)));
        if jump.is_none() {
            pair.sender.jump(pair.entities[0], &[100.0, 0.0]).unwrap();
        }
        pair.step(&[[100.0, 0.0, 0.0]], None);
        assert_eq!(pair.follower.position_after(0, 1.0), Some([100.0, 0.0, 0.0]));
    }
}

#[test]
fn a_follower_refuses_entities_beyond_its_limit() {
    let policy = plain(Predictor::Hold);
    let mut pair = Pair::with(&policy, policy.channel(), 2, &[[0.0; 3]; 5]);
    pair.follower.set_entity_limit(3);
    let datagrams = pair.emit(None);
    let receipt = pair.follower.receive(&datagrams[0]).unwrap();
    assert_eq!((receipt.updates, receipt.refused), (3, 2));
}

#[test]
fn a_refused_entity_is_not_confirmed_until_the_follower_has_room() {
    let mut policy = plain(Predictor::Hold);
    policy.acks = true;
    let mut pair = Pair::new(&policy);
    pair.follower.set_entity_limit(1);
    pair.step(&[], None);
    let refused = pair.sender.spawn(pair.channel, 1, &[0.0; 2]).unwrap();
    pair.step(&[], None);
    // The next acknowledgement also speaks of the datagrams before its own.
    pair.step(&[[5.0, 0.0, 0.0]], None);
    assert_eq!(pair.sender.is_confirmed(pair.entities[0]), Ok(true));
    assert_eq!(pair.sender.is_confirmed(refused), Ok(false));

    pair.follower.set_entity_limit(2);
    pair.sender.force(refused).unwrap();
    pair.step(&[], None);
    assert_eq!(pair.sender.is_confirmed(refused), Ok(true));
}

/// Removes the entity as an outage begins. Returns the ticks since then on which the sender sent,
/// and how many ticks the follower went on showing it.
fn removal(acks: bool, outage: u64) -> (Vec<u64>, usize) {
    let mut policy = plain(Predictor::Linear);
    policy.acks = acks;
    let mut pair = Pair::new(&policy);
    pair.step(&[], None);
    pair.sender.remove(pair.entities[0]).unwrap();
    let (mut sends, mut shown) = (Vec::new(), 0);
    for tick in 0..1000 {
        let datagrams = if tick < outage { pair.emit(None) } else { pair.step(&[], None) };
        sends.extend((!datagrams.is_empty()).then_some(tick));
        shown += pair.follower.positions().count();
    }
    (sends, shown)
}

#[test]
fn without_acknowledgements_a_removal_is_repeated_ever_more_rarely_until_the_time_out() {
    assert_eq!(removal(false, 3), (vec![0, 1, 2, 4, 8, 16, 32, 64], 4));
}

#[test]
fn with_acknowledgements_a_removal_is_repeated_until_it_has_arrived_or_for_a_minute() {
    assert_eq!(removal(true, 0), (vec![0], 0));
    for outage in [4, 33, 400] {
        let (sends, shown) = removal(true, outage);
        assert_eq!(sends.iter().filter(|&&tick| tick >= outage).count(), 1);
        assert!(shown as u64 <= outage + 10, "{shown} ticks after an outage of {outage}");
    }
    assert!((590..=600).contains(removal(true, 1000).0.last().unwrap()));
}

#[test]
fn a_repeated_removal_spares_a_new_entity_with_the_same_id() {
    let mut pair = Pair::new(&plain(Predictor::Hold));
    pair.step(&[], None);
    pair.sender.remove(pair.entities[0]).unwrap();
    pair.step(&[], None);
    pair.sender.spawn(pair.channel, 0, &[3.0, 0.0]).unwrap();
    for _ in 0..100 {
        pair.step(&[], None);
        assert_eq!(pair.shown(), [3.0, 0.0, 0.0]);
    }
}
