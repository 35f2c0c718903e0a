//! Prints, as CSV, the mean queue of a gated polled link along the sweep that Yang, Huang and Ding
//! forecast: 500 arrival rates from 0.005 to 0.05 a millisecond.

use drgym_link::{LinkConfig, LinkError, PolledConfig, ServerMode};

const POINTS: u32 = 500;
const PACKETS: u32 = 100_000;

fn main() -> Result<(), LinkError> {
    use ServerMode::{Asynchronous, Synchronous};
    println!("rate_hz,single,synchronous,asynchronous");
    for point in 0..POINTS {
        let rate_hz = 5.0 + 45.0 * f64::from(point) / f64::from(POINTS - 1);
        print!("{rate_hz}");
        for (servers, mode) in [(1, Synchronous), (2, Synchronous), (2, Asynchronous)] {
            let mut link = LinkConfig::default();
            let polled = link.polled.insert(PolledConfig::default());
            polled.servers = servers;
            polled.mode = mode;
            polled.rate_hz = Some(rate_hz);
            let queue = link.build()?.mean_polled_queue(point.into(), PACKETS);
            print!(",{}", queue.unwrap_or(0.0));
        }
        println!();
    }
    Ok(())
}
