use drgym_calibrate::{Method, calibrate};

use crate::{link, read};

fn round_trips(count: usize) -> String {
    format!("t,rtt_ms\n{}", String::from_iter((0..count).map(|row| format!("{row},20\n"))))
}

/// A visit every 10 ms to each node.
fn visits(nodes: usize, count: usize) -> String {
    let row = |row| format!("{},{},{}\n", 1 + row % nodes, row / nodes * 10, row / nodes * 10 + 1);
    format!("node,arrival_ms,exit_ms\n{}", String::from_iter((0..nodes * count).map(row)))
}

#[track_caller]
fn assert_says(message: &str, expected: &str) {
    assert!(message.contains(expected) && message.contains("\n  help: "), "{message}");
}

#[test]
fn a_log_that_is_empty_short_or_negative_is_refused_with_its_place_and_a_remedy() {
    for (text, expected) in [
        (String::new(), "log.csv: the file is empty"),
        (round_trips(29), "log.csv: the log is too short: 29 round trips"),
        (round_trips(40) + "40,-2\n", "log.csv, line 42: a round trip of -2 ms is negative"),
        (visits(2, 29), "log.csv: the log is too short: 29 visits to node 1"),
        (visits(1, 40) + "1,500,499\n", "log.csv, line 42: the delay is negative"),
        (visits(1, 40) + "1.5,500,501\n", "log.csv, line 42: the node is not a whole number"),
        ("arrival,exit\n1,2\n".into(), "log.csv: 0 columns for the node"),
    ] {
        assert_says(&read(&text).unwrap_err().to_string(), expected);
    }
}

#[test]
fn a_model_that_cannot_explain_the_log_is_refused_before_any_fitting() {
    let node = |background: &str| format!("[[network.nodes]]\nbackground = [{background}]\n");
    let steps =
        |seconds| node(&format!("{{ rate_hz = 9, seconds = {seconds} }}, {{ rate_hz = 9 }}"));
    for (text, model, expected) in [
        (visits(2, 40), None, "visits to 2 nodes, and the model has 0"),
        (visits(2, 40), Some(node("{ rate_hz = 100 }") + &node("")), "no packets get through"),
        (visits(1, 40), Some(node("{ rate_hz = 2000 }")), "can never keep up"),
        (visits(1, 40), Some(steps(0.3)), "nodes[0] has under 30 visits in background[1]"),
        (visits(2, 40), Some(steps(0.3) + &steps(0.4)), "steps differ in length"),
        (round_trips(40), Some(String::new()), "nothing to fit"),
        (round_trips(40), Some("vary.loss = [0, 1]".into()), "cannot be fitted"),
    ] {
        let (log, model) = (read(&text).unwrap(), model.as_deref().map(link));
        let result =
            calibrate(&log, model.as_ref(), Method::Direct, 1, &mut |_| panic!("it began"));
        assert_says(&result.unwrap_err().to_string(), expected);
    }
}

#[test]
#[cfg(not(feature = "torch"))]
fn wgan_in_a_build_without_libtorch_says_how_to_get_it() {
    let result = calibrate(&read(&round_trips(40)).unwrap(), None, Method::Wgan, 1, &mut |_| {});
    assert_says(&result.unwrap_err().to_string(), "--features torch");
}
