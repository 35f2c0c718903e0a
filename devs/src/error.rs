use crate::Time;

/// Why a model could not be coupled or run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A port or handle was used outside the coupled model that it belongs to.
    #[error(
        "the port or handle belongs to another coupled model; nest that model first, and reach \
         into it through its inlets and outlets"
    )]
    Foreign,
    /// A source whose messages cannot be cloned was given a second sink.
    #[error("the source is already coupled; use `fan_out` to copy its messages to several sinks")]
    AlreadyCoupled,
    /// An inlet was coupled to an outlet of the same model, which DEVS forbids.
    #[error("an inlet cannot feed an outlet of the same model; put an atomic model between them")]
    Feedthrough,
    /// The clock was asked to go back.
    #[error("{requested} ns is in the past: the simulation has reached {now} ns")]
    Past {
        /// The time asked for.
        requested: Time,
        /// The simulation's clock.
        now: Time,
    },
    /// Models kept answering each other without time passing.
    #[error(
        "{limit} steps at {time} ns and time has not advanced; give a model in the loop a \
         positive time advance, or raise the limit with `set_zero_delay_limit`"
    )]
    ZeroDelayLoop {
        /// The instant at which the simulation is stuck.
        time: Time,
        /// The steps allowed at one instant.
        limit: u64,
    },
}
