//! Checks where an output is to go, before anything is run or replaced.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::{Error, Result};

/// Refuses an output that is one of `inputs` under any name, or that has no folder to go in.
/// Returns it as an absolute path, which an FMU's `chdir` cannot redirect.
pub(crate) fn checked_output(path: &Path, inputs: &[PathBuf]) -> Result<PathBuf> {
    let refuse = |why: String| {
        Error::input(format!("cannot write {}: {why}", path.display())).help("choose another path")
    };
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    if path.is_dir() {
        return Err(refuse("it is a folder".into()));
    }
    if let Some(output) = identity(path)
        && let Some(input) = inputs.iter().find(|input| identity(input) == Some(output))
    {
        return Err(refuse(format!("that would overwrite the input {}", input.display())));
    }
    let absolute = std::path::absolute(path).map_err(|cause| refuse(cause.to_string()))?;
    match absolute.parent() {
        Some(folder) if !folder.is_dir() => {
            Err(refuse(format!("there is no folder {}", folder.display())))
        }
        _ => Ok(absolute),
    }
}
