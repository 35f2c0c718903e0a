//! Kinds of entity, such as players, a ball and props.

use serde::{Deserialize, Serialize};

use crate::error::{Error, check_range};

/// The most kinds times levels of detail, so that a byte can number them.
pub(super) const MAX_GRADES: usize = 256;
pub(super) const MAX_NAME_BYTES: usize = 64;

/// A kind of entity with its own tolerances. It runs on the policy's nets for that name, if there
/// are any.
///
/// ```
/// use drgym_runtime::room::{Kind, RoomPolicy, Server};
///
/// let policy = RoomPolicy::general(0.05, 60.0);
/// let mut config = policy.server(3);
/// config.kinds.push(Kind::new("ball", 0.01));
/// let mut server = Server::new(&policy, &config)?;
/// server.spawn(1, &[4.0, 0.0, 2.0])?; // to within 5 cm
/// server.spawn_as(2, "ball", &[0.0, 0.3, 0.0])?; // to within 1 cm
/// # Ok::<(), drgym_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Kind {
    /// From 1 to 64 bytes, with no control character.
    pub name: String,
    /// In place of [`ServerConfig::tolerance`](super::ServerConfig::tolerance).
    pub tolerance: f64,
    /// In place of the server's, in degrees. It counts only on a server that sends orientation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub orientation_tolerance: Option<f64>,
}

impl Kind {
    /// A kind with the server's orientation tolerance.
    pub fn new(name: impl Into<String>, tolerance: f64) -> Self {
        Self { name: name.into(), tolerance, orientation_tolerance: None }
    }

    /// Checks the kinds of a server that has this many `levels`.
    pub(super) fn validate_all(kinds: &[Self], levels: usize) -> Result<(), Error> {
        // Entities of no kind take a place too.
        check_range("kinds (length)", kinds.len(), 0..=MAX_GRADES / levels - 1)?;
        for (index, Self { name, tolerance, orientation_tolerance }) in kinds.iter().enumerate() {
            if !(1..=MAX_NAME_BYTES).contains(&name.len()) || name.contains(char::is_control) {
                let rule = format!("from 1 to {MAX_NAME_BYTES} bytes and no control character");
                return Err(Error::setting(
                    "kinds.name",
                    format!("must have {rule}, but is {name:?}"),
                ));
            }
            if kinds[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(Error::setting("kinds", format!("has {name:?} twice")));
            }
            check_range(&format!("kinds.{name}.tolerance"), *tolerance, 1e-12..=1e12)?;
            let degrees = orientation_tolerance.unwrap_or(1.0);
            check_range(&format!("kinds.{name}.orientation_tolerance"), degrees, 0.01..=180.0)?;
        }
        Ok(())
    }
}
