//! A worker as its parent sees it: starting it, waiting for its answers, and ending it.

use std::{
    env,
    ffi::c_void,
    fs::File,
    io, mem,
    os::{
        fd::{AsFd, OwnedFd},
        unix::{net::UnixStream, process::CommandExt},
    },
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus},
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant},
};

use nix::{
    libc,
    sys::{
        memfd::{MFdFlags, memfd_create},
        signal::{Signal, killpg},
        wait::{Id, WaitPidFlag, WaitStatus, waitid},
    },
    unistd::Pid,
};
use serde::Serialize;

use super::{
    protocol::{Answer, Inbox, Page, Reply, SERVE, WORKER, send},
    serve::ENTRY,
};
use crate::{
    Error, ErrorKind, Result,
    import::{Options, WorkingFolder},
    os::Shared,
    supervisor::{GRACE, manner_of_death},
    text::seconds,
    unit::Interrupt,
    warnings::Warnings,
    warnings::warning,
};

/// How often a parent that waits looks at the clock.
const TICK: Duration = Duration::from_millis(100);

pub(super) struct Process {
    child: Child,
    socket: UnixStream,
    inbox: Inbox,
    page: Shared<Page>,
    timeout: Option<Duration>,
    /// What became of the worker, once it is gone.
    death: Option<Error>,
    pub round_trips: u64,
    warnings: Warnings,
    /// Its own working folder, and where the files that it writes there are kept.
    folder: Option<(WorkingFolder, PathBuf)>,
}

impl Process {
    pub fn start(unit: &str, options: &Options, search_path: Option<&Path>) -> io::Result<Self> {
        if !is_in_executable() {
            return Err(io::Error::other("Cosimo is part of a shared library, not of a program"));
        }
        let timeout = options.timeout;
        let (socket, theirs) = UnixStream::pair()?;
        let tick = timeout.map_or(TICK, |timeout| timeout / 8);
        socket.set_read_timeout(Some(tick.clamp(Duration::from_millis(1), TICK)))?;
        let memory = File::from(memfd_create(WORKER, MFdFlags::MFD_CLOEXEC)?);
        memory.set_len(size_of::<Page>() as u64)?;
        let page = Shared::<Page>::of_file(memory.as_fd())?;
        page.records.get(0).reset(unit);
        let mut command = Command::new("/proc/self/exe");
        // A group of its own keeps Ctrl-C from it, and lets us end all that it starts.
        command.arg0(WORKER).args([SERVE, unit]);
        command.stdin(OwnedFd::from(theirs)).stdout(memory).process_group(0);
        if let Some(folder) = search_path {
            let mut folders = folder.as_os_str().to_owned();
            if let Some(others) = env::var_os("LD_LIBRARY_PATH").filter(|list| !list.is_empty()) {
                folders.extend([":".as_ref(), others.as_os_str()]);
            }
            command.env("LD_LIBRARY_PATH", folders);
        }
        let mut folder = None;
        if options.peers > 0 {
            let own = WorkingFolder::new(options.peers, None).map_err(io::Error::other)?;
            command.current_dir(own.path());
            let name = unit.replace('%', "%25").replace('/', "%2F");
            folder = Some((own, std::path::absolute(format!("{name}.work"))?));
        }
        let (child, inbox) = (command.spawn()?, Inbox::default());
        Ok(Self {
            child,
            socket,
            inbox,
            page,
            timeout,
            death: None,
            round_trips: 0,
            warnings: Warnings::current(),
            folder,
        })
    }

    pub fn is_alive(&self) -> bool {
        self.death.is_none()
    }

    /// One round trip. An error means that the worker is gone.
    pub fn exchange(&mut self, message: &impl Serialize) -> Result<Vec<Result<Answer>>> {
        if let Some(death) = &self.death {
            return Err(death.clone());
        }
        self.round_trips += 1;
        // If this fails, so does the read, after the worker's last log lines.
        _ = send(&self.socket, message);
        self.answers()
    }

    /// Gives a worker that has had its last order the time to run its FMU's exit handlers.
    pub fn await_end(&mut self) {
        while self.is_alive() && self.answers().is_ok() {}
    }

    fn answers(&mut self) -> Result<Vec<Result<Answer>>> {
        // The order that the worker is on, and when we first saw it there.
        let mut seen: Option<(u64, Instant)> = None;
        loop {
            match self.inbox.receive(&self.socket) {
                Ok(Reply::Answers(answers)) => return Ok(answers),
                Ok(Reply::Log { level, target, text }) => {
                    let level = log::Level::iter().nth(level).unwrap_or(log::Level::Warn);
                    if level == log::Level::Warn {
                        self.warnings.keep(std::slice::from_ref(&text));
                    }
                    log::log!(target: &target, level, "{text}");
                }
                // A process that the FMU forked can hold the socket open after the worker's death.
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock && !self.has_died() => {}
                Err(_) => return Err(self.end(manner_of_death, |error| error)),
            }
            let progress = self.page.progress.load(Relaxed);
            seen = seen.filter(|&(order, _)| order == progress && progress > 0);
            let waited = seen.get_or_insert_with(|| (progress, Instant::now())).1.elapsed();
            if let Some(timeout) = self.timeout.filter(|&timeout| waited > timeout) {
                let note = format!("it did not return within {}", seconds(timeout.as_secs_f64()));
                let help = "if the call is only slow, raise the unit's `timeout`";
                return Err(self.end(|_| "hung".into(), |error| error.note(note).help(help)));
            }
            if waited > GRACE && Interrupt::current().is_set() {
                let kind = ErrorKind::Interrupted;
                return Err(self.end(|_| "was interrupted".into(), |error| error.with_kind(kind)));
            }
        }
    }

    fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    /// Does not reap the worker, so that its number stays ours until its group has been killed.
    fn has_died(&self) -> bool {
        let flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT;
        waitid(Id::Pid(self.pid()), flags) != Ok(WaitStatus::StillAlive)
    }

    /// Ends the worker's group. One that was dying already keeps its own status.
    fn end(
        &mut self,
        what: impl FnOnce(ExitStatus) -> String,
        explain: impl FnOnce(Error) -> Error,
    ) -> Error {
        _ = killpg(self.pid(), Signal::SIGKILL);
        let what = self.child.wait().map_or_else(|_| "died".into(), what);
        self.death.insert(explain(self.page.records.get(0).crash_error(&what))).clone()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.is_alive() {
            self.end(manner_of_death, |error| error);
        }
        let Some((folder, kept)) = self.folder.take() else { return };
        folder.warn_of_shared_files();
        match folder.keep(&kept) {
            Ok(written) if written.iter().all(|path| path.is_absolute()) => {}
            Ok(_) => {
                let name = kept.file_name().unwrap_or_default().display();
                log::info!("the files that a unit wrote in its own working folder are in {name}");
            }
            Err(error) => warning!("the files that a unit wrote are lost: {error}"),
        }
    }
}

/// Whether starting the executable again reaches [`ENTRY`], and not some other program's `main`.
fn is_in_executable() -> bool {
    let object = |address: *const c_void| {
        // SAFETY: zeros are a valid `Dl_info`, and the address is only compared.
        unsafe {
            let mut found: libc::Dl_info = mem::zeroed();
            libc::dladdr(address, &mut found);
            found.dli_fbase
        }
    };
    // SAFETY: it takes no pointer.
    let program = unsafe { libc::getauxval(libc::AT_ENTRY) };
    object((&raw const ENTRY).cast()) == object(program as *const c_void)
}
