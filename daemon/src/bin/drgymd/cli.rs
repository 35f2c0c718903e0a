//! The command line.

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, ToSocketAddrs};
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, ValueEnum};
use clap_complete::Shell;
use drgym_daemon::dis::{Convention, Origin};
use drgym_daemon::{PublisherConfig, SubscriberConfig};
use drgym_motion::ReadOptions;

pub const ADDRESS: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 7420));
const ROOM: &str = "In a room";
const DIS: &str = "With --wire dis";

const EXAMPLES: &str = "\
Examples:
  drgymd follow > shown.csv
  drgymd send runs/mine/policy.json walk.csv";

const SEND_EXAMPLES: &str = "\
Standard input is CSV with a header: x,y and any of z, entity, t (seconds), and qx,qy,qz,qw or
heading (degrees). A row without a position says that its entity has left. A bad row is skipped.

Examples:
  drgymd send runs/mine/policy.json walk.csv
  drgymd send linear:4 match.csv --tolerance 0.4 --to 10.0.0.2:7420 --key-file key
  drgymd send general match.csv --tolerance 0.4 --listen 0.0.0.0:7420 --key-file key
  tracker | drgymd send policy.json --hz 30 --bytes-per-second 8000
  drgymd send dis drive.csv --wire dis --origin 48.137,11.575 --to 10.0.0.255:3000
  drgymd send dis drive.csv --wire dis --origin 48.137,11.575 --to 239.1.2.3:3000 --interface eth0";

const FOLLOW_EXAMPLES: &str = "\
Examples:
  drgymd follow | head
  drgymd follow --listen 0.0.0.0:7420 --key-file key --metrics 9420
  drgymd follow --from 10.0.0.1:7420 --key-file key
  drgymd follow --hz 144 --smooth 0.1
  drgymd follow --wire dis --listen 0.0.0.0:3000 --origin 48.137,11.575 --pose
  drgymd follow --wire dis --listen 239.1.2.3:3000 --interface eth0";

const COMPLETIONS_EXAMPLE: &str = "\
Example:
  drgymd completions bash > ~/.local/share/bash-completion/completions/drgymd";

