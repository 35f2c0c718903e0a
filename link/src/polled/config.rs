use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use crate::LinkError;
use crate::check::{ConfigTable, NS_PER_SECOND};
use crate::warm_up::warm_up_time;

/// `[link.polled]`. Our datagrams queue at one of the stations, on top of its background traffic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PolledConfig {
    /// The number of stations, N.
    pub stations: u32,
    /// The number of servers, S.
    pub servers: u32,
    /// How several servers move.
    pub mode: ServerMode,
    /// What a visit serves.
    pub discipline: Discipline,
    /// The most packets that a visit serves under the limited discipline, k.
    pub limit: u32,
    /// The time one server takes over a packet of any size, β.
    pub service_ms: f64,
    /// The time it takes to move to the next station, γ.
    pub switchover_ms: f64,
    /// The background load, ρ = Nλβ/S. With neither this nor `rate_hz` there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rho: Option<f64>,
    /// The background load as Poisson arrivals a second at each station, λ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_hz: Option<f64>,
    /// How many of our datagrams may be queued or in service. Further ones are dropped.
    pub queue_datagrams: u32,
}

impl Default for PolledConfig {
    fn default() -> Self {
        Self {
            stations: 5,
            servers: 1,
            mode: ServerMode::Synchronous,
            discipline: Discipline::Gated,
            limit: 1,
            service_ms: 2.0,
            switchover_ms: 1.0,
            rho: None,
            rate_hz: None,
            queue_datagrams: 1000,
        }
    }
}

/// What a server does at a station.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Discipline {
    /// Serves what was waiting when the visit began.
    Gated,
    /// Serves until the queue is empty.
    Exhaustive,
    /// Serves until the queue is empty or `limit` packets are done.
    Limited,
}

/// How several servers share the stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ServerMode {
    /// They visit together, and act as one server S times as fast.
    Synchronous,
    /// Each moves on its own, and skips a station that is being served.
    Asynchronous,
}

/// A checked [`PolledConfig`], with synchronous servers merged into one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Polling {
    pub(super) stations: usize,
    pub(super) servers: usize,
    pub(super) gated: bool,
    pub(super) limit: u64,
    pub(super) service: Time,
    pub(super) switchover: Time,
    /// The mean time between background packets at one station, if there are any.
    pub(super) mean_gap: Option<f64>,
    pub(crate) warm_up: Time,
    pub(crate) capacity: u32,
}

impl Polling {
    pub(crate) fn new(config: &PolledConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        let stations = table.within("stations", config.stations, 1..=10_000)?;
        let all_servers = table.within("servers", config.servers, 1..=1000)?;
        let limit = table.within("limit", config.limit, 1..=u32::MAX)?;
        let limited = config.discipline == Discipline::Limited;
        if limit != 1 && !limited {
            let help = "set discipline = \"limited\", or remove the limit";
            return Err(table.error("limit", "only the limited discipline has a limit", help));
        }
        let servers = if config.mode == ServerMode::Synchronous { 1 } else { all_servers };
        let service =
            table.duration("service_ms", config.service_ms)? / Time::from(all_servers / servers);
        let switchover = table.duration("switchover_ms", config.switchover_ms)?;

        let stations_a_server = f64::from(stations) / f64::from(servers);
        let (load_key, rate) = match (config.rho, config.rate_hz) {
            (Some(_), Some(_)) => {
                return Err(table.error("rho", "rate_hz gives the load too", "keep one of them"));
            }
            (Some(rho), None) if rho.is_nan() || rho < 0.0 => {
                let help = "give a number from 0 up to, but not including, 1";
                return Err(table.error("rho", format!("{rho} is not a load"), help));
            }
            (Some(rho), None) => ("rho", rho / (stations_a_server * service as f64)),
            (None, hz) => ("rate_hz", table.rate("rate_hz", hz.unwrap_or(0.0))? / NS_PER_SECOND),
        };
        // A limited visit pays for a switchover every `limit` packets, and spare servers cannot
        // help a station that is already being served.
        let switching = if limited { switchover as f64 / f64::from(limit) } else { 0.0 };
        let load = rate * (stations_a_server * (service as f64 + switching)).max(service as f64);
        if load >= 1.0 - 1e-9 {
            let problem = format!(
                "the link can never keep up: background traffic needs {:.0}% of the servers' time",
                100.0 * load
            );
            let help = format!(
                "lower it, or {}",
                if limited { "raise the limit" } else { "speed up service" }
            );
            return Err(table.error(load_key, problem, help));
        }

        Ok(Self {
            stations: stations as usize,
            servers: servers as usize,
            gated: config.discipline == Discipline::Gated,
            limit: if limited { limit.into() } else { u64::MAX },
            service,
            switchover,
            mean_gap: (rate > 0.0).then(|| 1.0 / rate),
            warm_up: warm_up_time((Time::from(stations) * switchover + service) as f64, load),
            capacity: table.within("queue_datagrams", config.queue_datagrams, 1..=1_000_000)?,
        })
    }
}
