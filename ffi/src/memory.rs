//! Reads and writes through the caller's pointers.
//!
//! Each function is safe if its pointer is null, or valid for its count while the call lasts.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::slice;

use crate::result::Failure;
use crate::result::drgym_result::{DRGYM_BAD_ARGUMENT, DRGYM_NULL_POINTER, DRGYM_SHORT_BUFFER};

fn checked<T>(name: &str, pointer: *const T, count: usize) -> Result<NonNull<T>, Failure> {
    if count == 0 {
        return Ok(NonNull::dangling());
    }
    let Some(pointer) = NonNull::new(pointer.cast_mut()) else {
        return Err(Failure::new(DRGYM_NULL_POINTER, format_args!("`{name}` is null")));
    };
    // A negative length that was cast is the usual cause.
    if count > isize::MAX as usize / size_of::<T>() || !pointer.is_aligned() {
        let problem = format_args!("`{name}` is misaligned, or cannot have {count} items");
        return Err(Failure::new(DRGYM_BAD_ARGUMENT, problem));
    }
    Ok(pointer)
}

pub unsafe fn items<'a, T>(name: &str, first: *const T, count: usize) -> Result<&'a [T], Failure> {
    Ok(slice::from_raw_parts(checked(name, first, count)?.as_ptr(), count))
}

pub unsafe fn item<'a, T>(name: &str, pointer: *const T) -> Result<&'a T, Failure> {
    Ok(checked(name, pointer, 1)?.as_ref())
}

/// Space that the caller need not have initialised.
pub unsafe fn space<'a, T>(
    name: &str,
    first: *mut T,
    count: usize,
) -> Result<&'a mut [MaybeUninit<T>], Failure> {
    Ok(slice::from_raw_parts_mut(checked(name, first, count)?.as_ptr().cast(), count))
}

pub unsafe fn text<'a>(
    name: &str,
    first: *const c_char,
    length: usize,
) -> Result<&'a str, Failure> {
    str::from_utf8(items(name, first.cast(), length)?)
        .map_err(|_| Failure::new(DRGYM_BAD_ARGUMENT, format_args!("`{name}` is not UTF-8")))
}

/// Text that ends with a zero.
pub unsafe fn c_text<'a>(name: &str, first: *const c_char) -> Result<&'a str, Failure> {
    checked(name, first, 1)?;
    text(name, first, CStr::from_ptr(first).count_bytes())
}

/// A place for a result. It is checked before any work is done, so that a null loses nothing.
pub struct Out<T>(NonNull<T>);

impl<T> Out<T> {
    pub unsafe fn new(name: &str, pointer: *mut T) -> Result<Self, Failure> {
        checked(name, pointer, 1).map(Self)
    }

    pub fn set(&self, value: T) {
        // The caller of `new` vouched for it.
        unsafe { self.0.write(value) }
    }
}

/// A buffer for bytes, and a place for how many there are.
pub struct Buffer<'a> {
    space: &'a mut [MaybeUninit<u8>],
    length: Out<usize>,
}

impl Buffer<'_> {
    pub unsafe fn new(
        first: *mut u8,
        capacity: usize,
        length: *mut usize,
    ) -> Result<Self, Failure> {
        let length = Out::new("length", length)?;
        length.set(0);
        Ok(Self { space: space("buffer", first, capacity)?, length })
    }

    pub fn fill(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.copy(bytes, &[])
    }

    /// Adds a zero, which the length does not count.
    pub fn fill_with_text(&mut self, text: &str) -> Result<(), Failure> {
        self.copy(text.as_bytes(), &[0])
    }

    fn copy(&mut self, bytes: &[u8], ending: &[u8]) -> Result<(), Failure> {
        self.length.set(bytes.len());
        check_capacity(self.space.len(), bytes.len() + ending.len())?;
        for (place, &byte) in self.space.iter_mut().zip(bytes.iter().chain(ending)) {
            place.write(byte);
        }
        Ok(())
    }
}

pub fn check_capacity(capacity: usize, needed: usize) -> Result<(), Failure> {
    if needed <= capacity {
        return Ok(());
    }
    let problem = format_args!("`capacity` is {capacity}, and must be at least {needed}");
    Err(Failure::new(DRGYM_SHORT_BUFFER, problem))
}
