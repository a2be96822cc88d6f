//! Buffers the rows of a result where the supervisor can still write them after a crash.

use std::{
    cell::UnsafeCell,
    ffi::OsStr,
    fs::File,
    io::{self, IsTerminal, Write},
    os::unix::{ffi::OsStrExt, fs::FileExt, fs::FileTypeExt},
    path::{Path, PathBuf},
    ptr, slice,
    sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::*},
};

use nix::libc;

use crate::{
    Error, Result,
    os::{Plain, SharedBytes, SharedReal},
    text::{counted, seconds},
    warnings::warning,
};

const CAPACITY: usize = 1 << 16;
const STANDARD_OUTPUT: &str = "standard output";

/// The rows that are not written yet, and where they belong.
pub(super) struct Backlog {
    /// Whether a [`Spool`] has it.
    taken: AtomicBool,
    /// Absolute, or empty for standard output.
    path: SharedBytes<4096>,
    /// The destination as messages name it.
    label: SharedBytes<4096>,
    /// Whether a write is under way, of which an unknown part has arrived.
    writing: AtomicBool,
    /// The bytes written so far.
    offset: AtomicU64,
    written: Tally,
    /// The rows written and those in `buffer`.
    accepted: Tally,
    length: AtomicUsize,
    buffer: UnsafeCell<[u8; CAPACITY]>,
}

// SAFETY: only the one `Spool` that has taken it touches `buffer`, or the supervisor once that
// spool's process is dead.
unsafe impl Sync for Backlog {}
// SAFETY: it is made of atomic integers and a cell of bytes. Nothing but zero and one is ever
// stored in its flags.
unsafe impl Plain for Backlog {}

struct Tally {
    rows: AtomicUsize,
    last_time: SharedReal,
}

impl Tally {
    #[inline]
    fn set(&self, rows: usize, last_time: f64) {
        self.rows.store(rows, Relaxed);
        self.last_time.set(last_time);
    }

    fn copy(&self, other: &Self) {
        self.set(other.rows.load(Relaxed), other.last_time.get());
    }
}

impl Backlog {
    fn pending(&self) -> &[u8] {
        let length = self.length.load(Acquire).min(CAPACITY);
        // SAFETY: within the buffer, which its one user does not write while it holds this.
        unsafe { slice::from_raw_parts(self.buffer.get().cast(), length) }
    }

    /// Writes whole rows, which bring the file up to `accepted`. If that fails they are given up,
    /// and a file is cut back to the last whole row.
    fn write(&self, mut file: &File, seekable: bool, rows: &[u8]) -> Result<()> {
        let offset = self.offset.load(Relaxed);
        self.writing.store(true, SeqCst);
        let outcome = if seekable { file.write_all_at(rows, offset) } else { file.write_all(rows) };
        self.length.store(0, SeqCst);
        if outcome.is_ok() {
            self.offset.store(offset + rows.len() as u64, Relaxed);
            self.written.copy(&self.accepted);
        } else {
            self.accepted.copy(&self.written);
            if seekable {
                _ = file.set_len(offset);
            }
        }
        self.writing.store(false, SeqCst);
        outcome.map_err(|cause| self.error(&cause))
    }

    fn error(&self, cause: &io::Error) -> Error {
        Error::writing(Path::new(&self.label.text()), cause)
    }

    fn account(&self) -> String {
        let (label, time) = (self.label.text(), seconds(self.accepted.last_time.get()));
        let place = if label == STANDARD_OUTPUT { "on" } else { "in" };
        match self.accepted.rows.load(Relaxed) {
            0 => format!("there are no rows {place} {label}"),
            1 => format!("the row at t = {time} is {place} {label}"),
            rows => format!("the {} up to t = {time} are {place} {label}", counted(rows, "row")),
        }
    }

