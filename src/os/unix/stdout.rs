//! Keeps our standard output apart from what FMUs print.

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsFd,
    path::Path,
    ptr,
    sync::OnceLock,
};

use nix::{libc, unistd::dup2_stdout};

static DIVERTED: OnceLock<File> = OnceLock::new();

/// Sends all that is printed from now on to standard error. [`stdout`] stays what it was.
pub(crate) fn divert_stdout() -> io::Result<()> {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    _ = DIVERTED.set(stdout_file()?);
    dup2_stdout(io::stderr())?;
    // SAFETY: C's standard output is open. By lines, so that a crash loses none that is whole.
    unsafe { libc::setvbuf(stdout, ptr::null_mut(), libc::_IOLBF, 0) };
    Ok(())
}

/// Sends all that is printed from now on to `file`.
pub(crate) fn redirect_stdout(file: &File) -> io::Result<()> {
    Ok(dup2_stdout(file)?)
}

/// Our standard output, which nothing that an FMU prints reaches once it is diverted.
pub(crate) fn stdout() -> impl Write {
    match DIVERTED.get() {
        Some(file) => Box::new(file) as Box<dyn Write>,
        None => Box::new(io::stdout()),
    }
}

pub(crate) fn stdout_file() -> io::Result<File> {
    match DIVERTED.get() {
        Some(file) => file.try_clone(),
        None => io::stdout().as_fd().try_clone_to_owned().map(File::from),
    }
}

/// Whether `path` means [`stdout`]. To open it would give standard error, once that is diverted.
pub(crate) fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}
