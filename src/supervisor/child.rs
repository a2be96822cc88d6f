//! The supervised process: it runs the command and leaves its result on the state.

use std::{
    fs::File,
    io,
    os::fd::AsFd,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
    sync::atomic::Ordering::{Relaxed, Release},
    thread,
    time::Duration,
};

use nix::{
    libc::{self, c_int},
    sys::{
        prctl,
        signal::{self, SaFlags, SigAction, SigHandler, SigSet, Signal},
    },
    unistd::{self, Pid},
};

use super::{STATE, STDOUT, SharedState, state};
use crate::{
    Error, ErrorKind, Result,
    unit::{Interrupt, call_log},
};

pub(super) const CRASHES: [Signal; 6] = [
    Signal::SIGSEGV,
    Signal::SIGBUS,
    Signal::SIGILL,
    Signal::SIGFPE,
    Signal::SIGTRAP,
    Signal::SIGABRT,
];

/// Runs `command` in the process that was just forked from `supervisor`, with `interrupts` blocked.
pub(super) fn run(
    state: &'static SharedState,
    supervisor: Pid,
    interrupts: &SigSet,
    command: impl FnOnce() -> Result<()>,
) -> ! {
    _ = prctl::set_pdeathsig(Signal::SIGKILL);
    if unistd::getppid() != supervisor {
        leave();
    }
    STATE.store(ptr::from_ref(state).cast_mut(), Release);
    call_log::install(&state.log);
    Interrupt::install(&state.interrupted);
    handle_signals(interrupts);
    let command = || {
        let stdout = divert_stdout().map_err(|cause| super::cannot_start(&cause))?;
        STDOUT.get_or_init(|| stdout);
        command()
    };
    let result = catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|_| {
        Err(Error::new(ErrorKind::Failed, "Cosimo met a bug of its own").help("please report it"))
    });
    state.result.set(&postcard::to_stdvec(&result).unwrap_or_default());
    state.finished.store(1, Release);
    leave()
}

/// Sends all that is printed from now on to standard error, and returns the real standard output.
pub(crate) fn divert_stdout() -> io::Result<File> {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    let real = io::stdout().as_fd().try_clone_to_owned()?;
    unistd::dup2_stdout(io::stderr())?;
    // SAFETY: C's standard output is open. By lines, so that a crash loses none that is whole.
    unsafe { libc::setvbuf(stdout, ptr::null_mut(), libc::_IOLBF, 0) };
    Ok(real.into())
}

/// Ends a process whose work is done and reported. The FMUs' exit handlers get a moment to close
/// their files; that some of them crash or hang no longer matters.
pub(crate) fn leave() -> ! {
    _ = prctl::set_dumpable(false);
    for signal in CRASHES.into_iter().chain([Signal::SIGALRM]) {
        set_handler(signal, SigHandler::SigDfl, SaFlags::empty());
    }
    unistd::alarm::set(2);
    std::process::exit(0)
}

pub(crate) fn set_handler(signal: Signal, handler: SigHandler, flags: SaFlags) {
    // SAFETY: our handlers only use atomics, sleep and raise, all of which a handler may do.
    _ = unsafe { signal::sigaction(signal, &SigAction::new(handler, flags, SigSet::empty())) };
}

fn handle_signals(interrupts: &SigSet) {
    extern "C" fn interrupt(_: c_int) {
        if let Some(state) = state() {
            state.interrupted.store(1, Relaxed);
        }
    }
    extern "C" fn crash(signal: c_int) {
        single_out();
        // SAFETY: it takes no pointer. The handler has been reset, so this ends the process.
        unsafe { libc::raise(signal) };
    }
    for signal in interrupts {
        set_handler(signal, SigHandler::Handler(interrupt), SaFlags::SA_RESTART);
    }
    for signal in CRASHES {
        let flags = SaFlags::SA_RESETHAND | SaFlags::SA_ONSTACK;
        set_handler(signal, SigHandler::Handler(crash), flags);
    }
    // SAFETY: the function lives as long as the process.
    unsafe { libc::atexit(single_out) };
    _ = (*interrupts | Signal::SIGCHLD).thread_unblock();
}

/// Holds a dying thread until the other threads have left their calls, so that the one unit still
/// in a call is the one at fault. That spares every call from noting its thread.
extern "C" fn single_out() {
    for _ in 0..5000 {
        if state().is_none_or(|state| state.log.units.busy().count() <= 1) {
            return;
        }
        thread::sleep(Duration::from_millis(1));
    }
}
