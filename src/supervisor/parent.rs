//! The supervising process: it waits for the run, passes on interrupts, and clears up after it.

use std::{
    fs, mem,
    os::unix::process::ExitStatusExt,
    process::ExitStatus,
    ptr,
    sync::atomic::Ordering::{Acquire, Relaxed},
    time::{Duration, Instant},
};

use nix::{
    libc,
    sys::{
        signal::{SigSet, Signal, kill},
        wait::waitpid,
    },
    unistd::Pid,
};

use super::{GRACE, SharedState};
use crate::{Error, ErrorKind, Result, unit::call_log::THREADS_NOTE};

/// How long an interrupted run may take to end while no unit is stuck.
const PATIENCE: Duration = Duration::from_secs(15);

/// The signals that ask for a clean end. A hang-up is one, unless `nohup` has said otherwise.
pub(crate) fn interrupts() -> SigSet {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads.
    let survives_hangup = unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(libc::SIGHUP, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    };
    let always = Signal::SIGINT | Signal::SIGTERM;
    if survives_hangup { always } else { always | Signal::SIGHUP }
}

/// Waits for the end of `child`. `signals`, the interrupts and SIGCHLD, must be blocked.
pub(super) fn wait(state: &SharedState, child: Pid, signals: &SigSet) -> ExitStatus {
    let activities = || -> Vec<_> {
        let busy = state.log.units.busy().map(|unit| unit.activity());
        busy.map(|unit| (ptr::from_ref(unit), unit.call(), unit.step().0.to_bits())).collect()
    };
    let mut interrupted_at: Option<Instant> = None;
    let (mut seen, mut seen_at) = (Vec::new(), Instant::now());
    loop {
        let mut status = 0;
        // SAFETY: `status` is there to be written.
        if unsafe { libc::waitpid(child.as_raw(), &mut status, libc::WNOHANG) } != 0 {
            return ExitStatus::from_raw(status);
        }
        let tick = libc::timespec { tv_sec: 0, tv_nsec: 100_000_000 };
        let timeout = interrupted_at.map_or(ptr::null(), |_| &raw const tick);
        // SAFETY: the set is valid, and the other two pointers are valid or null.
        let signal = unsafe { libc::sigtimedwait(signals.as_ref(), ptr::null_mut(), timeout) };
        let is_interrupt = signal > 0 && signal != libc::SIGCHLD;
        if is_interrupt {
            state.interrupted.store(1, Relaxed);
            interrupted_at.get_or_insert_with(Instant::now);
        }
        let Some(waited) = interrupted_at.map(|at| at.elapsed()) else { continue };
        let now = activities();
        if now.is_empty() || now != seen {
            (seen, seen_at) = (now, Instant::now());
        }
        // Tools such as `timeout` send one request as two signals.
        let insisted = is_interrupt && waited > Duration::from_millis(500);
        if insisted || seen_at.elapsed() > GRACE || waited > PATIENCE {
            _ = kill(child, Signal::SIGKILL);
        }
    }
}

/// The result that the command returned, if it did.
pub(super) fn result(state: &SharedState) -> Option<Result<()>> {
    let unreadable = |_| Err(Error::new(ErrorKind::Failed, "the run's error is too long to show"));
    let finished = state.finished.load(Acquire) != 0;
    finished.then(|| postcard::from_bytes(&state.result.get()).unwrap_or_else(unreadable))
}

/// Says why the run died.
pub(super) fn post_mortem(state: &SharedState, status: ExitStatus) -> Error {
    let mut busy = state.log.units.busy();
    if state.interrupted.load(Relaxed) != 0 && status.signal() == Some(libc::SIGKILL) {
        return match busy.next() {
            Some(unit) => unit.crash_error("was interrupted").with_kind(ErrorKind::Interrupted),
            None => Error::new(ErrorKind::Interrupted, "interrupted"),
        };
    }
    let what = manner_of_death(status);
    let error = match (busy.next(), busy.next()) {
        (Some(unit), None) if state.log.threaded.load(Relaxed) != 0 => {
            unit.crash_error(&what).note(THREADS_NOTE)
        }
        (Some(unit), None) => unit.crash_error(&what),
        (Some(first), Some(second)) => {
            let suspects = [first, second].into_iter().chain(busy);
            let error = Error::new(ErrorKind::UnitFailed, format!("one of several units {what}"));
            suspects
                .fold(error, |error, unit| error.note(unit.crash_error("was").to_string()))
                .help("run with `--threads 1` to find which")
        }
        _ => Error::new(ErrorKind::UnitFailed, format!("the run {what} outside any FMI call"))
            .help("an FMU's own thread can do that: `isolation = \"process\"` finds which"),
    };
    let earlier = state.log.last_error.text().replace('\n', "\n  ");
    let error =
        if earlier.is_empty() { error } else { error.note(format!("before that: {earlier}")) };
    match status.signal() {
        Some(libc::SIGKILL) => error.help("the system does that when memory runs out"),
        _ => error,
    }
}

/// This process's children, adopted ones included.
pub(super) fn children() -> Vec<Pid> {
    let list = fs::read_to_string("/proc/thread-self/children").unwrap_or_default();
    list.split_whitespace().filter_map(|pid| pid.parse().ok()).map(Pid::from_raw).collect()
}

/// Ends the processes that a dead run left to us: every child but those in `spared`, and theirs.
pub(super) fn end_orphans(spared: &[Pid]) {
    let mut spared = spared.to_vec();
    while let Some(orphan) = children().into_iter().find(|child| !spared.contains(child)) {
        if kill(orphan, Signal::SIGKILL).and_then(|()| waitpid(orphan, None)).is_err() {
            spared.push(orphan);
        }
    }
}

/// How a process died, as the `what` of a unit's failure.
pub(crate) fn manner_of_death(status: ExitStatus) -> String {
    let Some(number) = status.signal() else {
        return format!("called exit({})", status.code().unwrap_or_default());
    };
    match Signal::try_from(number) {
        Ok(Signal::SIGABRT) => "aborted (SIGABRT)".into(),
        Ok(signal) if super::child::CRASHES.contains(&signal) => format!("crashed ({signal})"),
        Ok(signal) => format!("was killed ({signal})"),
        Err(_) => format!("was killed (signal {number})"),
    }
}
