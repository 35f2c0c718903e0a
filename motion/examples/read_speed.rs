//! Times the reading of a hundred thousand to ten million rows, to show that the cost is linear.

use std::error::Error;
use std::io::{BufWriter, Write};
use std::time::Instant;

use drgym_motion::{ReadOptions, Synthetic, read};
use tempfile::NamedTempFile;

fn main() -> Result<(), Box<dyn Error>> {
    println!("file                          rows  seconds      CPU  ratio  peak MB");
    for (label, entities, jitter) in
        [("1 entity, even", 1, 0.0), ("100 entities, uneven", 100, 0.2)]
    {
        let mut last_cpu = None;
        for rows in [100_000, 1_000_000, 10_000_000] {
            let file = write_walkers(rows, entities, jitter)?;
            let start = Instant::now();
            let cpu_before = cpu_seconds();
            read(file.path(), &ReadOptions::default())?;
            let seconds = start.elapsed().as_secs_f64();
            let cpu = cpu_seconds().zip(cpu_before).map_or(seconds, |(now, before)| now - before);
            let ratio = last_cpu.replace(cpu).map(|last| format!("{:.1}", cpu / last));
            let ratio = ratio.unwrap_or_default();
            let peak = peak_megabytes().unwrap_or_default();
            println!("{label:<24}{rows:>10}{seconds:>9.2}{cpu:>9.2}{ratio:>7}{peak:>9}");
        }
    }
    Ok(())
}

/// A long table at 30 Hz, with times up to `jitter` of a tick off the grid.
fn write_walkers(rows: usize, entities: usize, jitter: f64) -> std::io::Result<NamedTempFile> {
    let walk = Synthetic::Walker.generate(1, 10_000, 2);
    let mut out = BufWriter::new(NamedTempFile::new()?);
    writeln!(out, "t,player,x,y")?;
    for (row, [x, y, _]) in walk.positions().iter().cycle().take(rows).enumerate() {
        let tick = (row / entities) as f64;
        let seconds = (tick + jitter * tick.sin()) / 30.0;
        writeln!(out, "{seconds:.6},{},{x:.4},{y:.4}", row % entities)?;
    }
    Ok(out.into_inner()?)
}

/// The time that this thread has spent running, where Linux says. A busy machine adds little to it.
fn cpu_seconds() -> Option<f64> {
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(counts.split(' ').next()?.parse::<f64>().ok()? / 1e9)
}

/// The most memory that the process has held so far, where Linux says.
fn peak_megabytes() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some((kibibytes * 1024 / 1_000_000).to_string())
}
