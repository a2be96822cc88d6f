//! Values that two processes share, so that one can read what the other was doing when it died.

use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed};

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
