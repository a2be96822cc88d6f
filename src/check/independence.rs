//! Tries whether an instance is disturbed by a second one in the same copy of the library, by a
//! change of thread, or by the unloading of its library.

use super::{
    Finding,
    apart::{self, Task},
    rig::{Rig, STEPS},
    trace::Trace,
};
use crate::Result;

pub(super) fn instances(rig: &mut Rig) -> Result<Finding> {
    if rig.model().capabilities.once_per_process {
        return Ok(Finding::skipped("it declares canBeInstantiatedOnlyOncePerProcess"));
    }
    let alone = match rig.reference()? {
        Ok(alone) => alone,
        Err(difference) => return Ok(Finding::unrepeatable().detail(difference)),
    };
    let finding = match apart::run(rig, Task::Pair)? {
        Err(complaint) => {
            Finding::failed("two instances in one library do not run").quoting(&complaint)
        }
        Ok(paired) => match rig.difference(&alone, &paired) {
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
pub(super) fn interleave(rig: &Rig) -> Result<Trace> {
    let mut first = rig.start()?;
    let mut second = rig.instantiate("second")?;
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

pub(super) fn threads(rig: &mut Rig) -> Result<Finding> {
    let expected = rig.reference()?.ok();
    let fault = match apart::run(rig, Task::OtherThread)? {
        Ok(trace) => expected.and_then(|expected| rig.difference(&expected, &trace)),
        Err(complaint) => Some(complaint),
    };
    Ok(match fault {
        None => Finding::passed("it steps in another thread than the one that made it"),
        Some(fault) => Finding::warning("it must be called from the thread that made it")
            .quoting(&fault)
            .detail("run it with `--threads 1`, or give it `isolation = \"process\"`"),
    })
}

pub(super) fn unloading(rig: &mut Rig) -> Result<Finding> {
    let failure = |complaint: String| {
        Finding::warning("it does not bear the unloading of its library")
            .quoting(&complaint)
            .detail("Cosimo leaves a library loaded after its run")
    };
    Ok(apart::run(rig, Task::Unloading)?.unwrap_or_else(failure))
}
