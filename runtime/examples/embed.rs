//! `embed POLICY.json TRACE.csv` prints the bytes sent on each tick of a `t,x,y[,z]` trace.

use drgym_runtime::{Policy, Sender};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, policy, trace] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: embed POLICY.json TRACE.csv".into());
    };
    let policy = Policy::from_json(&std::fs::read_to_string(policy)?)?;
    let trace = std::fs::read_to_string(trace)?;
    let mut rows = trace.lines();
    let dims = if rows.next().is_some_and(|header| header.contains(",z")) { 3 } else { 2 };

    let mut sender = Sender::new(&policy, dims)?;
    let config = policy.channel();
    let channel = sender.open(config)?;
    let mut spawned = None;
    for row in rows {
        let fields = row.split(',').skip(1).take(dims);
        let position = fields.map(|field| field.trim().parse()).collect::<Result<Vec<_>, _>>()?;
        match spawned {
            Some(entity) => sender.set_position(entity, &position)?,
            None => spawned = Some(sender.spawn(channel, 0, &position)?),
        }
        let mut bytes = 0;
        sender.tick(|_, datagram| bytes += datagram.len() + config.overhead_bytes as usize);
        println!("{bytes}");
    }
    Ok(())
}
