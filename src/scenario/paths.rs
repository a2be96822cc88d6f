//! Paths as scenario files write them.

use std::path::{Path, PathBuf};

/// In lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A path as a file wrote it, perhaps on Windows, taken relative to `folder`.
pub(crate) fn path_in(folder: &Path, written: &str) -> PathBuf {
    let literal = folder.join(written);
    if written.contains('\\') && !literal.exists() {
        return folder.join(written.replace('\\', "/"));
    }
    literal
}
