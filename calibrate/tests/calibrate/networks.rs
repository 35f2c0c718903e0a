//! Small versions of the experiments in `scripts/calibration_results.py`, on data from Ciw.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use drgym_calibrate::{Log, Method, Report};
use drgym_link::LinkConfig;

use crate::{assert_recovers, fit, link, read};

fn case_file(name: &str) -> PathBuf {
    PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests/cases", name])
}

fn case(name: &str) -> LinkConfig {
    let mut file: toml::Table = fs::read_to_string(case_file(name)).unwrap().parse().unwrap();
    file.remove("link").unwrap().try_into().unwrap()
}

fn ciw(truth: &str, seconds: &str) -> Log {
    let python = env::var_os("DRGYM_PYTHON").expect("DRGYM_PYTHON names a Python with ciw");
    let mut command = Command::new(python);
    command.args(["ciw_visits.py", truth].map(case_file)).args([seconds, "1"]);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    read(str::from_utf8(&output.stdout).unwrap()).unwrap()
}

fn recovers_a_lognormal_service(method: Method) {
    let fit = fit(&ciw("lognormal.toml", "20"), Some(&case("lognormal-start.toml")), method);
    assert_recovers(&fit, &[("mu", 0.8), ("sigma", 0.4), ("rate_hz", 250.0)], 0.05);
}

fn recovers_a_feedback_network(method: Method) {
    let fit = fit(&ciw("feedback.toml", "15"), Some(&case("feedback-start.toml")), method);
    let truths = [
        ("[0].service.mean_ms", 2.0),
        ("[1].service.mean_ms", 4.0),
        ("[2].service.mean_ms", 8.0),
        ("[3].service.mean_ms", 3.0),
    ];
    assert_recovers(&fit, &truths, 0.1);
}

#[test]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn a_lognormal_service_is_recovered_from_a_distant_start() {
    recovers_a_lognormal_service(Method::Direct);
}

#[test]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn the_services_of_a_feedback_network_are_recovered_without_swapping_like_nodes() {
    recovers_a_feedback_network(Method::Direct);
}

#[test]
#[cfg(feature = "torch")]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn the_wgan_recovers_a_lognormal_service() {
    recovers_a_lognormal_service(Method::Wgan);
}

#[test]
#[cfg(feature = "torch")]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn the_wgan_recovers_a_feedback_network() {
    recovers_a_feedback_network(Method::Wgan);
}

#[test]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn arrival_rates_are_recovered_stage_by_stage() {
    let fit = fit(&ciw("stages.toml", "34"), Some(&case("stages-start.toml")), Method::Direct);
    let truths =
        [("[0].rate_hz", 100.0), ("[1].rate_hz", 250.0), ("[2].rate_hz", 50.0), ("mean_ms", 2.0)];
    assert_recovers(&fit, &truths, 0.1);
}

#[test]
fn a_network_of_the_wrong_shape_is_reported_as_poor_and_the_right_one_is_not() {
    let truth = case("lognormal.toml");
    let visits = &truth.build().unwrap().visits(9, 20.0, usize::MAX)[0];
    // In seconds, and numbered from 0.
    let rows = visits
        .iter()
        .map(|visit| format!("0,{},{}\n", visit.arrival_ms / 1e3, visit.exit_ms / 1e3));
    let log = read(&format!("node,arrival_s,exit_s\n{}", String::from_iter(rows))).unwrap();
    assert_eq!(Report::new(&truth, &log, 1).unwrap().faults, [""; 0]);

    let exponential = link(
        "[[network.nodes]]
         service = { kind = 'exponential', mean_ms = 2.41 }
         background = [{ rate_hz = 250 }]",
    );
    let faults = Report::new(&exponential, &log, 1).unwrap().faults;
    assert!(faults[0].starts_with("nodes[0]: the distance"), "{faults:?}");
}
