//! Lets JavaScript borrow some of the module's memory, for arguments and results.

use std::alloc::{Layout, alloc, dealloc};
use std::ptr;

fn layout(bytes: usize) -> Option<Layout> {
    Layout::from_size_align(bytes.max(1), align_of::<f64>()).ok()
}

/// cbindgen:ignore
#[unsafe(no_mangle)]
pub extern "C" fn drgym_alloc(bytes: usize) -> *mut u8 {
    layout(bytes).map_or(ptr::null_mut(), |layout| unsafe { alloc(layout) })
}

/// cbindgen:ignore
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_dealloc(pointer: *mut u8, bytes: usize) {
    if let Some(layout) = layout(bytes).filter(|_| !pointer.is_null()) {
        dealloc(pointer, layout);
    }
}