/// Carries moving entities over UDP, sending only when a dead-reckoning policy says so
#[derive(Parser)]
#[command(name = "drgymd", version, after_help = EXAMPLES)]
pub enum Command {
    /// Play a trace in real time, or states from standard input, to a follower or a room of them
    #[command(after_help = SEND_EXAMPLES)]
    Send(Box<Send>),
    /// Print where the senders' entities are, as CSV: t,entity,x,y[,z]
    #[command(after_help = FOLLOW_EXAMPLES)]
    Follow(Box<Follow>),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = COMPLETIONS_EXAMPLE)]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Send {
    /// A policy.json or a run's folder, which is read again when it changes; `general`, the bundled
    /// room policy; or a classic rule: hold, linear:4, quadratic:2, dis
    pub policy: PathBuf,

    /// A recording, or a folder of them to play together [default: standard input]
    pub trace: Option<PathBuf>,

    /// The follower, or a multicast group: HOST:PORT, or a port on this machine
    /// [default: 127.0.0.1:7420, unless it listens]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub to: Option<SocketAddr>,

    /// Serve every follower that joins with --from: HOST:PORT, or a port on loopback
    #[arg(long, value_name = "ADDR", help_heading = ROOM, value_parser = address, conflicts_with = "ttl")]
    pub listen: Option<SocketAddr>,

    /// The most followers at once
    #[arg(long, value_name = "N", help_heading = ROOM, default_value_t = PublisherConfig::MAX_FOLLOWERS)]
    pub max_followers: usize,

    /// How many routers a datagram may pass, plus one [default: 1 to a multicast group]
    #[arg(long, value_name = "N")]
    pub ttl: Option<u8>,

    /// The largest error, in the positions' units [default: the policy's]
    #[arg(long, value_name = "X")]
    pub tolerance: Option<f64>,

    /// The largest angular error; it turns orientation on [default: the policy's]
    #[arg(long, value_name = "DEGREES")]
    pub orientation_tolerance: Option<f64>,

    /// A longer step is a teleport [default: the policy's, or else any sudden long step]
    #[arg(long, value_name = "X")]
    pub jump: Option<f64>,

    /// In solo, neither call for a follower nor send afresh what it has missed: for a one-way link
    #[arg(long)]
    pub no_repair: bool,

    /// The most bytes of updates in any second, or in a room the mean for each follower; it overrides the tolerance
    #[arg(long, value_name = "N")]
    pub bytes_per_second: Option<f64>,

    /// What the follower calls this sender; its entities become NAME:ID
    #[arg(long)]
    pub name: Option<String>,

    /// Add a CRC-32 to every datagram, for a path that can alter bytes; a key does that too
    #[arg(long, conflicts_with = "key_file")]
    pub checksum: bool,

    /// Test with a load: N entities play the traces over and over, each from its own place
    #[arg(long, value_name = "N", requires = "trace", value_parser = clap::value_parser!(u32).range(1..))]
    pub crowd: Option<u32>,

    #[command(flatten)]
    pub link: Link,

    /// This simulation's site [default: 1]
    #[arg(long, value_name = "N", help_heading = DIS)]
    pub site: Option<u16>,

    /// Its application, which must differ between the senders of a site [default: 1]
    #[arg(long, value_name = "N", help_heading = DIS)]
    pub application: Option<u16>,

    /// What the entities are [default: 1:1:0:0:0:0:0, a land platform]
    #[arg(long, value_name = "TYPE", help_heading = DIS)]
    pub entity_type: Option<String>,

    /// Their side: other, friendly, opposing, neutral, or a number [default: other]
    #[arg(long, value_name = "FORCE", help_heading = DIS, value_parser = force)]
    pub force: Option<u8>,

    #[command(flatten)]
    pub read: ReadOptions,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Follow {
    /// Where to listen: HOST:PORT or GROUP:PORT. A port alone is on loopback, which hears no other
    /// machine; 0.0.0.0:PORT hears all, and broadcasts too
    #[arg(long, value_name = "ADDR", default_value_t = ADDRESS, value_parser = address)]
    pub listen: SocketAddr,

    /// Join the room of a sender that listens there, in place of listening
    #[arg(long, value_name = "ADDR", help_heading = ROOM, value_parser = address, conflicts_with = "listen")]
    pub from: Option<SocketAddr>,

    /// The room's policy, or `general`, to spare fetching it from the sender
    #[arg(long, help_heading = ROOM)]
    pub policy: Option<PathBuf>,

    /// Draw this much later than the policy's buffer, against jitter
    #[arg(long, value_name = "SECONDS", help_heading = ROOM, default_value_t = SubscriberConfig::MARGIN_SECONDS)]
    pub margin: f64,

    /// Rows a second for each entity [default: its sender's rate; 30 for DIS]
    #[arg(long, value_name = "N")]
    pub hz: Option<f64>,

    /// How many coordinates to print [default: as the first sender has]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=3))]
    pub dims: Option<u8>,

    /// Also print qx,qy,qz,qw [default: if the first native sender has orientation]
    #[arg(long)]
    pub pose: bool,

    /// Blend each correction in over this long, for display
    #[arg(long, value_name = "SECONDS")]
    pub smooth: Option<f64>,

    /// Show a correction at once if it is longer than this
    #[arg(long, value_name = "DISTANCE", requires = "smooth")]
    pub snap: Option<f64>,

    /// Drop an entity that has been silent for this long, or a stationary one of DIS 7 for 12 times that
    #[arg(long, value_name = "SECONDS", default_value_t = SubscriberConfig::TIMEOUT_SECONDS)]
    pub timeout: f64,

    /// The most senders at once
    #[arg(long, value_name = "N", default_value_t = SubscriberConfig::MAX_SENDERS)]
    pub max_senders: usize,

    #[command(flatten)]
    pub link: Link,

    /// Whose meaning the acceleration has in algorithms 8 and 9 [default: open-dis]
    #[arg(long, value_name = "OF", help_heading = DIS, value_parser = convention())]
    pub convention: Option<Convention>,
}

// What both ends have.
#[derive(Args)]
pub struct Link {
    /// The most entities at once
    #[arg(long, value_name = "N", default_value_t = PublisherConfig::MAX_ENTITIES)]
    pub max_entities: usize,

    /// Authenticate every datagram with the secret in this file, and reject replays
    #[arg(long, value_name = "FILE")]
    pub key_file: Option<PathBuf>,

    /// Serve counters for Prometheus at http://ADDR/metrics
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub metrics: Option<SocketAddr>,

    /// The network of a multicast group: an interface's name or address [default: loopback]
    #[arg(long, value_name = "NAME")]
    pub interface: Option<String>,

    /// The protocol
    #[arg(long, default_value = "native")]
    pub wire: Wire,

    /// The exercise [default: 1 to send, any to follow]
    #[arg(long, value_name = "N", help_heading = DIS, value_parser = clap::value_parser!(u8).range(1..))]
    pub exercise: Option<u8>,

    /// Positions are metres east, north and up from here [default: they are geocentric]
    #[arg(long, value_name = "LAT,LON[,HEIGHT]", help_heading = DIS, value_parser = origin, allow_hyphen_values = true)]
    pub origin: Option<Origin>,
}

impl Link {
    /// Refuses flags that would do nothing. `others` says whether the command has set any of its own.
    pub fn check_dis_flags(&self, others: bool) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.wire == Wire::Dis || !(others || self.exercise.is_some() || self.origin.is_some()),
            "a flag for DIS is set, but the wire is native\n  help: add --wire dis"
        );
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Wire {
    /// drgym's own, at about 20 bytes an update
    Native,
    /// IEEE 1278.1 Entity State PDUs
    Dis,
}

/// Words a refused setting as the flag that sets it.
pub fn as_flag(error: impl Into<drgym_daemon::Error>) -> anyhow::Error {
    match error.into() {
        drgym_daemon::Error::Runtime(drgym_runtime::Error::Setting { key, problem }) => {
            let flag = if key == "smoothing" { "smooth".into() } else { key.replace('_', "-") };
            anyhow::anyhow!("--{flag} {problem}")
        }
        other => other.into(),
    }
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let help = "write HOST:PORT or PORT, as in 127.0.0.1:7420";
    let found = text.to_socket_addrs().map_err(|error| format!("{error}; {help}"))?;
    // Both ends must pick the same where a name, such as `localhost`, has two.
    found.min_by_key(SocketAddr::is_ipv6).ok_or(format!("it has no address; {help}"))
}

fn force(text: &str) -> Result<u8, String> {
    const NAMES: [&str; 4] = ["other", "friendly", "opposing", "neutral"];
    let named = (0..).zip(NAMES).find(|(_, name)| text.eq_ignore_ascii_case(name));
    let number = named.map(|(number, _)| number).or_else(|| text.parse().ok());
    number.ok_or(format!("write {}, or a number up to 255", NAMES.join(", ")))
}

fn convention() -> impl TypedValueParser<Value = Convention> {
    PossibleValuesParser::new(["open-dis", "grill", "kdis"]).map(|name| match name.as_str() {
        "grill" => Convention::Grill,
        "kdis" => Convention::Kdis,
        _ => Convention::OpenDis,
    })
}

fn origin(text: &str) -> Result<Origin, String> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|part| part.trim().parse()).collect();
    let origin = match numbers.as_deref() {
        Ok(&[latitude, longitude]) => Origin::new(latitude, longitude, 0.0),
        Ok(&[latitude, longitude, height]) => Origin::new(latitude, longitude, height),
        _ => {
            return Err(
                "write degrees north and east, and any metres up, as in 48.137,11.575".into()
            );
        }
    };
    origin.map_err(|error| error.to_string())
}
