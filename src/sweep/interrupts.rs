//! Takes Ctrl-C and its like where a sweep waits, rather than wherever they find it.

use std::time::Duration;

use crate::{Error, ErrorKind, Result, os::BlockedSignals};

/// While it lives, interrupts are held back, also in the processes that are forked meanwhile.
pub(super) struct Sleeper(BlockedSignals);

impl Sleeper {
    pub fn new() -> Self {
        Self(BlockedSignals::new())
    }

    /// Sleeps for `time`, or until a child ends. An interrupt ends the sleep with an error.
    pub fn sleep(&self, time: Duration) -> Result<()> {
        match self.0.wait(Some(time)) {
            true => Err(Error::new(ErrorKind::Interrupted, "interrupted")),
            false => Ok(()),
        }
    }
}

impl Drop for Sleeper {
    fn drop(&mut self) {
        // One that came too late to end the wait must not kill the sweep as it writes its summary.
        while self.sleep(Duration::ZERO).is_err() {}
    }
}
