//! What a trial finds.

use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Finding {
    pub verdict: TrialVerdict,
    pub message: String,
    pub details: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TrialVerdict {
    Passed,
    /// The FMU has a habit that its user should know of, or gives less than its claim suggests.
    Warning,
    Failed,
    /// The FMU makes no such claim, or it could not be put to the test.
    Skipped,
}

impl Finding {
    pub(super) fn passed(message: impl Into<String>) -> Self {
        Self { verdict: TrialVerdict::Passed, message: message.into(), details: Vec::new() }
    }

    pub(super) fn failed(message: impl Into<String>) -> Self {
        Self { verdict: TrialVerdict::Failed, ..Self::passed(message) }
    }

    pub(super) fn warning(message: impl Into<String>) -> Self {
        Self { verdict: TrialVerdict::Warning, ..Self::passed(message) }
    }

    pub(super) fn skipped(message: impl Into<String>) -> Self {
        Self { verdict: TrialVerdict::Skipped, ..Self::passed(message) }
    }

    pub(super) fn unrepeatable() -> Self {
        Self::skipped("two runs on their own differ already")
    }

    pub(super) fn detail(mut self, detail: impl Into<String>) -> Self {
        self.details.push(detail.into());
        self
    }

    /// Adds the first few of `details`, and the number of the rest.
    pub(super) fn some_of(mut self, details: &[String]) -> Self {
        const MOST: usize = 10;
        self.details.extend(details.iter().take(MOST).cloned());
        self.details
            .extend((details.len() > MOST).then(|| format!("and {} more", details.len() - MOST)));
        self
    }

    /// An error's lines. Its way out is left off, since that speaks of a scenario's keys.
    pub(super) fn quoting(self, error: &str) -> Self {
        let lines = error.lines().map(str::trim).filter(|line| !line.starts_with("help:"));
        lines.fold(self, Self::detail)
    }
}
