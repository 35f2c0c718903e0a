use std::path::Path;

use drgym_env::link::LinkConfig;
use drgym_env::play::{Run, totals};
use drgym_motion::Synthetic;
use drgym_runtime::{Policy, Predictor};

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn playing_an_hour_of_thirty_second_stalls_takes_less_than_a_megabyte() {
    let traces = std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES names the recordings");
    let mut config: LinkConfig =
        toml::from_str("acks = true\nmeasured.path = 'delay/rural-stalls.csv'").unwrap();
    config.resolve_paths(Path::new(&traces));
    let link = config.build().unwrap();
    let hour = [Synthetic::Pointer.generate(0, 60 * 3600, 2)];
    // The count is a thread's own, so one thread both plays and counts.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for predictor in [Predictor::Linear, Predictor::FlnnMirror] {
        let mut policy = Policy::classic(predictor, 3, 20.0, 60.0);
        policy.repeats = 2;
        let runs = [Run::new(0, policy.channel(), 0)];
        let play = || drop(totals(&policy, &hour, &link, &runs).unwrap());
        let bytes = pool.install(|| allocation_counter::measure(play)).bytes_total;
        assert!((1..1 << 20).contains(&bytes), "{bytes}");
    }
}
