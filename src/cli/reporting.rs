//! The `--report` flag, shared by the commands that write a report.

use std::path::{Path, PathBuf};

use crate::{
    Result,
    report::{Report, record_failure, withdraw},
    scenario::System,
};

#[derive(clap::Args, Clone, Debug)]
pub(super) struct ReportArgs {
    /// Write a report with plots, as one HTML file that opens offline
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl ReportArgs {
    /// [`Report::begin`], if a report is wanted.
    pub fn begin<'a>(
        &self,
        kind: &'static str,
        scenario: &Path,
        system: &'a System,
        outputs: &[&Path],
    ) -> Result<Option<Report<'a>>> {
        let begin = |path: &PathBuf| Report::begin(path, kind, scenario, system, outputs);
        self.report.as_ref().map(begin).transpose()
    }

    /// Runs `command`. If it fails before it has finished its report, the report shows
    /// why. It goes around `supervise`, so that a crash counts.
    pub fn around(self, command: impl FnOnce() -> Result<()>) -> Result<()> {
        self.report.iter().for_each(|path| withdraw(path));
        command().inspect_err(|error| {
            self.report.iter().for_each(|path| record_failure(path, error));
        })
    }
}
