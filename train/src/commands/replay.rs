//! `drgym replay`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use drgym_env::play::{Run, Tick, play};
use drgym_motion::csv_text;
use drgym_runtime::Orientation;

use crate::config::Layers;
use crate::error::Error;
use crate::flags::Settings;
use crate::mode::Mode;
use crate::overwrite::{Output, Overwrite};
use crate::pose_columns::{POSE_COLUMNS, write_pose};
use crate::room;
use crate::subject::{Subject, check_not_an_input};

/// Print what a policy does on each tick of a trace, as CSV
#[derive(Args)]
#[command(
    after_help = "Examples:\n  drgym replay runs/mouse-1 session.csv --tolerance 10 > ticks.csv\n  drgym replay general match.csv --room --datagrams packets.csv > ticks.csv"
)]
pub struct Arguments {
    /// A policy.json, a run's folder, a classic rule such as hold, linear:4 or dis, or for a room
    /// general or lean
    policy: PathBuf,

    /// A recording
    trace: PathBuf,

    /// The largest error, in the trace's units [default: the policy's]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// Play every entity on one connection; a room policy or a room.* key implies it
    #[arg(long)]
    room: bool,

    /// In a room, also write every datagram as CSV: tick,way,hex
    #[arg(long, value_name = "FILE")]
    datagrams: Option<PathBuf>,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Seeds the link's losses and delays
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u32,

    #[command(flatten)]
    settings: Settings,
}

struct Row {
    shown: [f64; 3],
    sent: bool,
    bytes: u32,
    choice: (f64, usize),
    /// The true one, and the follower's.
    orientations: Option<Box<(Orientation, Orientation)>>,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let mut layers = Layers::default();
    if let Some(tolerance) = arguments.tolerance {
        layers.add_value("--tolerance", "env.tolerance", tolerance.into())?;
    }
    let Arguments { policy, trace, room, datagrams, seed, settings, .. } = &arguments;
    if let Some(datagrams) = datagrams {
        check_not_an_input(datagrams, policy, Some(trace), settings)?;
        arguments.overwrite.check(datagrams, Output::Datagrams)?;
    }
    Mode::load(policy, Some(trace), *room, settings, &mut layers)
        .and_then(|mode| match mode {
            Mode::Room(subject) => {
                room::replay(&subject, trace.is_dir(), (*seed).into(), datagrams.as_deref(), out)
            }
            Mode::Solo(_) if datagrams.is_some() => {
                Err(Error::new("--datagrams lists those of a room", "add --room"))
            }
            Mode::Solo(subject) => replay_solo(*subject, &arguments, out),
        })
        .map_err(|error| layers.locate(error))
}

fn replay_solo(subject: Subject, arguments: &Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let Subject { policy, traces, config } = subject;
    let link = config.link.build()?;
    let runs: Vec<Run> = (0..traces.len())
        .map(|trace| {
            Run::new(trace, policy.channel(), u64::from(arguments.seed) << 32 | trace as u64)
        })
        .collect();
    let record = |rows: &mut Vec<Row>, tick: &Tick| {
        rows.push(Row {
            shown: tick.shown(),
            sent: tick.sent(),
            bytes: tick.bytes(),
            choice: tick.choice(),
            orientations: tick.orientations().map(Box::new),
        })
    };
    let rows = play(&policy, &traces, &link, &runs, record)?;

    let dims = traces[0].dims();
    let label = |index: usize| {
        if arguments.trace.is_dir() {
            traces[index].name()
        } else {
            traces[index].entity().unwrap_or_default()
        }
    };
    let is_labelled = (1..traces.len()).any(|index| label(index) != label(0));
    let axes = if dims == 3 { "x,y,z,fx,fy,fz" } else { "x,y,fx,fy" };
    let pose = policy.orientation_tolerance.map_or("", |_| POSE_COLUMNS);
    writeln!(
        out,
        "t,{axes},sent,bytes,threshold,history{pose}{}",
        if is_labelled { ",entity" } else { "" }
    )?;
    for (index, (trace, rows)) in traces.iter().zip(rows).enumerate() {
        let ending =
            if is_labelled { format!(",{}", csv_text(label(index))) } else { String::new() };
        for (tick, (truth, row)) in trace.positions().iter().zip(rows).enumerate() {
            write!(out, "{:.6}", trace.start_seconds() + tick as f64 / trace.hz())?;
            truth[..dims]
                .iter()
                .chain(&row.shown[..dims])
                .try_for_each(|value| write!(out, ",{value}"))?;
            write!(out, ",{},{},{},{}", u8::from(row.sent), row.bytes, row.choice.0, row.choice.1)?;
            if let Some((truth, shown)) = row.orientations.as_deref() {
                write_pose(out, *truth, Some(*shown))?;
            }
            writeln!(out, "{ending}")?;
        }
    }
    Ok(())
}
