//! What decides a trained policy, and what must not.

use crate::sandbox::Sandbox;

#[test]
fn a_trained_policy_is_exported_and_scored() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    sandbox.run("export run --out exported.json").ok();
    assert_eq!(sandbox.read("exported.json"), policy);
    let scores = sandbox.run("eval exported.json --traces walk.csv --tolerances 0.2 --json").json();
    assert_eq!(scores["format"], sandbox.json("run/eval.json")["format"]);
    sandbox.run("export missing --out exported.json").refused(&["missing"]);
}
