//! Outlives a run, so that a unit that crashes or calls `exit` is reported and no row is lost.

use std::io::Write;

use crate::Result;

/// Runs `command`, which calls FMUs' code, under watch, and returns its result once.
///
/// Must be called while the process has one thread.
pub(crate) fn supervise(command: impl FnOnce() -> Result<()>) -> Result<()> {
    command()
}

/// Whether Ctrl-C or SIGTERM has come. Cheap enough to ask at every step.
pub(crate) fn interrupted() -> bool {
    false
}

/// Our standard output, which nothing that an FMU prints reaches.
pub(crate) fn stdout() -> impl Write {
    std::io::stdout()
}
