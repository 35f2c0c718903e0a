//! `Update::decode` takes any datagram, and agrees with `Header::peek`.

#![no_main]

use drgym_runtime::{Header, Update};

libfuzzer_sys::fuzz_target!(|datagram: &[u8]| {
    let mut updates = Vec::new();
    if let Ok(header) = Update::decode(datagram, &mut updates) {
        assert_eq!(Header::peek(datagram), Ok(header));
        assert!(updates.len() <= datagram.len());
    }
});
