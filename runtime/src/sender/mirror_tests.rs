//! Looks inside the sender, whose copy of the net no public method shows.

use drgym_motion::Synthetic;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Action, Follower, Policy, Predictor, Sender};

#[test]
fn both_ends_of_the_mirror_stay_bit_for_bit_alike_while_the_history_changes() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for (kind, dims) in Synthetic::ALL.into_iter().zip([2, 3, 2, 3]) {
        let mut policy = Policy::classic(Predictor::FlnnMirror, 2, kind.tolerance(), kind.hz());
        (policy.histories, policy.jump) = ((1..=9).collect(), Some(5.0 * kind.tolerance()));
        let (mut sender, mut follower) = (Sender::new(&policy, dims).unwrap(), Follower::new());
        let channel = sender.open(policy.channel()).unwrap();
        let entity = sender.spawn(channel, 0, &[0.0; 3][..dims]).unwrap();
        let (mut before, mut predicted_moves) = ([0.0; 3], 0);
        for (tick, position) in (0..).zip(kind.generate(1, 3000, dims).positions()) {
            sender.set_position(entity, &position[..dims]).unwrap();
            let action = Action::new(rng.random_bool(0.05), 0, rng.random_range(0..9));
            let sent = sender.act(&[action], |_, bytes| drop(follower.receive(bytes))).unwrap();
            follower.advance(tick);

            let own = sender.roster.slots[0].mirror.as_ref().unwrap().position();
            assert_eq!(own.map(f64::to_bits), follower.position(0).unwrap().map(f64::to_bits));
            predicted_moves += usize::from(sent == 0 && own != before);
            before = own;
        }
        assert!(predicted_moves > 500, "{kind}: the net hardly ran");
    }
}
