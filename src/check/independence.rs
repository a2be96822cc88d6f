//! Tries whether an instance is disturbed by a second one in the same copy of the library, by a
//! change of thread, or by the unloading of its library.

use super::{
    Finding,
    apart::{self, Task},
    harness::{Harness, STEPS},
    trace::Trace,
};
use crate::Result;

pub(super) fn instances(harness: &mut Harness) -> Result<Finding> {
    if harness.model().capabilities.once_per_process {
        return Ok(Finding::skipped("it declares canBeInstantiatedOnlyOncePerProcess"));
    }
    let alone = match harness.reference()? {
        Ok(alone) => alone,
        Err(difference) => return Ok(Finding::unrepeatable().detail(difference)),
    };
    let finding = match apart::run(harness, Task::Pair)? {
        Err(complaint) => {
            Finding::failed("two instances in one library do not run").quoting(&complaint)
        }
        Ok(paired) => match harness.difference(&alone, &paired) {
            None => {
                return Ok(Finding::passed("two instances in one library leave each other alone"));
            }
            Some(difference) => {
                Finding::failed("instances share globals or files: a second one changes the first")
                    .detail(difference)
            }
        },
    };
    Ok(finding
        .detail("Cosimo gives each instance its own library, unless `isolation = \"shared\"`"))
}

/// Runs two instances in this process and gives the first one's trace. The second has other inputs
/// and acts between every two calls of the first.
pub(super) fn interleave(harness: &Harness) -> Result<Trace> {
    let mut first = harness.start()?;
    let mut second = harness.instantiate("second")?;
    second.unit.exit_initialization()?;
    let mut trace = Trace::default();
    while trace.0.len() < STEPS && !first.has_ended {
        first.drive(0)?;
        second.run(usize::from(!second.has_ended), 1)?;
        first.advance(1.0)?;
        second.run(usize::from(!second.has_ended), 1)?;
        trace.0.push(first.observe()?);
    }
    Ok(trace)
}

pub(super) fn threads(harness: &mut Harness) -> Result<Finding> {
    let expected = harness.reference()?.ok();
    let fault = match apart::run(harness, Task::OtherThread)? {
        Ok(trace) => expected.and_then(|expected| harness.difference(&expected, &trace)),
        Err(complaint) => Some(complaint),
    };
    Ok(match fault {
        None => Finding::passed("it steps in another thread than the one that made it"),
        Some(fault) => Finding::warning("it must be called from the thread that made it")
            .quoting(&fault)
            .detail("run it with `--threads 1`, or give it `isolation = \"process\"`"),
    })
}

pub(super) fn unloading(harness: &mut Harness) -> Result<Finding> {
    let failure = |complaint: String| {
        Finding::warning("it does not bear the unloading of its library")
            .quoting(&complaint)
            .detail("Cosimo leaves a library loaded after its run")
    };
    Ok(apart::run(harness, Task::Unloading)?.unwrap_or_else(failure))
}
