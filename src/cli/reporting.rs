//! The `--report` flag, shared by the commands that write a report.

use std::path::{Path, PathBuf};

use crate::{
    Result,
    report::{ReportFile, record_failure},
    supervisor::supervise,
};

#[derive(clap::Args, Clone, Debug)]
pub(super) struct ReportArgs {
    /// Write a report with plots, as one HTML file that opens offline
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl ReportArgs {
    /// The report's file, if one is wanted. It must be none of `inputs` and `outputs`.
    pub fn file(
        &self,
        scenario: &Path,
        inputs: &[PathBuf],
        outputs: &[&Path],
    ) -> Result<Option<ReportFile>> {
        self.report
            .as_ref()
            .map(|path| ReportFile::new(path, scenario, inputs, outputs))
            .transpose()
    }

    /// Runs `command` under the supervisor. If it fails or crashes between beginning its report and
    /// finishing it, the report shows why.
    pub fn supervise(self, command: impl FnOnce() -> Result<()>) -> Result<()> {
        supervise(command).inspect_err(|error| {
            self.report.iter().for_each(|path| record_failure(path, error));
        })
    }
}
