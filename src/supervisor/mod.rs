//! Outlives a run, so that a unit that crashes or calls `exit` is reported and no row is lost.
//!
//! The run happens in a forked child. It keeps each unit's current call and the unwritten rows on
//! a board in shared memory, which the parent reads only if the child dies.

mod child;
mod parent;
mod shared;
mod spool;
mod watch;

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

use crate::{Error, ErrorKind, Result, import::package::remove_abandoned_folders};
pub(crate) use {
    child::{divert_stdout, leave, set_handler},
    parent::interrupts,
    shared::{Bytes, Plain, Shared},
    spool::Spool,
    watch::{Activity, Call, Record, Records, Watch, manner_of_death, offer},
};

/// How long one call may hold up a run that was interrupted.
pub(crate) const GRACE: Duration = Duration::from_secs(2);

/// What the run and its supervisor share.
struct Board {
    interrupted: AtomicU8,
    /// Whether the command returned, and `result` is whole.
    finished: AtomicU8,
    /// Whether units have been stepped on other threads.
    threaded: AtomicU8,
    result: shared::Bytes<{ 1 << 22 }>,
    /// See [`confide`].
    confided: shared::Bytes<4096>,
    rows: spool::Backlog,
    units: Records<{ 1 << 14 }>,
}

// SAFETY: each of its fields is.
unsafe impl Plain for Board {}

/// Both are set in a supervised process only.
static BOARD: AtomicPtr<Board> = AtomicPtr::new(ptr::null_mut());
static STDOUT: OnceLock<File> = OnceLock::new();

#[inline]
fn board() -> Option<&'static Board> {
    // SAFETY: it is null, or was made from a `&'static Board`.
    unsafe { BOARD.load(Relaxed).as_ref() }
}

/// Runs `command`, which calls FMUs' code, under watch, and returns its result once. It runs in
/// another process, so nothing that it changes in memory is seen by the caller.
///
/// Must be called while the process has one thread.
pub(crate) fn supervise(command: impl FnOnce() -> Result<()>) -> Result<()> {
    let board = Shared::<Board>::anonymous().map_err(|cause| cannot_start(&cause))?;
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
        Ok(ForkResult::Child) => child::run(board.leak(), supervisor, &interrupts, command),
        Ok(ForkResult::Parent { child }) => {
            // While the run starts, so that it does not wait for this. A sweep comes here for
            // every case.
            static TIDIED: Once = Once::new();
            TIDIED.call_once(remove_abandoned_folders);
            let status = parent::wait(&board, child, &signals);
            parent::result(&board).unwrap_or_else(|| {
                let account = board.rows.rescue();
                parent::end_orphans(&strangers);
                remove_abandoned_folders();
                Err(account.into_iter().fold(parent::post_mortem(&board, status), Error::note))
            })
        }
    };
    _ = mask.thread_set_mask();
    result
}

fn cannot_start(cause: &dyn std::error::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start a process for the run: {cause}"))
}

/// Tells the supervisor of an error at once, since a unit may crash as it is freed, before the
/// error has been returned.
#[cold]
pub(crate) fn confide(error: &Error) {
    if let Some(board) = board() {
        board.confided.set(error.to_string().as_bytes());
    }
}

/// What is added to a failure that may come of a change of thread.
pub(crate) const THREADS_NOTE: &str = "units were stepped on several threads, which some FMUs do not bear: give the unit `thread = \"main\"`, or run with --threads 1";

pub(crate) fn note_threads() {
    board().inspect(|board| board.threaded.store(1, Relaxed));
}

/// Whether this process has a supervisor.
pub(crate) fn is_supervised() -> bool {
    board().is_some()
}

/// Whether Ctrl-C or SIGTERM has come to a supervised command. Cheap enough to ask at every step.
#[inline]
pub(crate) fn interrupted() -> bool {
    board().is_some_and(|board| board.interrupted.load(Relaxed) != 0)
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
