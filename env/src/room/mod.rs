//! Rooms: many entities on one connection, drawn a little late.
//!
//! A [`Room`] is a [`Scene`], which is the truth, and the network that it has to cross. A
//! [`Netcode`] is one way to get it across. [`Room::play`] runs one and returns its [`Tally`], and
//! a [`Play`] does the same a tick at a time.
//!
//! ```
//! use drgym_env::room::{Room, RoomConfig};
//! use drgym_env::{EnvConfig, link::LinkConfig};
//! use drgym_motion::Synthetic;
//! use drgym_runtime::Rule;
//!
//! let traces = [Synthetic::Walker.generate(1, 2000, 2)];
//! let mut env = EnvConfig::default();
//! env.tolerance = Some(0.5);
//! let room = Room::fill(&traces, &RoomConfig::default(), &LinkConfig::default(), &env)?;
//!
//! let tally = room.play(&Rule::Linear(2).policy(0.5, traces[0].hz()), 0, &mut ())?;
//! assert!(tally.max_error() <= 0.5 && tally.kbit_per_second() > 0.0);
//! # Ok::<(), drgym_env::Error>(())
//! ```

mod config;
mod episode;
mod gym;
mod kinds;
mod mirrored;
mod netcode;
mod pipe;
mod play;
mod scene;
mod seating;
mod solo;
mod tally;
mod teleports;

use drgym_motion::{Trace, suggest_tolerance};

use crate::config::EnvConfig;
use crate::error::Error;
use crate::link::{LinkConfig, LinkModel, Wire};
pub use config::RoomConfig;
pub use drgym_runtime::room::Transport;
pub use gym::RoomEnv;
pub use kinds::KindTally;
use kinds::Kinds;
pub use netcode::{Client, Netcode, Server, Terms};
pub use play::{Observer, Play};
pub use scene::{Change, Frame, Pose, Scene, Truth};
use seating::Seating;
pub use tally::Tally;
use teleports::Teleports;

/// A scene, the link that it crosses, and the terms that every netcode gets. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Room {
    scene: Scene,
    link: LinkModel,
    terms: Terms,
}

impl Room {
    /// Fills a room from `traces`.
    ///
    /// Traces of single entities keep all `config.entities` seats busy, and each of their ticks is
    /// played equally often. If a file has several entities, the files are played as recorded
    /// instead, one after another, and if it has kinds, however many seats that takes. Of `env` it reads the tolerances and `jump`.
    pub fn fill(
        traces: &[Trace],
        config: &RoomConfig,
        link: &LinkConfig,
        env: &EnvConfig,
    ) -> Result<Self, Error> {
        Self::new(traces, Seating::fill, config, link, env)
    }

    /// Plays every entity of `traces` once and on one clock, however many seats that takes.
    pub fn as_recorded(
        traces: &[Trace],
        config: &RoomConfig,
        link: &LinkConfig,
        env: &EnvConfig,
    ) -> Result<Self, Error> {
        Self::new(traces, Seating::as_recorded, config, link, env)
    }

    fn new(
        traces: &[Trace],
        seat: fn(&[Trace], usize) -> Seating,
        config: &RoomConfig,
        link: &LinkConfig,
        env: &EnvConfig,
    ) -> Result<Self, Error> {
        config.validate()?;
        if link.wire == Wire::Dis {
            let problem = "cannot be \"dis\" in a room, since a PDU carries one entity";
            return Err(Error::setting("link.wire", problem));
        }
        let suggested = suggest_tolerance(traces);
        let env = &mut env.clone();
        env.choose_tolerances(traces);
        let tolerance = env.tolerance.unwrap_or(suggested);
        drgym_runtime::check_range("tolerance", tolerance, 1e-12..=1e12)?;
        let kinds = Kinds::new(traces, env, tolerance)?;
        drgym_runtime::check_range("jump", env.jump.unwrap_or(1.0), 1e-12..=1e15)?;
        let teleports = Teleports::new(env.jump, suggested);
        let oriented = env.orientation_tolerance.is_some();
        scene::check_alike(traces)?;
        let seating = seat(traces, config.entities);
        let scene = Scene::new(traces, &seating, kinds, teleports, tolerance, oriented)?;
        let terms = Terms {
            hz: scene.hz(),
            dims: scene.dims(),
            ids: 2 * scene.seats(),
            tolerance,
            orientation_tolerance: env.orientation_tolerance,
            transport: config.transport,
            buffer_ms: config.buffer_ms,
            delay_ms: link.delay_ms,
            overhead_bytes: link.overhead_bytes,
        };
        terms.validate()?;
        Ok(Self { scene, link: link.build()?, terms })
    }

    /// The truth.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// What every netcode is told before it starts.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The network.
    pub fn link(&self) -> &LinkModel {
        &self.link
    }

    /// The same room at another tolerance, with any orientation tolerance in proportion.
    #[must_use]
    pub fn at_tolerance(&self, tolerance: f64) -> Self {
        Self {
            scene: self.scene.at_tolerance(tolerance),
            link: self.link.clone(),
            terms: self.terms.scaled_to(tolerance),
        }
    }

    /// The same room on another transport.
    #[must_use]
    pub fn over(&self, transport: Transport) -> Self {
        Self { terms: Terms { transport, ..self.terms }, ..self.clone() }
    }

    /// Those of `ticks` that the room has, as a room that starts at tick 0. Nothing is copied.
    #[must_use]
    pub fn window(&self, ticks: std::ops::Range<usize>) -> Self {
        Self { scene: self.scene.window(ticks), ..self.clone() }
    }

    /// Plays the whole room. `link_seed` decides the link's losses and delays.
    pub fn play(
        &self,
        netcode: &impl Netcode,
        link_seed: u64,
        observer: &mut impl Observer,
    ) -> Result<Tally, Error> {
        let (server, client) = netcode.join(self)?;
        let mut play = Play::new(self, server, client, link_seed);
        while !play.is_done() {
            play.step(observer)?;
        }
        Ok(*play.tally())
    }
}