    /// Writes what a dead process left, and tells what became of its result if it had one.
    pub fn rescue(&self) -> Option<String> {
        if self.label.get().is_empty() {
            return None;
        }
        let path = PathBuf::from(OsStr::from_bytes(&self.path.get()));
        let finish = || {
            let seekable = path.is_file();
            // A file can be written again from a known place, and a stream cannot.
            let repeatable = seekable || !self.writing.load(SeqCst);
            if self.pending().is_empty() || !repeatable || is_named_pipe(&path) {
                self.accepted.copy(&self.written);
                return Ok(());
            }
            let file = match path.as_os_str().is_empty() {
                true => super::stdout_file(),
                false => File::options().write(true).open(&path),
            };
            self.write(&file.map_err(|cause| self.error(&cause))?, seekable, self.pending())
        };
        Some(finish().map_or_else(|error| error.to_string(), |()| self.account()))
    }
}

fn is_named_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.file_type().is_fifo())
}

/// A buffered file that only ever holds whole rows.
pub(crate) struct Spool {
    file: File,
    seekable: bool,
    /// How much may wait in the buffer.
    capacity: usize,
    /// The wall-clock second of the last write.
    second: libc::time_t,
    place: Place,
}

enum Place {
    SharedState(&'static Backlog),
    Private(Box<Backlog>),
}

impl Spool {
    /// Replaces the file at `path`, where `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let (file, absolute, label) = if super::is_stdout(path) {
            (super::stdout_file(), PathBuf::new(), Path::new(STANDARD_OUTPUT))
        } else {
            let here = std::env::current_dir().unwrap_or_default();
            (File::create(path), here.join(path), path.strip_prefix(&here).unwrap_or(path))
        };
        let file = file.map_err(|cause| Error::writing(label, &cause))?;
        let place = match super::state() {
            Some(state) if !state.rows.taken.swap(true, Acquire) => Place::SharedState(&state.rows),
            _ => Place::Private(Backlog::private()),
        };
        // The reader of a named pipe leaves when its writer dies, so no row may wait.
        let capacity = if file.is_terminal() || is_named_pipe(&absolute) { 0 } else { CAPACITY };
        let spool = Self { file, seekable: absolute.is_file(), capacity, second: now(), place };
        let backlog = spool.backlog();
        backlog.path.set(absolute.as_os_str().as_bytes());
        backlog.label.set(label.as_os_str().as_bytes());
        backlog.offset.store(0, Relaxed);
        backlog.written.set(0, 0.0);
        backlog.accepted.set(0, 0.0);
        Ok(spool)
    }

    #[inline]
    fn backlog(&self) -> &Backlog {
        match &self.place {
            Place::SharedState(backlog) => backlog,
            Place::Private(backlog) => backlog,
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Writes the line that precedes the rows.
    pub fn header(&mut self, line: &[u8]) -> Result<()> {
        self.backlog().write(&self.file, self.seekable, line)
    }

    /// Takes the row of `time`. Rows are written at least once a second while they keep coming, so
    /// that a slow run can be followed.
    #[inline]
    pub fn push(&mut self, time: f64, row: &[u8]) -> Result<()> {
        if self.backlog().length.load(Relaxed) + row.len() > self.capacity {
            self.flush()?;
        }
        let backlog = self.backlog();
        let length = backlog.length.load(Relaxed);
        backlog.accepted.set(backlog.accepted.rows.load(Relaxed) + 1, time);
        if length + row.len() > self.capacity {
            return backlog.write(&self.file, self.seekable, row);
        }
        // SAFETY: the row fits, as just checked, and this spool is the buffer's one user.
        unsafe {
            let end = backlog.buffer.get().cast::<u8>().add(length);
            ptr::copy_nonoverlapping(row.as_ptr(), end, row.len());
        }
        backlog.length.store(length + row.len(), Release);
        if now() == self.second { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.second = now();
        match self.backlog().pending() {
            [] => Ok(()),
            rows => self.backlog().write(&self.file, self.seekable, rows),
        }
    }

    /// Such as "the 101 rows up to t = 0.5 s are in plant.results.csv".
    pub fn account(&self) -> String {
        self.backlog().account()
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        if let Err(error) = self.flush() {
            warning!("{error}");
        }
        self.backlog().taken.store(false, Release);
    }
}

/// The cheapest clock there is: one read of memory.
#[inline]
fn now() -> libc::time_t {
    // SAFETY: a null pointer is allowed.
    unsafe { libc::time(ptr::null_mut()) }
}
