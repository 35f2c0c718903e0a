use drgym_env::{Env, GridWorld, Lanes};

use crate::setup::started;

#[test]
fn the_best_of_all_routes_is_worth_49() {
    let routes = 4usize.pow(5);
    let mut env = Lanes::<GridWorld>::new(routes);
    let (mut step, mut returns) = (started(&mut env, 0), vec![0.0; routes]);
    for turn in 0..5 {
        let moves = Vec::from_iter((0..routes).map(|route| (route >> (2 * turn)) as u8 & 3));
        env.step(&moves, &mut step).unwrap();
        returns.iter_mut().zip(&step.rewards).for_each(|(total, reward)| *total += reward);
    }
    assert!(step.status.iter().all(|status| status.has_ended()));
    assert_eq!(returns.into_iter().reduce(f32::max), Some(49.0));
}
