//! The line on a terminal that shows how far a command has come.

use std::{
    fmt::Write,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use log::LevelFilter;

use crate::{Error, ErrorKind, Result, scenario::Scheme, text::rounded};

static MAY_BE_DRAWN: AtomicBool = AtomicBool::new(false);

/// Lets messages erase the line, and tells whether it is shown at all: only if standard error is a
/// terminal that shows nothing else.
pub(super) fn claim_line() -> bool {
    let is_shown =
        !ProgressDrawTarget::stderr().is_hidden() && log::max_level() == LevelFilter::Info;
    MAY_BE_DRAWN.store(is_shown, Relaxed);
    is_shown
}

/// What a message must begin with, so as not to be appended to the line.
pub(super) fn erasure() -> &'static str {
    if MAY_BE_DRAWN.load(Relaxed) { "\r\x1b[2K" } else { "" }
}

/// A bar as wide as the terminal lets it be, with `caption`, a template of indicatif's.
pub(super) fn bar(length: u64, caption: &str) -> ProgressBar {
    drawn(length, &format!("{{wide_bar}} {caption}{{left}}"))
}

fn drawn(length: u64, template: &str) -> ProgressBar {
    if !claim_line() {
        return ProgressBar::hidden();
    }
    // The estimate is zero until there is a pace to go by.
    let left = |state: &ProgressState, out: &mut dyn Write| {
        if state.eta() >= Duration::from_secs(1) {
            _ = write!(out, ", {:#} left", HumanDuration(state.eta()));
        }
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(length).with_style(style.with_key("left", left))
}

/// Runs an analysis, which tells of each scheme and step that it turns to.
pub(super) fn of_analysis<T>(analyse: impl FnOnce(&dyn Fn(Scheme, f64)) -> Result<T>) -> Result<T> {
    let line = drawn(0, "{spinner} {elapsed}  {wide_msg}");
    if !line.is_hidden() {
        line.enable_steady_tick(Duration::from_millis(100));
    }
    let outcome = analyse(&|scheme, step| {
        line.set_message(format!("{} at a step of {} s", scheme.keyword(), rounded(step, 3)));
        line.force_draw();
    });
    line.finish_and_clear();
    // The time within one of its many runs would mean nothing to the user.
    outcome.map_err(|error| match (error.kind(), error.unit()) {
        (kind @ ErrorKind::Interrupted, None) => {
            Error::new(kind, "interrupted before the analysis had a result")
        }
        _ => error,
    })
}
