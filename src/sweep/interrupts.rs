//! Takes Ctrl-C and its like where a sweep waits, rather than wherever they find it.

use std::{ptr, time::Duration};

use nix::{
    libc,
    sys::signal::{SigSet, SigmaskHow, Signal},
};

use crate::{Error, ErrorKind, Result, supervisor::interrupts};

/// While it lives, interrupts and SIGCHLD are blocked, also in the processes started meanwhile.
pub(super) struct Blocked {
    signals: SigSet,
    before: SigSet,
}

impl Blocked {
    pub fn new() -> Self {
        let signals = interrupts() | Signal::SIGCHLD;
        let before = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK).expect("SIG_BLOCK is valid");
        Self { signals, before }
    }

    /// Sleeps for `time`, or until a child ends. An interrupt ends the sleep with an error.
    pub fn sleep(&self, time: Duration) -> Result<()> {
        let time =
            libc::timespec { tv_sec: time.as_secs() as _, tv_nsec: time.subsec_nanos() as _ };
        // SAFETY: the set and the time are valid, and the third pointer may be null.
        match unsafe { libc::sigtimedwait(self.signals.as_ref(), ptr::null_mut(), &time) } {
            ..=0 | libc::SIGCHLD => Ok(()),
            _ => Err(Error::new(ErrorKind::Interrupted, "interrupted")),
        }
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        // One that came too late to end the wait must not kill the sweep as it writes its summary.
        while self.sleep(Duration::ZERO).is_err() {}
        _ = self.before.thread_set_mask();
    }
}
