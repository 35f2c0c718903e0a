//! What a tick says that an action can change, against trying the other actions.

use drgym_motion::Synthetic;
use drgym_runtime::{Action, Predictor};

use crate::pair::{Pair, plain};
use crate::policies::{crowd, random_action, rng};

#[test]
fn a_part_of_an_action_has_an_effect_exactly_if_another_choice_would_send_differently() {
    let mut policy = plain(Predictor::Linear);
    policy.tolerance = Synthetic::Walker.tolerance();
    policy.heartbeat_seconds = 0.5;
    policy.thresholds = vec![0.25, 0.5, 1.0];
    policy.histories = vec![1, 2, 3, 9];
    let (ticks, rng) = (crowd(Synthetic::Walker, 1, 600, 2), &mut rng(1));
    let mut pair = Pair::with(&policy, policy.channel(), 2, &ticks[0]);
    let mut seen = [[0; 2]; 2];
    for positions in &ticks {
        pair.place(positions);
        let Action { send, threshold, history, .. } = random_action(rng);
        let sends = |send, threshold| {
            pair.sender.clone().begin_tick().act(&[Action::new(send, threshold, 0)], |_, _| {})
        };
        let expected =
            (sends(true, threshold) != sends(false, threshold), sends(send, 0) != sends(send, 2));

        let actions = [Action::new(send, threshold, history)];
        let mut effects = Vec::new();
        let tick = pair.sender.begin_tick();
        tick.effects(&actions, |_, effect| effects.push((effect.send, effect.threshold))).unwrap();
        tick.act(&actions, |_, _| {}).unwrap();
        assert_eq!(effects, [expected]);
        seen[usize::from(expected.0)][usize::from(expected.1)] += 1;
    }
    assert!(seen.as_flattened().iter().all(|&count| count > 0), "{seen:?}");
}
