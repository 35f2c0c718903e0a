use drgym_env::play::{Run, Totals, play};
use drgym_motion::Trace;
use drgym_runtime::{Activation, Layer, Model, Network, Policy, Predictor};
use rand::RngExt;

use crate::setup::{link, policy, totals, walk};

/// For each trace and tick: the bytes, the choice, and what is shown.
type Log = Vec<Vec<(u32, (f64, usize), [f64; 3])>>;

fn log(policy: &Policy, traces: &[Trace], link_text: &str) -> Log {
    let runs = Vec::from_iter((0..traces.len()).map(|trace| Run::new(trace, policy.channel(), 5)));
    let logs = play(policy, traces, &link(link_text), &runs, |log: &mut Vec<_>, tick| {
        log.push((tick.bytes(), tick.choice(), tick.shown()));
    });
    logs.unwrap()
}

#[test]
fn cutting_a_trace_short_changes_no_earlier_decision() {
    let (whole, rng) = ([walk(0, 400)], &mut drgym_env::stream(0, "weights", 0));
    // More cuts than share one sender, in no order of length.
    let cuts = Vec::from_iter((0..40).map(|_| whole[0].slice(0..rng.random_range(1..400))));
    for predictor in ["hold", "linear", "quadratic", "flnn", "flnn-mirror"] {
        for link_text in ["", "loss = 0.1\njitter_ms = 60\nacks = true"] {
            let mut policy = policy(&format!("predictor = '{predictor}'"), link_text, &whole);
            let row = |_| policy.inputs.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
            let layer = Layer::new((0..11).map(row).collect(), vec![0.0; 11], Activation::Identity);
            policy.model = Model::Network(Network::new(vec![layer], Vec::new()));

            let full = log(&policy, &whole, link_text).remove(0);
            assert!(full.iter().any(|tick| tick.1 != full[0].1), "the choices vary");
            for (cut, log) in cuts.iter().zip(log(&policy, &cuts, link_text)) {
                assert!(log == full[..cut.len()], "{predictor}, {link_text}");
            }
        }
    }
}

#[test]
fn each_acknowledgement_is_counted_with_its_overhead() {
    let (policy, traces) = (Policy::classic(Predictor::Linear, 3, 0.4, 30.0), [walk(1, 600)]);
    let [plain, acked] =
        ["", "acks = true"].map(|text| totals(&policy, &traces, &link(text), 1)[0]);
    assert_eq!(acked.bytes, plain.bytes + plain.updates * (7 + 28));
}

#[test]
fn under_loss_acknowledgements_cut_the_mirrors_error() {
    let (policy, traces) = (Policy::classic(Predictor::FlnnMirror, 2, 0.4, 30.0), [walk(2, 2000)]);
    let [alone, acked] = [false, true].map(|acks| {
        let link = link(&format!("loss = 0.1\ndelay_ms = 30\nacks = {acks}"));
        totals(&policy, &traces, &link, 16).into_iter().sum::<Totals>().rmse()
    });
    println!("RMSE without acknowledgements {alone:.3}, with them {acked:.3}");
    assert!(acked < 0.75 * alone);
}
