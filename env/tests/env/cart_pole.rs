use std::process::{Command, Stdio};

use drgym_env::{CartPole, Env, Lanes, Status, stream};

use crate::setup::{random_actions, started};

#[test]
fn a_balanced_pole_is_truncated_after_100_steps() {
    let mut env = Lanes::<CartPole>::new(1);
    let mut step = started(&mut env, 0);
    for count in 1..=100 {
        let falls_right = step.observations.get(0, 2) + 0.5 * step.observations.get(0, 3) > 0.0;
        env.step(&[falls_right.into()], &mut step).unwrap();
        assert_eq!(step.status[0], if count < 100 { Status::Running } else { Status::Truncated });
    }
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn each_step_agrees_with_gymnasium() {
    let (mut env, rng) = (Lanes::<CartPole>::new(1), &mut stream(0, "actions", 0));
    let (mut step, mut questions, mut ours) = (started(&mut env, 0), Vec::new(), Vec::new());
    for _ in 0..1000 {
        let (state, action) = (Vec::from_iter(step.observations.row(0)), random_actions(&env, rng));
        env.step(&action, &mut step).unwrap();
        if step.status[0] != Status::Started {
            questions.push((state, action[0]));
            ours.push(step.clone());
        }
    }

    let mut python = Command::new(std::env::var_os("DRGYM_PYTHON").expect("DRGYM_PYTHON"))
        .args(["-c", include_str!("cart_pole.py")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    serde_json::to_writer(python.stdin.take().unwrap(), &questions).unwrap();
    let theirs: Vec<([f32; 4], f32, bool)> =
        serde_json::from_slice(&python.wait_with_output().unwrap().stdout).unwrap();

    assert!(theirs.len() == ours.len() && theirs.iter().any(|answer| answer.2));
    for (step, (state, reward, terminated)) in ours.iter().zip(theirs) {
        assert!(step.observations.row(0).zip(state).all(|(a, b)| (a - b).abs() < 1e-6));
        assert_eq!((step.rewards[0], step.status[0] == Status::Terminated), (reward, terminated));
    }
}
