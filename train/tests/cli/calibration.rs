//! `calibrate` and `forecast`, and the libtorch back end.

use crate::sandbox::Sandbox;

/// Holds `ping.csv`: round trips spread evenly from 40 to 44 ms, and `model.toml`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ping.csv", log(40));
    sandbox.write("model.toml", "[link]\ndelay_ms = 10\nacks = true\n");
    sandbox
}

fn log(floor_ms: u32) -> String {
    let row = |row: u32| format!("{row},{}\n", floor_ms + row * 7 % 5);
    format!("t,rtt_ms\n{}", (0..400).map(row).collect::<String>())
}

#[test]
fn a_fitted_link_is_trained_on_as_it_is() {
    let sandbox = sandbox();
    // The model is a fixed delay, so only a steady log has a right answer.
    sandbox.write("steady.csv", format!("rtt_ms\n{}", "42\n".repeat(400)));
    let fit = sandbox.run("calibrate steady.csv --model model.toml --out link.toml --json").json();
    assert_eq!(fit["good"], true);
    let delay_ms = fit["numbers"]["delay_ms"].as_f64().unwrap();
    assert!((delay_ms - 21.0).abs() < 0.05, "{delay_ms}");
    assert!(sandbox.read("link.svg").contains("simulated"));

    sandbox.train("run", "--link link.toml");
    let config: toml::Table = sandbox.read("run/config.toml").parse().unwrap();
    assert_eq!(config["link"]["delay_ms"].as_float(), Some(delay_ms));
    assert_eq!(config["link"]["acks"].as_bool(), Some(true));
}

#[test]
fn a_fit_that_misses_the_check_log_says_so_on_screen_and_in_its_file() {
    let sandbox = sandbox();
    sandbox.write("far.csv", log(80));
    let ran =
        sandbox.run("calibrate ping.csv --model model.toml --check far.csv --out link.toml").ok();
    assert!(ran.stderr.contains("warning: the fit is poor"), "{}", ran.stderr);
    for text in [ran.stdout, sandbox.read("link.toml")] {
        assert!(
            text.contains("A good fit to ping.csv") && text.contains("A POOR fit to far.csv"),
            "{text}"
        );
    }
}

#[test]
fn a_calibration_that_is_refused_names_the_place_and_writes_nothing() {
    let sandbox = sandbox();
    sandbox.write("empty.csv", "");
    sandbox.write("bad.toml", "[link]\n\nloss = 2\n");
    for (line, place) in [
        ("empty.csv --out link.toml", "empty.csv: "),
        ("ping.csv --check empty.csv --out link.toml", "empty.csv: "),
        ("ping.csv --model bad.toml --out link.toml", "bad.toml, line 3: link.loss"),
        ("ping.csv --out missing/link.toml", "missing/link.toml: "),
        ("ping.csv --out ./ping.csv", "ping.csv: it would replace"),
    ] {
        sandbox.run(&format!("calibrate {line}")).refused(&[place]);
    }
    assert!(!sandbox.path("link.toml").exists());
    assert_eq!(sandbox.read("ping.csv"), log(40));
}

#[test]
#[cfg(not(feature = "torch"))]
fn what_needs_libtorch_says_how_to_get_it() {
    for line in [
        "calibrate ping.csv --method wgan --out link.toml",
        "forecast ping.csv",
        "train tiny.toml --set agent.backend=torch",
    ] {
        sandbox().run(line).refused(&["--features torch"]);
    }
}

#[test]
#[cfg(feature = "torch")]
fn a_forecast_stands_beside_the_simple_ones_with_a_verdict_and_a_plot() {
    let sandbox = sandbox();
    let table = sandbox.run("forecast ping.csv --epochs 1 --window 5").ok().stdout;
    // The series repeats every five values, which an autoregression finds.
    for words in ["BiLSTM", "\nLSTM", "same as last time", "does not beat", "for autoregression"] {
        assert!(table.contains(words), "{table}");
    }
    assert!(sandbox.read("forecast.svg").contains("BiLSTM"));
}

#[test]
#[cfg(feature = "torch")]
fn asking_for_a_graphics_card_loads_the_cuda_half_of_libtorch() {
    let ran =
        Sandbox::new().run("train tiny.toml --set agent.backend=torch --set agent.device=cuda:99");
    // It gets as far as a missing library, driver or card, whichever this machine lacks.
    let causes = ["cannot open shared object", "no such file", "NVIDIA driver", "CUDA error"];
    assert!(causes.iter().any(|cause| ran.stderr.contains(cause)), "{}", ran.stderr);
    ran.refused(&["agent.device", "does not offer"]);
}

#[test]
#[cfg(feature = "torch")]
fn both_back_ends_train_the_same_policy_but_for_rounding() {
    use serde_json::Value;

    fn largest_gap(a: &Value, b: &Value) -> f64 {
        let gaps: Vec<f64> = match (a, b) {
            (Value::Number(_), Value::Number(_)) => vec![a.as_f64().unwrap() - b.as_f64().unwrap()],
            (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
                a.iter().zip(b).map(|(a, b)| largest_gap(a, b)).collect()
            }
            (Value::Object(a), Value::Object(b)) if a.len() == b.len() => {
                a.iter().map(|(key, a)| largest_gap(a, &b[key])).collect()
            }
            _ => vec![if a == b { 0.0 } else { f64::INFINITY }],
        };
        gaps.into_iter().map(f64::abs).fold(0.0, f64::max)
    }
    let sandbox = Sandbox::new();
    let [native, torch] = ["native", "torch"].map(|backend| {
        sandbox.train(backend, &format!("--set agent.backend={backend} --set agent.hidden=6,5,4"));
        sandbox.json(&format!("{backend}/policy.json"))
    });
    let gap = largest_gap(&native, &torch);
    assert!(gap > 0.0 && gap < 1e-3, "{gap}");
}

#[test]
fn a_log_of_two_hosts_is_fitted_once_one_is_chosen() {
    let sandbox = sandbox();
    sandbox.write("two.csv", format!("host,rtt_ms\n{}", "near,42\nfar,170\n".repeat(40)));
    let line = "calibrate two.csv --model model.toml --out link.toml --json";
    sandbox.run(line).refused(&["more than one link", "--where host=near"]);
    let fit = sandbox.run(&format!("{line} --where host=near")).json();
    assert_eq!(fit["fit"]["comparisons"][0]["measured"]["mean_ms"], 42.0);
}
