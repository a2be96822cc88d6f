//! The file of `--summary`, in which no earlier run's summary may pass for this one's.
//!
//! A crash ends the process that would write it. So a summary that says "unfinished" is written
//! first, and the supervising process puts the error in place of those words.

use std::{fs, path::Path};

use serde_json::Value;

use super::output::{json, print_json};
use crate::{Error, Result, os::is_stdout, record::Summary};

const UNFINISHED: &str =
    "unfinished: the run is still going, or it was killed before it could say why";

/// Runs `command`, which supervises a run.
pub(super) fn around(path: Option<&Path>, command: impl FnOnce() -> Result<()>) -> Result<()> {
    let Some(path) = path else { return command() };
    // Any other file stays until it is known to be none of the run's inputs.
    if read(path).is_some() {
        begin(path, Summary::default())?;
    }
    command().inspect_err(|error| {
        if let Some(mut summary) = read(path).filter(|it| it["error"] == UNFINISHED) {
            summary["error"] = error.to_string().into();
            error.time().into_iter().for_each(|time| summary["time"] = time.into());
            _ = fs::write(path, json(&summary));
        }
    })
}

/// Writes what is known before the run. What went into a pipe could not be replaced.
pub(super) fn begin(path: &Path, summary: Summary) -> Result<()> {
    match !is_stdout(path) && (path.is_file() || !path.exists()) {
        true => write(path, &Summary { error: Some(UNFINISHED.into()), ..summary }),
        false => Ok(()),
    }
}

pub(super) fn write(path: &Path, summary: &Summary) -> Result<()> {
    match is_stdout(path) {
        true => print_json(summary),
        false => fs::write(path, json(summary)).map_err(|cause| Error::writing(path, &cause)),
    }
}

/// The file, if it is a summary.
fn read(path: &Path) -> Option<Value> {
    let file = fs::File::open(Some(path).filter(|it| !is_stdout(it) && it.is_file())?).ok()?;
    let summary: Value = serde_json::from_reader(std::io::BufReader::new(file)).ok()?;
    ["coupling_error", "error"].iter().all(|field| summary.get(field).is_some()).then_some(summary)
}
