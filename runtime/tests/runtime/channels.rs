//! Closing a channel, and what can be asked of one.

use std::collections::VecDeque;
use std::time::Duration;

use drgym_runtime::{Error, Predictor};

use crate::pair::{Datagrams, Pair, plain};

#[test]
fn a_closed_channel_sends_nothing_more_and_its_handles_never_fit_again() {
    let policy = plain(Predictor::Linear);
    let mut pair = Pair::with(&policy, policy.channel(), 2, &[[0.0; 3]; 2]);
    let other = pair.sender.open(policy.channel()).unwrap();
    pair.sender.spawn(other, 0, &[0.0; 2]).unwrap();
    pair.sender.remove(pair.entities[1]).unwrap();
    pair.sender.close(pair.channel).unwrap();
    let mut served = Vec::new();
    (0..60).for_each(|_| _ = pair.sender.tick(|channel, _| served.push(channel)));
    assert_eq!(served, [other, other], "the first update and one heartbeat");

    let reused = pair.sender.open(policy.channel()).unwrap();
    let entity = pair.sender.spawn(reused, 0, &[0.0; 2]).unwrap();
    assert_eq!((reused.index(), entity.row()), (pair.channel.index(), pair.entities[0].row()));
    assert!(matches!(pair.sender.close(pair.channel), Err(Error::Usage(_))));
    assert!(pair.sender.spawn(pair.channel, 5, &[0.0; 2]).is_err());
    assert!(pair.sender.force(pair.entities[0]).is_err());
    pair.sender.tick(|channel, _| served.push(channel));
    assert_eq!(served[2..], [reused]);
}

#[test]
fn a_channel_with_acknowledgements_tells_its_round_trip_and_loss() {
    let mut policy = plain(Predictor::Hold);
    let blind = Pair::new(&policy);
    assert_eq!(blind.sender.round_trip(blind.channel), Ok(None));
    assert_eq!(blind.sender.loss(blind.channel), Ok(None));

    policy.acks = true;
    let mut pair = Pair::new(&policy);
    assert_eq!(pair.sender.round_trip(pair.channel), Ok(None));
    // Every fourth datagram is lost, and an answer takes 4 ticks at 10 Hz.
    let mut returning = VecDeque::from(vec![Datagrams::new(); 3]);
    for tick in 0..200 {
        let datagrams = pair.force([0.0; 3]);
        returning.push_back(if tick % 4 == 0 { Vec::new() } else { pair.deliver(&datagrams) });
        pair.acknowledge(&returning.pop_front().unwrap());
    }
    assert_eq!(pair.sender.round_trip(pair.channel), Ok(Some(Duration::from_millis(400))));
    assert!((pair.sender.loss(pair.channel).unwrap().unwrap() - 0.25).abs() < 0.03);
}

#[test]
fn a_sender_that_takes_over_a_stream_can_finish_its_removals() {
    let policy = plain(Predictor::Hold);
    let mut old = Pair::new(&policy);
    old.step(&[], None);
    old.sender.remove(old.entities[0]).unwrap();
    old.emit(None);

    let mut config = policy.channel();
    config.first_tick = 2;
    config.first_sequence = 2;
    let mut new = Pair::with(&policy, config, 2, &[]);
    for id in old.sender.pending_removals(old.channel).unwrap() {
        new.sender.announce_removal(new.channel, id).unwrap();
    }
    assert_eq!(old.follower.positions().count(), 1);
    old.deliver(&new.emit(None));
    assert_eq!(old.follower.positions().count(), 0);
}
