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
