//! Runs cases on this machine. Each job is a forked process that takes the next case from a shared
//! counter and supervises it, so a slow case holds up no other.

use std::{
    fs,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::{AtomicU64, Ordering::SeqCst},
    time::Duration,
};

use nix::{
    libc,
    sys::{
        prctl,
        signal::{SaFlags, SigHandler, Signal, kill},
        wait::{WaitPidFlag, WaitStatus, waitpid},
    },
    unistd::{ForkResult, Pid, fork, getpid, getppid},
};

use super::{Runner, Status, interrupts::Blocked};
use crate::{
    Error, ErrorKind, Result,
    import::{
        WorkingFolder,
        package::{remove_abandoned_folders, separate_scratch_folder},
    },
    os::{Plain, Shared, SharedBytes},
    supervisor::set_handler,
};

/// How often the progress is told.
const TICK: Duration = Duration::from_millis(100);

/// What the jobs share.
struct Board {
    next: AtomicU64,
    started: AtomicU64,
    finished: AtomicU64,
    failed: AtomicU64,
    /// Not zero once the sweep is to end early. Whoever makes it so writes `error`.
    ending: AtomicU64,
    error: SharedBytes<{ 1 << 16 }>,
}

// SAFETY: it is made of atomic integers.
unsafe impl Plain for Board {}

impl Board {
    fn end(&self, error: &Error) {
        if self.ending.swap(1, SeqCst) == 0 {
            self.error.set(&postcard::to_stdvec(error).unwrap_or_default());
        }
    }

    fn is_ending(&self) -> bool {
        self.ending.load(SeqCst) != 0
    }
}

impl Runner<'_> {
    /// Runs those of `cases` that are pending, `jobs` at a time. `progress` hears now and then how
    /// many have finished, and how many of those failed.
    ///
    /// Must be called while the process has one thread.
    pub fn run(&self, cases: Range<u64>, jobs: u64, progress: impl FnMut(u64, u64)) -> Result<()> {
        let board = Shared::<Board>::anonymous().map_err(|cause| cannot_start(&cause))?;
        board.next.store(cases.start, SeqCst);
        let partial = self.partial_folder();
        fs::create_dir_all(&partial).map_err(|cause| Error::writing(&partial, &cause))?;
        set_handler(Signal::SIGCHLD, SigHandler::SigDfl, SaFlags::empty());
        // The jobs keep these blocked too, so an interrupt between two cases waits for the next.
        let signals = Blocked::new();
        let (sweep, mut running) = (getpid(), Vec::new());
        while (running.len() as u64) < jobs && !board.is_ending() {
            // SAFETY: the process has one thread, so the child may do all that the parent could.
            match unsafe { fork() } {
                Ok(ForkResult::Child) => self.be_job(&board, cases.end, sweep),
                Ok(ForkResult::Parent { child }) => running.push(child),
                Err(cause) => board.end(&cannot_start(&cause).help("ask for fewer with --jobs")),
            }
        }
        wait(&board, running, &signals, progress);
        _ = fs::remove_dir_all(&partial);
        remove_abandoned_folders();
        match board.is_ending() {
            true => Err(postcard::from_bytes(&board.error.get()).unwrap_or_else(|_| job_died())),
            false => Ok(()),
        }
    }

    fn be_job(&self, board: &Board, end: u64, sweep: Pid) -> ! {
        _ = prctl::set_pdeathsig(Signal::SIGKILL);
        if getppid() == sweep {
            let result = catch_unwind(AssertUnwindSafe(|| self.take_cases(board, end)));
            if let Err(error) = result.unwrap_or_else(|_| Err(job_died())) {
                board.end(&error);
            }
        }
        // SAFETY: it takes no pointer. What this process inherited is the sweep's to clear up.
        unsafe { libc::_exit(0) }
    }

    fn take_cases(&self, board: &Board, end: u64) -> Result<()> {
        let (mut cases, mut journal) = (self.study.cases()?, self.study.journal());
        // It outlives the scratch folders of the cases, and so must not lie among them.
        let _apart = separate_scratch_folder()?;
        let mut folder = WorkingFolder::new(0, Some(&self.study.folder))?;
        let mut _scratch = separate_scratch_folder()?;
        loop {
            let case = board.next.fetch_add(1, SeqCst);
            if case >= end || board.is_ending() {
                return Ok(());
            }
            let entry = journal.get(case)?;
            if entry.status != Status::Pending {
                continue;
            }
            // Warnings tend to be the same for every case, so only the first gives them.
            if board.started.fetch_add(1, SeqCst) > 0 && !log::log_enabled!(log::Level::Debug) {
                log::set_max_level(log::LevelFilter::Error);
            }
            log::debug!("case {case} starts");
            match self.run_case(entry, &cases.get(case)?, &mut folder, || board.is_ending())? {
                Status::Pending => continue,
                Status::Failed => {
                    board.failed.fetch_add(1, SeqCst);
                    // This removes the copies of libraries that a crash left behind.
                    _scratch = separate_scratch_folder()?;
                }
                Status::Ok => {}
            }
            board.finished.fetch_add(1, SeqCst);
        }
    }
}

/// Waits for the jobs, and passes interrupts on to them.
fn wait(
    board: &Board,
    mut running: Vec<Pid>,
    signals: &Blocked,
    mut progress: impl FnMut(u64, u64),
) {
    let mut has_told = false;
    while !running.is_empty() {
        let is_interrupt = signals.sleep(TICK).inspect_err(|error| board.end(error)).is_err();
        running.retain(|&job| match waitpid(job, Some(WaitPidFlag::WNOHANG)) {
            Ok(WaitStatus::StillAlive) => true,
            Ok(WaitStatus::Exited(_, 0)) => false,
            _ => {
                board.end(&job_died());
                false
            }
        });
        if is_interrupt || (board.is_ending() && !has_told) {
            running.iter().for_each(|&job| _ = kill(job, Signal::SIGTERM));
            has_told = true;
        }
        progress(board.finished.load(SeqCst), board.failed.load(SeqCst));
    }
}

fn cannot_start(cause: &dyn std::error::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start the processes for the cases: {cause}"))
}

fn job_died() -> Error {
    Error::new(ErrorKind::Failed, "a process that watches over the cases has died")
}
