//! A `Follower` takes any datagrams, keeps to its limit, and shows only finite poses.

#![no_main]

use drgym_fuzz::{assert_finite, datagrams};
use drgym_runtime::{Follower, Smoothing};

const ENTITY_LIMIT: usize = 8;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for smoothing in [None, Some(Smoothing::new(0.1, Some(5.0)).unwrap())] {
        let mut follower = Follower::new();
        follower.set_entity_limit(ENTITY_LIMIT);
        follower.set_smoothing(smoothing);
        let mut tick = 0;
        for (ticks, datagram) in datagrams(input) {
            let _ = follower.receive(datagram);
            tick += u64::from(ticks);
            follower.advance(tick);
            follower.expire();
            assert!(follower.entity_count() <= ENTITY_LIMIT);
            for (id, position) in follower.positions_after(0.5) {
                assert_finite(position);
                follower.orientation(id).inspect(|facing| assert_finite(facing.quaternion()));
            }
        }
    }
});
