//! Tries whether two instances in one copy of the library leave each other alone.
//!
//! A worker process holds one instance, so the pair runs in a `cosimo` process of its own.

use std::{
    env,
    fs::{self, File},
    io,
    path::Path,
    process::{Command, Stdio},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::{
    Finding, Settings,
    rig::{Rig, STEPS, Trace},
};
use crate::{
    Error, ErrorKind, Result,
    import::{Fmu, Isolation, Options, package::scratch_folder},
    supervisor,
};

pub(super) fn trial(rig: &mut Rig) -> Result<Finding> {
    if rig.model().capabilities.once_per_process {
        return Ok(Finding::skipped("it declares canBeInstantiatedOnlyOncePerProcess"));
    }
    let began = Instant::now();
    let alone = rig.trace()?;
    if let Some(difference) = rig.difference(&alone, &rig.trace()?) {
        return Ok(Finding::skipped("two runs on their own differ already").detail(difference));
    }
    // The pair has as much to do as the two runs above.
    let patience = rig.options.timeout.unwrap_or_default().saturating_add(10 * began.elapsed());
    let finding = match in_own_process(rig, patience)? {
        Err(complaint) => {
            Finding::failed("two instances in one library do not run").quoting(&complaint)
        }
        Ok(paired) => match rig.difference(&alone, &paired) {
            None => {
                return Ok(Finding::passed("two instances in one library leave each other alone"));
            }
            Some(difference) => {
                Finding::failed("instances share globals: a second one changes the first")
                    .detail(difference)
            }
        },
    };
    Ok(finding
        .detail("Cosimo gives each instance its own library, unless `isolation = \"shared\"`"))
}

/// The trace of the first of a pair, or what the process had to say of its failure.
fn in_own_process(rig: &Rig, patience: Duration) -> Result<Result<Trace, String>> {
    let scratch = scratch_folder()?;
    let (data, messages) = (scratch.path().join("trace"), scratch.path().join("messages"));
    let folder = &rig.fmu.unpack()?.folder;
    let run = || -> io::Result<Result<Trace, String>> {
        let mut child = Command::new(env::current_exe()?)
            .args(["check", "--quiet", &format!("--step={:e}", rig.step)])
            .arg(format!("--pair={}", rig.moves_inputs))
            .arg(folder)
            .env_remove("RUST_LOG")
            .stdin(Stdio::null())
            .stdout(File::create(&data)?)
            .stderr(File::create(&messages)?)
            .spawn()?;
        let began = Instant::now();
        while child.try_wait()?.is_none() {
            if began.elapsed() > patience || supervisor::interrupted() {
                // Unlike SIGKILL, this lets its supervisor clear up.
                kill(Pid::from_raw(child.id().cast_signed()), Signal::SIGTERM)?;
                child.wait()?;
                return Ok(Err("they hang".into()));
            }
            thread::sleep(Duration::from_millis(2));
        }
        let messages = String::from_utf8_lossy(&fs::read(&messages)?).into_owned();
        // What the FMU printed comes before our error.
        let complaint = messages.rsplit_once("error: ").map_or(&*messages, |(_, error)| error);
        Ok(serde_json::from_slice(&fs::read(&data)?).map_err(|_| complaint.into()))
    };
    run().map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot start a process for a trial: {cause}"))
    })
}

/// Runs two instances in this process and gives the first one's trace. The second has other inputs
/// and acts between every two calls of the first.
pub(crate) fn interleave(path: &Path, settings: Settings, moves_inputs: bool) -> Result<Trace> {
    let mut rig = Rig::new(Arc::new(Fmu::open(path)?), settings);
    rig.options = Options { isolation: Isolation::Shared, ..Options::default() };
    rig.moves_inputs = moves_inputs;
    let mut first = rig.start()?;
    let mut second = rig.instantiate("second")?;
    second.unit.exit_initialization()?;
    let mut trace = Trace::new();
    while trace.len() < STEPS && !first.has_ended {
        first.drive(0)?;
        second.run(usize::from(!second.has_ended), 1)?;
        first.advance(1.0)?;
        second.run(usize::from(!second.has_ended), 1)?;
        trace.push(first.observe()?);
    }
    Ok(trace)
}
