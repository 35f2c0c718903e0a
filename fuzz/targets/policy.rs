//! Any text is refused, or is a policy that reads back the same and keeps its bound.

#![no_main]

use drgym_runtime::{Follower, Orientation, Policy, Sender};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(policy) = Policy::from_json(&String::from_utf8_lossy(input)) else { return };
    assert_eq!(Policy::from_json(&policy.to_json()).as_ref(), Ok(&policy));

    let mut sender = Sender::new(&policy, 2).unwrap();
    let channel = sender.open(policy.channel()).unwrap();
    let entity = sender.spawn(channel, 0, &[0.0, 0.0]).unwrap();
    if policy.orientation_tolerance.is_some() {
        sender.set_orientation(entity, Orientation::default()).unwrap();
    }
    let mut follower = Follower::new();
    for tick in 0..24 {
        let angle = tick as f64 / 4.0;
        let truth = [angle.sin(), angle.cos()].map(|part| 8.0 * policy.tolerance * part);
        sender.set_position(entity, &truth).unwrap();
        sender.tick(|_, datagram| assert!(follower.receive(datagram).is_ok()));
        follower.advance(tick);
        let [x, y, _] = follower.position(0).unwrap();
        let error = (x - truth[0]).hypot(y - truth[1]);
        assert!(error <= policy.tolerance * (1.0 + 1e-6), "{error} at tick {tick}");
    }
});
