//! Handles that are numbers, so that a stale one is refused and never followed.

use std::collections::BTreeMap;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use crate::memory::Out;
use crate::result::drgym_result::{self, DRGYM_NULL_POINTER, DRGYM_PANIC, DRGYM_STALE_HANDLE};
use crate::result::{Failure, boundary};

/// All types count together, so that a handle of one is never taken for another's.
static ISSUED: AtomicUsize = AtomicUsize::new(0);

/// The live values of one type.
pub struct Handles<T> {
    name: &'static str,
    /// Held only to look a value up, so that calls on different values run side by side.
    values: RwLock<BTreeMap<usize, Arc<Mutex<T>>>>,
}

impl<T> Handles<T> {
    pub const fn new(name: &'static str) -> Self {
        Self { name, values: RwLock::new(BTreeMap::new()) }
    }

    pub fn add(&self, value: T) -> *mut T {
        let mut values = self.values.write().unwrap_or_else(PoisonError::into_inner);
        // With 32 bits the count could come round again.
        let number = loop {
            let number = ISSUED.fetch_add(1, Ordering::Relaxed).wrapping_add(1);
            if number != 0 && !values.contains_key(&number) {
                break number;
            }
        };
        values.insert(number, Arc::new(Mutex::new(value)));
        ptr::without_provenance_mut(number)
    }

    /// The whole of a function that makes a value. On an error, `out` is left null.
    pub unsafe fn create(
        &self,
        out: *mut *mut T,
        make: impl FnOnce() -> Result<T, Failure>,
    ) -> drgym_result {
        boundary(|| {
            let out = Out::new(self.name, out)?;
            out.set(ptr::null_mut());
            out.set(self.add(make()?));
            Ok(())
        })
    }

    /// The whole of a function on one value.
    pub fn call(
        &self,
        handle: *const T,
        body: impl FnOnce(&mut T) -> Result<(), Failure>,
    ) -> drgym_result {
        boundary(|| self.with(handle, body))
    }

    pub fn with<R>(
        &self,
        handle: *const T,
        body: impl FnOnce(&mut T) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let values = self.values.read().unwrap_or_else(PoisonError::into_inner);
        let value = values.get(&handle.addr()).cloned().ok_or_else(|| self.unknown(handle))?;
        drop(values);
        let mut value = value.lock().map_err(|_| {
            Failure::new(DRGYM_PANIC, format_args!("the {} has panicked before", self.name))
        })?;
        body(&mut value)
    }

    /// As with C's `free`, null is allowed.
    pub fn free(&self, handle: *mut T) -> drgym_result {
        boundary(|| {
            let mut values = self.values.write().unwrap_or_else(PoisonError::into_inner);
            let value = values.remove(&handle.addr());
            drop(values);
            if value.is_some() || handle.is_null() { Ok(()) } else { Err(self.unknown(handle)) }
        })
    }

    fn unknown(&self, handle: *const T) -> Failure {
        let name = self.name;
        if handle.is_null() {
            return Failure::new(DRGYM_NULL_POINTER, format_args!("`{name}` is null"));
        }
        Failure::new(DRGYM_STALE_HANDLE, format_args!("`{name}` has been freed, or never was one"))
    }
}
