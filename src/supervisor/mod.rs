//! Outlives a run, so that a unit that crashes or calls `exit` is reported and no row is lost.
//!
//! The run happens in a forked child. It keeps each unit's current call and the unwritten rows on
//! a state in shared memory, which the parent reads only if the child dies.

mod child;
mod parent;
mod spool;

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsFd,
    path::Path,
    ptr,
    sync::{
        Once, OnceLock,
        atomic::{AtomicPtr, AtomicU8, Ordering::Relaxed},
    },
    time::Duration,
};

use nix::{
    sys::{
        prctl,
        signal::{SaFlags, SigHandler, SigmaskHow, Signal},
    },
    unistd::{ForkResult, fork, getpid},
};

use crate::{
    Error, ErrorKind, Result,
    import::package::remove_abandoned_folders,
    os::{Plain, Shared, SharedBytes},
    unit::call_log::RunLog,
};
pub(crate) use {
    child::{divert_stdout, leave, set_handler},
    parent::{interrupts, manner_of_death},
    spool::Spool,
};

/// How long one call may hold up a run that was interrupted.
pub(crate) const GRACE: Duration = Duration::from_secs(2);

/// What the run and its supervisor share.
struct SharedState {
    interrupted: AtomicU8,
    /// Whether the command returned, and `result` is whole.
    finished: AtomicU8,
    result: SharedBytes<{ 1 << 22 }>,
    rows: spool::Backlog,
    log: RunLog,
}

// SAFETY: each of its fields is.
unsafe impl Plain for SharedState {}

/// Both are set in a supervised process only.
static STATE: AtomicPtr<SharedState> = AtomicPtr::new(ptr::null_mut());
static STDOUT: OnceLock<File> = OnceLock::new();

#[inline]
fn state() -> Option<&'static SharedState> {
    // SAFETY: it is null, or was made from a `&'static SharedState`.
    unsafe { STATE.load(Relaxed).as_ref() }
}

/// Runs `command`, which calls FMUs' code, under watch, and returns its result once. It runs in
/// another process, so nothing that it changes in memory is seen by the caller.
///
/// Must be called while the process has one thread.
pub(crate) fn supervise(command: impl FnOnce() -> Result<()>) -> Result<()> {
    let state = Shared::<SharedState>::anonymous().map_err(|cause| cannot_start(&cause))?;
    // An ignored SIGCHLD, which can be inherited, would discard the child's status.
    set_handler(Signal::SIGCHLD, SigHandler::SigDfl, SaFlags::empty());
    // A limit on file size is then an error like a full disk.
    set_handler(Signal::SIGXFSZ, SigHandler::SigIgn, SaFlags::empty());
    _ = prctl::set_child_subreaper(true);
    _ = io::stdout().flush();
    let (supervisor, strangers, interrupts) = (getpid(), parent::children(), parent::interrupts());
    let signals = interrupts | Signal::SIGCHLD;
    let mask = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK).map_err(|e| cannot_start(&e))?;
    // SAFETY: the process has one thread, so the child may do all that the parent could.
    let result = match unsafe { fork() } {
        Err(cause) => Err(cannot_start(&cause)),
        Ok(ForkResult::Child) => child::run(state.leak(), supervisor, &interrupts, command),
        Ok(ForkResult::Parent { child }) => {
            // While the run starts, so that it does not wait for this. A sweep comes here for
            // every case.
            static TIDIED: Once = Once::new();
            TIDIED.call_once(remove_abandoned_folders);
            let status = parent::wait(&state, child, &signals);
            parent::result(&state).unwrap_or_else(|| {
                let account = state.rows.rescue();
                parent::end_orphans(&strangers);
                remove_abandoned_folders();
                Err(account.into_iter().fold(parent::post_mortem(&state, status), Error::note))
            })
        }
    };
    _ = mask.thread_set_mask();
    result
}

fn cannot_start(cause: &dyn std::error::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start a process for the run: {cause}"))
}

/// Whether this process has a supervisor.
pub(crate) fn is_supervised() -> bool {
    state().is_some()
}

/// Our standard output, which nothing that an FMU prints reaches.
pub(crate) fn stdout() -> impl Write {
    match STDOUT.get() {
        Some(file) => Box::new(file) as Box<dyn Write>,
        None => Box::new(io::stdout()),
    }
}

/// Whether `path` means [`stdout`]. To open it would give standard error, in a supervised process.
pub(crate) fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

pub(crate) fn stdout_file() -> io::Result<File> {
    match STDOUT.get() {
        Some(file) => file.try_clone(),
        None => io::stdout().as_fd().try_clone_to_owned().map(File::from),
    }
}
