//! Input past a stated limit is refused within a gigabyte of memory.

use std::fmt::Write;
use std::fs::File;

use crate::sandbox::{Ran, Sandbox};

fn capped(sandbox: &Sandbox, line: &str) -> Ran {
    sandbox.run_limited("-v 976562", line)
}

#[track_caller]
fn assert_trace_is_refused(text: impl AsRef<[u8]>, flags: &str, limit: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("big.csv", text);
    capped(&sandbox, &format!("train --traces big.csv {flags}")).refused(&["big.csv", limit]);
}

fn rows(
    header: &str,
    count: usize,
    row: impl Fn(&mut String, usize) -> std::fmt::Result,
) -> String {
    let mut text = format!("{header}\n");
    for at in 0..count {
        row(&mut text, at).unwrap();
        text.push('\n');
    }
    text
}

#[test]
fn two_rows_a_century_apart_are_refused() {
    let dates = "time,x,y\n1924-01-01T00:00:00Z,0,0\n2024-01-01T00:00:00Z,1,1\n";
    assert_trace_is_refused(dates, "", "3e9 s apart");
    assert_trace_is_refused(dates, "--hz 60 --max-gap 1e10", "3e9 s apart");
    let bridged = "t,x,y\n0,0,0\n0.1,1,1\n0.2,1,1\n3155760000,1,1\n";
    assert_trace_is_refused(bridged, "--max-gap 1e10", "20000000 ticks");
}

#[test]
fn a_row_that_is_too_long_or_too_wide_is_refused() {
    assert_trace_is_refused("1".repeat(1_000_001), "", "1000000 bytes in a row");
    assert_trace_is_refused(format!("t,x,y\n0,0,0{}", ",".repeat(20_000)), "", "20000 columns");
    let name = "a".repeat(257);
    assert_trace_is_refused(format!("t,player,x,y\n0,{name},0,0"), "", "256 bytes in the name");
}

#[test]
fn too_many_lines_are_refused() {
    assert_trace_is_refused("\n".repeat(30_000_001), "", "30000000 lines");
}

#[test]
fn too_many_samples_are_refused() {
    let header: String = (0..1000).map(|entity| format!(",x_{entity},y_{entity}")).collect();
    let positions = ",0,0".repeat(1000);
    let text = rows(&format!("t{header}"), 12_001, |text, at| write!(text, "{at}{positions}"));
    assert_trace_is_refused(text, "", "12000000 samples");
}

#[test]
fn too_many_entities_or_stretches_are_refused() {
    let entities = rows("t,id,x,y", 100_001, |text, at| write!(text, "0,{at},0,0"));
    assert_trace_is_refused(entities, "", "100000 entities");
    let pairs =
        rows("ms,x,y", 1_000_002, |text, at| write!(text, "{},0,0", at / 2 * 9000 + at % 2));
    assert_trace_is_refused(pairs, "--max-gap 1", "500000 unbroken stretches");
}

#[test]
fn a_huge_file_is_refused_unread() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    for (file, line, limit) in [
        ("huge", "inspect huge", "2000000000 bytes"),
        ("huge", "train huge", "1 MB"),
        ("huge", "replay hold walk.csv --link huge", "1 MB"),
        ("huge", "replay huge walk.csv", "256 MB"),
        ("run/checkpoint.json", "train --resume --out run", "1024 MB"),
    ] {
        // It is all a hole, and takes no space.
        File::create(sandbox.path(file)).unwrap().set_len(2_000_000_001).unwrap();
        capped(&sandbox, line).refused(&[file, limit]);
    }
}

#[test]
fn a_network_table_or_rollout_that_is_too_large_is_refused() {
    let sandbox = Sandbox::new();
    let edges = (0..200).map(|edge| edge.to_string()).collect::<Vec<_>>().join(",");
    let bins =
        ["error", "age", "drift", "lead"].map(|input| format!("{input}=[{edges}]")).join(",");
    for (key, value) in [
        ("agent.hidden", "1000000".into()),
        ("agent.hidden", ["4096"; 3].join(",")),
        ("agent.hidden", ["4"; 100].join(",")),
        ("agent.rollout_steps", "1e6 --set agent.lanes=65536".into()),
        // These are within the limits, and beyond the gigabyte.
        ("agent.hidden", "2048,2048".into()),
        ("agent.rollout_steps", "34000".into()),
        ("agent.lanes", "65536 --set agent.rollout_steps=128".into()),
        ("agent.q_learning.bins", format!("{{{bins}}} --set agent.kind=q-learning")),
    ] {
        capped(&sandbox, &format!("train --traces walk.csv --set {key}={value}"))
            .refused(&[&format!("`{key}")]);
    }
}

#[test]
fn nesting_that_is_too_deep_is_refused() {
    let sandbox = Sandbox::new();
    for depth in [17, 50_000] {
        let key = vec!["a"; depth].join(".");
        let lists = format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        for text in [format!("{key} = 1"), format!("[{key}]\nb = 1"), format!("a = {lists}")] {
            sandbox.write("deep.toml", text);
            let said = if depth == 17 { "more than 16 deep" } else { "recurs" };
            capped(&sandbox, "train deep.toml").refused(&["deep.toml", said]);
        }
        capped(&sandbox, &format!("train --set {key}=1")).refused(&["more than 16 deep"]);
        capped(&sandbox, &format!("train --set agent.hidden={lists}")).refused(&["agent.hidden"]);
        sandbox.write("deep.json", format!(r#"{{"format": "drgym-policy", "model": {lists}}}"#));
        capped(&sandbox, "replay deep.json walk.csv").refused(&["deep.json"]);
    }
}
