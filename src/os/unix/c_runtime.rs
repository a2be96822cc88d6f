//! The C library that we share with the FMUs.

use std::{ffi::CStr, ptr};

use nix::libc;
pub(crate) use nix::libc::{calloc, free};

/// Gives the locale, after setting it to `name` if there is one.
pub(crate) fn locale(name: Option<&CStr>) -> String {
    // SAFETY: no FMU's call is under way, and the answer is null or a C string that is copied.
    unsafe {
        let answer = libc::setlocale(libc::LC_ALL, name.map_or(ptr::null(), CStr::as_ptr));
        if answer.is_null() {
            String::new()
        } else {
            CStr::from_ptr(answer).to_string_lossy().into()
        }
    }
}

pub(crate) fn flush_c_streams() {
    // SAFETY: null stands for all streams.
    unsafe { libc::fflush(ptr::null_mut()) };
}

/// The cheapest clock there is: one read of memory.
#[inline]
pub(crate) fn wall_clock_second() -> u64 {
    // SAFETY: a null pointer is allowed.
    unsafe { libc::time(ptr::null_mut()) as u64 }
}
