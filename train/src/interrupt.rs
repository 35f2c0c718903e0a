//! Ctrl-C, so that work can stop where it has just been saved.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on a first SIGINT or SIGTERM is only noted. A second ends the process at once.
    pub fn catch() -> Self {
        let raised = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // If this fails the signal kills the process, which a run survives too.
            let _ = flag::register_conditional_default(signal, raised.clone())
                .and_then(|_| flag::register(signal, raised.clone()));
        }
        Self(raised)
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
