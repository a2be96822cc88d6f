//! Memory that two processes share, so that one can read what the other was doing when it died.

use std::{
    io,
    ops::Deref,
    os::fd::{AsRawFd, BorrowedFd},
    ptr::{self, NonNull},
    sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use nix::libc;

/// A type that can live in shared memory.
///
/// # Safety
/// Every bit pattern must be a valid value, and all of it must be in atomics or `UnsafeCell`s.
pub(crate) unsafe trait Plain: Sync + Sized {
    /// A value of zeros that only this process sees.
    fn private() -> Box<Self> {
        // SAFETY: every bit pattern is valid.
        unsafe { Box::new_zeroed().assume_init() }
    }
}

/// A mapping that holds a `T`. Only the pages that are touched take memory.
pub(crate) struct Shared<T: Plain>(NonNull<T>);

// SAFETY: it owns its mapping, and hands out only shared references to a `Sync` value.
unsafe impl<T: Plain> Send for Shared<T> {}

impl<T: Plain> Shared<T> {
    /// Zeros, shared with the processes that are forked later.
    pub fn anonymous() -> io::Result<Self> {
        Self::map(libc::MAP_ANONYMOUS | libc::MAP_NORESERVE, -1)
    }

    /// The contents of a file that is as long as a `T`.
    pub fn of_file(file: BorrowedFd) -> io::Result<Self> {
        Self::map(0, file.as_raw_fd())
    }

    fn map(flags: libc::c_int, file: libc::c_int) -> io::Result<Self> {
        let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, flags | libc::MAP_SHARED);
        // SAFETY: the kernel chooses the address, so nothing that exists is affected.
        let start = unsafe { libc::mmap(ptr::null_mut(), size_of::<T>(), access, flags, file, 0) };
        match NonNull::new(start.cast()) {
            Some(value) if start != libc::MAP_FAILED => Ok(Self(value)),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn leak(self) -> &'static T {
        Box::leak(Box::new(self))
    }
}

impl<T: Plain> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the mapping is aligned to a page, as long as a `T`, and valid whatever it holds.
        unsafe { self.0.as_ref() }
    }
}

impl<T: Plain> Drop for Shared<T> {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and no reference outlives `self`.
        unsafe { libc::munmap(self.0.as_ptr().cast(), size_of::<T>()) };
    }
}

/// Up to `N` bytes.
pub(crate) struct SharedBytes<const N: usize> {
    length: AtomicUsize,
    bytes: [AtomicU8; N],
}

impl<const N: usize> SharedBytes<N> {
    /// Keeps as much of `bytes` as fits.
    pub fn set(&self, bytes: &[u8]) {
        self.bytes.iter().zip(bytes).for_each(|(cell, &byte)| cell.store(byte, Relaxed));
        self.length.store(bytes.len(), Relaxed);
    }

    pub fn get(&self) -> Vec<u8> {
        self.bytes.iter().take(self.length.load(Relaxed)).map(|cell| cell.load(Relaxed)).collect()
    }

    pub fn text(&self) -> String {
        let cut = if self.length.load(Relaxed) > N { "..." } else { "" };
        String::from_utf8_lossy(&self.get()).into_owned() + cut
    }
}

/// A double.
pub(crate) struct SharedReal(AtomicU64);

impl SharedReal {
    #[inline(always)]
    pub fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Relaxed);
    }

    #[inline(always)]
    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }
}
