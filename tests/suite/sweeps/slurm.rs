//! `--slurm`, against stand-ins for Slurm's commands. tests/interop has the real ones.

use std::{
    env,
    os::unix::fs::symlink,
    process::{Command, Stdio},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::*;
use crate::sandbox::{Run, wait_until};

fn cluster(rest: &str, configuration: &str) -> Sandbox {
    let sandbox = study(rest);
    sandbox.write("cluster/configuration", configuration);
    for name in ["queue", "submitted"] {
        sandbox.write(&format!("cluster/{name}"), "");
    }
    let fake = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/sweeps/fake_slurm.sh");
    for name in ["sbatch", "squeue", "scontrol"] {
        symlink(fake, sandbox.path("cluster").join(name)).unwrap();
    }
    sandbox
}

fn command(sandbox: &Sandbox, arguments: &str) -> Command {
    let (mut command, cluster) = (sandbox.command(arguments), sandbox.path("cluster"));
    let path = format!("{}:{}", cluster.display(), env::var("PATH").unwrap());
    command.env("PATH", path).env("CLUSTER", cluster);
    command
}

fn submit(sandbox: &Sandbox, flags: &str) -> Run {
    command(sandbox, &format!("sweep s.toml -o d --slurm {flags}")).output().unwrap().into()
}

fn arrays(sandbox: &Sandbox) -> Vec<String> {
    let array =
        |line: &str| line.split("[--array=").nth(1).unwrap().split(']').next().unwrap().into();
    sandbox.read("cluster/submitted").lines().map(array).collect()
}

/// Runs a task that the stand-in held back.
fn run_task(sandbox: &Sandbox, array: &str, task: u32) -> Run {
    let mut shell = Command::new("sh");
    shell.arg(sandbox.path(&format!("d/slurm/{array}/job.sh"))).env("TMPDIR", sandbox.path("tmp"));
    shell.env("SLURM_ARRAY_TASK_ID", task.to_string()).output().unwrap().into()
}

#[test]
fn arrays_keep_within_the_cluster_s_limit_and_give_the_local_summary() {
    let grid = "[sweep.grid]\np.rate = [1, 2]\np.fate = [\"fine\", \"crash\", \"fail\", \"fine\"]";
    let limits =
        ["MaxArraySize   = 3", "MaxArraySize = 9\nSchedulerParameters = a,max_array_tasks=3"];
    for limit in limits {
        let sandbox = cluster(grid, limit);
        submit(&sandbox, "").exits(1, &["8 cases as 8 tasks", "4 of 8 cases failed"]);
        assert_eq!(arrays(&sandbox), ["0-2", "0-2", "0-1"]);
        assert_eq!(started(&sandbox).len(), 8, "a repeated task runs no case again");
        sandbox.cosimo("sweep s.toml -o local").exits(1, &[]);
        assert_eq!(sandbox.read("d/summary.csv"), sandbox.read("local/summary.csv"));
        assert_eq!(entries(&sandbox, "d/results/000"), entries(&sandbox, "local/results/000"));
        assert_eq!(entries(&sandbox, "d/slurm"), ["000", "001", "002"]);
    }
}

#[test]
fn many_cases_share_a_task() {
    let sandbox = cluster("[sweep.grid]\np.rate = { from = 0, to = 2500, count = 2501 }", "");
    sandbox.write("cluster/hold", "");
    submit(&sandbox, "--detach").exits(0, &["2501 cases as 834 tasks", "taking 1001"]);
    run_task(&sandbox, "000", 833).succeeds();
    assert_eq!(started(&sandbox), ["2499", "2500"]);
}

#[test]
fn the_user_s_options_reach_sbatch_after_ours() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 1001");
    submit(&sandbox, "--cases-per-task 4 -j 5 -- -p short '--comment=a b'").succeeds();
    let folder = sandbox.path("d/slurm/000").display().to_string();
    let ours = format!("[--parsable][--job-name=cosimo][--output={folder}/%a.log]");
    let expected = format!("{ours}[-p][short][--comment=a b][--array=0-1%5][{folder}/job.sh]\n");
    assert_eq!(sandbox.read("cluster/submitted"), expected);
    submit(&sandbox, "-- --array=1-3").exits(2, &["`--array` cannot be passed to sbatch"]);
    for option in ["--quiet", "--qui", "-Q", "-vQ", "-HW", "--arr=1", "--wra=true"] {
        submit(&sandbox, &format!("-- {option}")).exits(2, &["cannot be passed to sbatch"]);
    }
    assert_eq!(sandbox.read("cluster/submitted"), expected);
}

