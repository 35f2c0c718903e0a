//! That `drgym bench` reports its figures. Their values depend on the machine.

use crate::sandbox::Sandbox;

#[test]
fn bench_gives_a_positive_figure_under_each_promised_name() {
    let line = "bench --json --seconds 0.001 --traces walk.csv --set flnn.fit=false \
        --set agent.hidden=[4] --set agent.ppo.epochs=1";
    let figures = Sandbox::new().run(line).json();
    for name in [
        "env_steps_per_second",
        "ppo_steps_per_second",
        "sender_ns_per_entity_tick",
        "room_ns_per_client_entity_tick",
        "room_udp_ns_per_client_entity_tick",
        "room_lean_ns_per_client_entity_tick",
        "room_client_share_of_a_core",
        "room_cost_of_ten_times_the_clients",
    ] {
        assert!(figures[name].as_f64().unwrap() > 0.0, "{name}");
    }
}
