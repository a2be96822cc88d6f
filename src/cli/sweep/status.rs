//! Tells how far a study has come.

use indicatif::ProgressBar;

use crate::{
    Result,
    sweep::{Journal, Study},
    text::counted,
};

/// Gives the number of cases that have yet to run.
pub(super) fn resume(study: &mut Study, retry_failed: bool) -> Result<u64> {
    if retry_failed {
        study.forget_failures()?;
    }
    let (total, pending) = (study.definition().cases, Journal::of(study).count_pending()?);
    if pending < total {
        log::info!("resuming: {} of {} had run", total - pending, cases(total));
    }
    Ok(pending)
}

pub(super) fn show(bar: &ProgressBar, finished: u64, failed: u64) {
    bar.set_position(finished);
    bar.set_message(if failed > 0 { format!(", {failed} failed") } else { String::new() });
}

pub(super) fn cases(count: u64) -> String {
    counted(count as usize, "case")
}

pub(super) fn progress_bar(total: u64, finished: u64) -> ProgressBar {
    let bar = crate::cli::progress::bar(total, "{pos}/{len} cases{msg}");
    bar.set_position(finished);
    bar.reset_eta();
    bar
}
