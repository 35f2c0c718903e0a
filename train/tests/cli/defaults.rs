//! What is left at its default does no harm, or says what it does.

use crate::sandbox::{Sandbox, walk};

/// At 10 Hz it goes 0.5 a tick, teleports from 4.5 to 505, and ends at 512.
const TELEPORT: &str = include_str!("../fixtures/teleport.csv");

#[test]
fn a_teleport_is_no_velocity_for_a_rule_a_trained_policy_or_a_room() {
    let sandbox = Sandbox::new();
    sandbox.write("teleport.csv", TELEPORT);
    sandbox.train("run", "");
    let furthest = |policy: &str| {
        let flags = "--set env.tolerance=0.1 --set link.delay_ms=200";
        let replayed = sandbox.run(&format!("replay {policy} teleport.csv {flags}")).ok();
        replayed.column("fx").into_iter().fold(0.0, f64::max)
    };
    for policy in ["linear:2", "run", "general --room"] {
        assert!((furthest(policy) - 512.0).abs() < 1.0, "{policy}: {}", furthest(policy));
    }
    // Half the teleport for each of two ticks.
    assert!((furthest("linear:2 --set env.detect_teleports=false") - 1006.0).abs() < 1.0);
}

#[test]
fn inspect_counts_a_teleport_and_a_stray_sample_and_suggests_the_tolerance_without_them() {
    let sandbox = Sandbox::new();
    sandbox.write("teleport.csv", TELEPORT);
    sandbox.write("stray.csv", TELEPORT.replace("509.0", "-99999"));
    for (file, jumps) in [("teleport.csv", 1), ("stray.csv", 3)] {
        let summary = sandbox.run(&format!("inspect {file} --json")).json();
        assert_eq!(summary["jumps"], jumps, "{file}");
        // A straight line gets a tenth of its step.
        assert_eq!(summary["suggested_tolerance"], 0.05, "{file}");
    }
}

#[test]
fn a_policy_that_does_nothing_about_loss_gets_a_warning_on_a_link_that_has_it() {
    let sandbox = Sandbox::new();
    sandbox.train("ideal", "");
    sandbox.train("lossy", "--set link.loss=0.02");
    let warns = |policy: &str, link: &str| {
        let ran = sandbox.run(&format!("replay {policy} walk.csv --set link.{link}")).ok();
        ran.stderr.contains("this link loses updates")
    };
    assert!(warns("ideal", "loss=0.02"));
    assert!(!warns("ideal", "delay_ms=50") && !warns("lossy", "loss=0.02"));
    assert!(!warns("ideal", "loss=0.02 --set link.acks=true"));
}

#[test]
fn orientations_are_not_left_out_without_a_word() {
    let sandbox = Sandbox::new();
    let rows = walk(1, 300).replace('\n', ",0,0,0,1\n");
    sandbox.write("pose.csv", rows.replacen("0,0,0,1", "qx,qy,qz,qw", 1));
    for line in
        ["train tiny.toml --traces pose.csv", "replay linear pose.csv", "replay general pose.csv"]
    {
        let warns = |flags: &str| {
            sandbox.run(&format!("{line} {flags}")).ok().stderr.contains("orientations, which are")
        };
        assert!(warns("") && !warns("--set env.orientation_tolerance=3"), "{line}");
    }
}

#[test]
fn solo_scores_say_that_their_bytes_are_for_one_entity() {
    let ran = Sandbox::new().run("eval hold --traces walk.csv --tolerances 0.2").ok();
    assert!(ran.stdout.contains("one entity in datagrams of its own"), "{}", ran.stdout);
}