#[test]
fn the_cases_of_a_cancelled_task_are_submitted_again() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 1001");
    sandbox.write("cluster/cancel100.1", "");
    submit(&sandbox, "--cases-per-task 2").exits(1, &["2 of 6 cases did not run", "d/slurm"]);
    assert_eq!(started(&sandbox), ["0", "1", "4", "5"]);
    submit(&sandbox, "").exits(0, &["2 cases as 2 tasks", "6 cases ok"]);
    assert_eq!(started(&sandbox), ["2", "3"]);
}

#[test]
fn a_detached_study_is_not_submitted_twice_and_is_gathered_later() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 1001");
    sandbox.write("cluster/hold", "");
    submit(&sandbox, "--detach --cases-per-task 3").exits(0, &["`scancel 100`"]);
    run_task(&sandbox, "000", 0).succeeds();
    submit(&sandbox, "--detach").exits(0, &["3 of 6 cases had run", "no more are submitted"]);

    let log = fs::File::create(sandbox.path("log")).unwrap();
    let mut waiting = command(&sandbox, "sweep s.toml -o d --slurm");
    let mut waiting = waiting.stdout(Stdio::null()).stderr(log).spawn().unwrap();
    wait_until(|| sandbox.read("log").contains("waiting"));
    run_task(&sandbox, "000", 1).succeeds();
    sandbox.write("cluster/queue", "1000 RUNNING\n");
    assert!(waiting.wait().unwrap().success());
    assert_eq!(arrays(&sandbox), ["0-1"]);
    assert_eq!(summary(&sandbox, "d").column("p.x:max"), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
}

#[test]
fn an_interrupt_ends_the_wait_and_leaves_the_jobs() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 1001");
    sandbox.write("cluster/hold", "");
    let mut sweep = command(&sandbox, "sweep s.toml -o d --slurm");
    let sweep = sweep.stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| sandbox.path("cluster/asked").exists());
    kill(Pid::from_raw(sweep.id() as i32), Signal::SIGINT).unwrap();
    Run::from(sweep.wait_with_output().unwrap()).exits(130, &["the jobs go on", "`scancel 100`"]);
    run_task(&sandbox, "000", 5).succeeds();
    assert_eq!(started(&sandbox), ["5"]);
}

#[test]
fn a_task_whose_inputs_changed_while_it_waited_runs_nothing() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 1001");
    sandbox.write("cluster/hold", "");
    submit(&sandbox, "--detach").succeeds();
    sandbox.write("s.toml", format!("run.stop = 1\n{UNITS}{SIX_RATES}"));
    run_task(&sandbox, "000", 0).exits(2, &["`run.stop` was not given, and is now 1"]);
    assert!(started(&sandbox).is_empty());
}

#[test]
fn a_refusal_by_sbatch_is_passed_on_with_the_jobs_that_were_taken() {
    let sandbox = cluster(SIX_RATES, "MaxArraySize = 4");
    sandbox.write("cluster/refuse101", "");
    submit(&sandbox, "").exits(1, &["AssocMaxSubmitJobLimit", "before it go on: 100"]);
    fs::remove_file(sandbox.path("cluster/refuse101")).unwrap();
    submit(&sandbox, "").exits(0, &["2 cases as 2 tasks"]);
    submit(&cluster(SIX_RATES, "MaxArraySize = 0"), "").exits(2, &["allows no job arrays"]);
}

#[test]
fn paths_and_names_stay_text_in_the_job_script() {
    for odd in ["a b'\"$(touch hit)`touch hit`;%j*\r\n#SBATCH -x", "back\\slash"] {
        let sandbox = cluster("", "MaxArraySize = 1001");
        sandbox.write(&format!("{odd}/{odd}.toml"), UNITS.replace("probe", "../probe") + SIX_RATES);
        let mut sweep = command(&sandbox, "sweep --slurm --cases-per-task 6 --record p.label");
        sweep.args([&format!("{odd}.toml"), "-o", odd, "--set", &format!("p.label={odd}")]);
        Run::from(sweep.current_dir(sandbox.path(odd)).output().unwrap()).succeeds();
        assert_eq!(texts(&summary(&sandbox, &format!("{odd}/{odd}")), "p.label:final"), [odd; 6]);
        assert!(!sandbox.read(&format!("{odd}/{odd}/slurm/000/job.sh")).contains("\n#"));
        assert!([odd, "cluster"].iter().all(|folder| !sandbox.path(folder).join("hit").exists()));
    }
}

#[test]
fn without_sbatch_the_error_says_so() {
    let sandbox = study(SIX_RATES);
    let mut sweep = sandbox.command("sweep s.toml -o d --slurm");
    let run = Run::from(sweep.env("PATH", sandbox.path("tmp")).output().unwrap());
    run.exits(2, &["--slurm needs `sbatch`, which is not on the PATH"]);
    assert!(!sandbox.path("d").exists());
}
