//! Writes into a study's folder so that no reader, on any machine, meets half a file.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use crate::{Error, Result, record::csv::push_cell};

/// Holds the files that are being written.
pub(super) const PARTIAL: &str = "partial";

/// A file that is not in its place yet.
pub(super) struct Draft {
    file: BufWriter<File>,
    destination: PathBuf,
}

impl Draft {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::writing(&self.destination, &cause))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let mut line = Vec::new();
        for cell in cells {
            push_cell(&mut line, cell.as_ref());
            line.push(b',');
        }
        line.pop();
        line.push(b'\n');
        self.write(&line)
    }
}

/// Writes a file of the study so that it appears whole or not at all.
pub(super) fn write_whole(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<()> {
    let (destination, partial) = (folder.join(name), folder.join(PARTIAL));
    let unwritable = |cause: io::Error| Error::writing(&destination, &cause);
    let path = partial.join(unique_name());
    let file =
        fs::create_dir_all(&partial).and_then(|()| File::create(&path)).map_err(unwritable)?;
    let mut draft = Draft { file: BufWriter::new(file), destination: destination.clone() };
    let written = fill(&mut draft).and_then(|()| {
        let synced = draft.file.flush().and_then(|()| draft.file.get_ref().sync_data());
        synced
            .and_then(|()| with_folder(&destination, || fs::rename(&path, &destination)))
            .map_err(unwritable)
    });
    written.inspect_err(|_| _ = fs::remove_file(&path))
}

/// A name that no other process has, on any machine.
pub(super) fn unique_name() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// Makes the file at `path` with `make`, and first its folder if that turns out to be missing.
pub(super) fn with_folder<T>(path: &Path, make: impl Fn() -> io::Result<T>) -> io::Result<T> {
    make().or_else(|_| path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| make()))
}
