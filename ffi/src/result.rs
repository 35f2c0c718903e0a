//! Result codes, their messages, and the boundary that no panic crosses.

use std::cell::Cell;
use std::ffi::c_char;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use drgym_runtime::Error;

const MESSAGE_BYTES: usize = 1024;

thread_local! {
    /// It has no destructor, so a host may unload the library while its threads live on.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// How a call went. Errors are negative, and later versions may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum drgym_result {
    /// It is done.
    DRGYM_OK = 0,
    /// There is nothing to give, such as no packet to send. This is no error.
    DRGYM_NONE = 1,
    /// A handle or a pointer is null.
    DRGYM_NULL_POINTER = -1,
    /// A handle has been freed, or is of another type.
    DRGYM_STALE_HANDLE = -2,
    /// A buffer is too short. The size that is needed has been written, and nothing is lost.
    DRGYM_SHORT_BUFFER = -3,
    /// An id is unknown or in use, a time is not finite, or text is not UTF-8.
    DRGYM_BAD_ARGUMENT = -4,
    /// A setting is out of range.
    DRGYM_BAD_SETTING = -5,
    /// The text is not a policy that this version can run.
    DRGYM_BAD_POLICY = -6,
    /// A position or an orientation is not finite, or cannot be sent.
    DRGYM_BAD_POSE = -7,
    /// A packet is damaged or foreign. Nothing has changed, so carry on.
    DRGYM_BAD_PACKET = -8,
    /// A packet could not be followed. Carry on: the server will start the client afresh.
    DRGYM_OUT_OF_STEP = -9,
    /// The server runs another policy than the client.
    DRGYM_OTHER_POLICY = -10,
    /// A bug in drgym. The handle can only be freed.
    DRGYM_PANIC = -11,
}

use drgym_result::*;

pub enum Failure {
    /// See [`DRGYM_NONE`].
    Nothing,
    Error(drgym_result, String),
}

impl Failure {
    pub fn new(code: drgym_result, message: impl Display) -> Self {
        Self::Error(code, message.to_string())
    }

    pub fn of_entity(self, id: u32) -> Self {
        match self {
            Self::Error(code, message) => Self::Error(code, format!("entity {id}: {message}")),
            Self::Nothing => self,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Setting { .. } => DRGYM_BAD_SETTING,
            Error::PolicyFile(_) => DRGYM_BAD_POLICY,
            Error::Position(_) | Error::Orientation(_) => DRGYM_BAD_POSE,
            Error::Datagram(_) => DRGYM_BAD_PACKET,
            Error::OutOfStep(_) => DRGYM_OUT_OF_STEP,
            Error::OtherPolicy => DRGYM_OTHER_POLICY,
            _ => DRGYM_BAD_ARGUMENT,
        };
        Self::new(code, error)
    }
}

/// Runs the body of an exported function.
pub fn boundary(body: impl FnOnce() -> Result<(), Failure>) -> drgym_result {
    // A panic poisons the handle that it held, so nothing half changed is seen again.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default();
        Err(Failure::new(DRGYM_PANIC, format_args!("a bug in drgym; please report it: {text}")))
    });
    match outcome {
        Ok(()) => DRGYM_OK,
        Err(Failure::Nothing) => DRGYM_NONE,
        Err(Failure::Error(code, message)) => {
            keep(&message);
            code
        }
    }
}

fn keep(message: &str) {
    let fits = |&length: &usize| message.is_char_boundary(length);
    let length = (0..MESSAGE_BYTES).rfind(fits).unwrap_or_default();
    let mut bytes = [0; MESSAGE_BYTES];
    bytes[..length].copy_from_slice(&message.as_bytes()[..length]);
    MESSAGE.set(bytes);
}

pub fn finite(name: &str, value: f64) -> Result<f64, Failure> {
    if value.is_finite() {
        return Ok(value);
    }
    Err(Failure::new(DRGYM_BAD_ARGUMENT, format_args!("`{name}` must be finite, but is {value}")))
}

/// C has no `None`, so 0 stands for it in a setting that must otherwise be positive.
pub fn unless_zero(value: f64) -> Option<f64> {
    (value != 0.0).then_some(value)
}

/// What this thread's latest error was, in words. It stays until the thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::handles::Handles;

    fn last_error() -> &'static str {
        unsafe { CStr::from_ptr(drgym_last_error()) }.to_str().unwrap()
    }

    #[test]
    fn a_panic_becomes_a_code_and_spoils_only_its_own_handle() {
        static NUMBERS: Handles<u8> = Handles::new("number");
        let [spoilt, sound] = [1, 2].map(|number| NUMBERS.add(number));
        assert_eq!(NUMBERS.call(spoilt, |number| panic!("at {number}")), DRGYM_PANIC);
        assert!(last_error().ends_with("at 1"));
        assert_eq!(NUMBERS.call(spoilt, |_| Ok(())), DRGYM_PANIC);
        assert_eq!(NUMBERS.call(sound, |_| Ok(())), DRGYM_OK);
        assert_eq!(NUMBERS.free(spoilt), DRGYM_OK);
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        boundary(|| Err(Failure::new(DRGYM_BAD_POLICY, "é".repeat(MESSAGE_BYTES))));
        assert_eq!(last_error(), "é".repeat(MESSAGE_BYTES / 2 - 1));
    }
}
