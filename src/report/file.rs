//! The file that a report goes to: checked before the run, and never left stale after it.
//!
//! A crash ends the process that would write the report. So a page that says "unfinished" is
//! written first, and the supervising process puts the error in place of those words.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use super::page::{Page, Tone, verdict};
use crate::{
    Error, ErrorKind, Result,
    record::{checked_output, distinct_outputs},
};

const UNFINISHED: (&str, &str) =
    ("Unfinished", "The command is still running, or it was killed before it could say why.");
/// More than an unfinished page takes.
const MOST_BYTES: u64 = 1 << 22;

pub(crate) struct ReportFile {
    path: PathBuf,
    /// The scenario's file name.
    subject: String,
}

impl ReportFile {
    /// Refuses a path that is one of the command's `inputs` or other `outputs`.
    pub fn new(
        path: &Path,
        scenario: &Path,
        inputs: &[PathBuf],
        outputs: &[&Path],
    ) -> Result<Self> {
        if path == Path::new("-") {
            return Err(Error::input("a report cannot go to standard output")
                .help("give --report a file, such as report.html"));
        }
        let path = checked_output(path, inputs)?;
        outputs.iter().try_for_each(|output| distinct_outputs(&path, output))?;
        let subject = scenario.file_name().unwrap_or(scenario.as_os_str());
        Ok(Self { path, subject: subject.to_string_lossy().into() })
    }

    pub(super) fn page(&self, kind: &str) -> Page {
        Page::new(kind, &self.subject)
    }

    /// Replaces an earlier report by the unfinished page, with what `known` adds to it.
    pub(super) fn begin(&self, kind: &str, known: impl FnOnce(&mut Page)) -> Result<()> {
        // What went into a pipe cannot be replaced.
        if self.path.exists() && !self.path.is_file() {
            return Ok(());
        }
        let mut page = self.page(kind);
        page.verdict(Tone::Doubtful, UNFINISHED.0, UNFINISHED.1);
        known(&mut page);
        write(&self.path, &page.html())
    }

    pub(super) fn finish(&self, page: Page) -> Result<()> {
        write(&self.path, &page.html())?;
        log::info!("the report is in {}", self.path.display());
        Ok(())
    }
}

/// Puts the error at the top of the page at `path`, if that is an unfinished report.
pub(crate) fn record_failure(path: &Path, error: &Error) {
    let unfinished = verdict(Tone::Doubtful, UNFINISHED.0, UNFINISHED.1);
    let mut page = String::new();
    let is_read = path.metadata().is_ok_and(|file| file.is_file() && file.len() < MOST_BYTES)
        && fs::File::open(path).and_then(|mut file| file.read_to_string(&mut page)).is_ok();
    if is_read && page.contains(&unfinished) {
        let failed = verdict(Tone::Bad, failure_headline(error), &error.to_string());
        if let Err(error) = write(path, &page.replacen(&unfinished, &failed, 1)) {
            log::warn!("{error}");
        }
    }
}

pub(super) fn failure_headline(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::Interrupted | ErrorKind::ClosedPipe => "Interrupted",
        _ => "Failed",
    }
}

fn write(path: &Path, html: &str) -> Result<()> {
    fs::write(path, html).map_err(|cause| Error::writing(path, &cause))
}
