//! Runs that are ended from outside: by a signal, a full disk or a reader that leaves.

use std::{
    io::Read,
    os::unix::process::CommandExt,
    process::{Child, Stdio},
};

use nix::{
    sys::{
        resource::{Resource, setrlimit},
        signal::{Signal, kill, killpg},
    },
    unistd::Pid,
};

use super::rig::*;
use crate::sandbox::{Run, Sandbox, wait_until};

/// Starts a run that would take days, in its own process group, and waits for the FMU to write the
/// file `sign`.
fn start(sandbox: &Sandbox, sign: &str) -> (Child, Pid) {
    let mut command = sandbox.command("run plant.toml --stop 1e11");
    let child = command.process_group(0).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| sandbox.path(sign).exists());
    let pid = Pid::from_raw(child.id() as i32);
    (child, pid)
}

fn finish(child: Child) -> Run {
    child.wait_with_output().unwrap().into()
}

#[test]
fn ctrl_c_and_sigterm_end_the_run_in_good_order_with_its_rows() {
    let ctrl_c = |pid| killpg(pid, Signal::SIGINT);
    let sigterm = |pid| kill(pid, Signal::SIGTERM);
    for send in [ctrl_c, sigterm] {
        for sandbox in plants("fault = 'announce'") {
            let (child, pid) = start(&sandbox, "running");
            send(pid).unwrap();
            let run = finish(child).kept_the_rules();
            let rows = rows_kept(&sandbox);
            assert!(rows >= 5);
            run.exits(130, &[&format!("the {rows} rows up to")]);
            assert_tidy(&sandbox);
        }
    }
}

#[test]
fn ctrl_c_ends_a_run_whose_unit_hangs_and_names_it() {
    let cases = ["hang", "pending forever"].map(|fault| format!("fault = '{fault}'"));
    let sandboxes: Vec<_> = cases.iter().flat_map(|case| plants(case)).collect();
    let runs: Vec<_> = sandboxes.iter().map(|sandbox| start(sandbox, "hung")).collect();
    runs.iter().for_each(|&(_, pid)| killpg(pid, Signal::SIGINT).unwrap());
    for (sandbox, (child, _)) in sandboxes.iter().zip(runs) {
        let phrases = ["`valve` was interrupted in fmi2", "at t = 0.", "the 5 rows"];
        finish(child).exits(130, &phrases).kept_the_rules();
        assert_eq!(rows_kept(sandbox), 5);
        assert_tidy(sandbox);
    }
}

#[test]
fn a_killed_run_takes_its_processes_along_and_the_next_run_removes_its_folder() {
    for sandbox in plants("fault = 'hang'") {
        let (mut child, _) = start(&sandbox, "hung");
        let folders = temporary_files(&sandbox);
        sandbox.cosimo("run unruly -o other.csv").succeeds();
        assert_eq!(temporary_files(&sandbox), folders, "a live run's folder was touched");
        child.kill().unwrap();
        child.wait().unwrap();
        wait_until(|| processes(&sandbox) == 0);
        assert_eq!(temporary_files(&sandbox), folders);
        sandbox.cosimo("run unruly -o other.csv").succeeds();
        assert_tidy(&sandbox);
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let phrases = ["cannot write /dev/full: No space left"];
    plant("library", "", "").cosimo("run plant.toml -o /dev/full").exits(1, &phrases);
}

#[test]
fn a_file_that_can_grow_no_more_ends_in_a_whole_row() {
    let sandbox = plant("library", "", "");
    let mut command = sandbox.command("run plant.toml --stop 1e11");
    // SAFETY: `setrlimit` may be called between fork and exec.
    unsafe { command.pre_exec(|| Ok(setrlimit(Resource::RLIMIT_FSIZE, 200_000, 200_000)?)) };
    let run = Run::from(command.output().unwrap()).kept_the_rules();
    let rows = rows_kept(&sandbox);
    assert!(rows > 100);
    run.exits(1, &["cannot write plant.results.csv", &format!("the {rows} rows")]);
    assert_tidy(&sandbox);
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    for sandbox in plants("") {
        let mut command = sandbox.command("run plant.toml --stop 1e11 -o -");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let run = finish(child).succeeds().kept_the_rules();
        assert!(!run.stderr.contains("error") && !run.stderr.contains("pipe"), "{}", run.stderr);
        assert_tidy(&sandbox);
    }
}
