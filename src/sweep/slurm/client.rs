//! Slurm's commands: `sbatch`, `squeue` and `scontrol`.

use std::{
    collections::BTreeSet,
    env,
    ffi::OsString,
    path::Path,
    process::{Command, Stdio},
};

use crate::{Error, ErrorKind, Result, os::user_id, warnings::warning};

/// Slurm's default `MaxArraySize`.
const USUAL_ARRAY_SIZE: u64 = 1001;

/// A job array.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Job {
    id: u64,
    cluster: Option<String>,
}

impl Job {
    /// Reads `ID` or `ID;CLUSTER`, as `sbatch --parsable` prints it.
    pub(super) fn parse(line: &str) -> Option<Self> {
        let mut parts = line.trim().splitn(2, ';');
        Some(Self { id: parts.next()?.parse().ok()?, cluster: parts.next().map(String::from) })
    }

    pub(super) fn line(&self) -> String {
        self.cluster.iter().fold(self.id.to_string(), |id, cluster| format!("{id};{cluster}"))
    }

    /// The jobs' numbers, as `scancel` takes them.
    pub fn list(jobs: &[Self]) -> String {
        Vec::from_iter(jobs.iter().map(|job| job.id.to_string())).join(" ")
    }
}

/// Refuses a machine from which no job can be submitted.
pub(crate) fn find_sbatch() -> Result<()> {
    let path = env::var_os("PATH").unwrap_or_default();
    if env::split_paths(&path).any(|folder| folder.join("sbatch").is_file()) {
        return Ok(());
    }
    Err(Error::input("--slurm needs `sbatch`, which is not on the PATH")
        .help("run this on the cluster's login node, or leave out --slurm to use this machine"))
}

/// Refuses the options of `sbatch` that would undo ours.
pub(crate) fn check_options(options: &[OsString]) -> Result<()> {
    for option in options.iter().map(|option| option.to_string_lossy()) {
        let name = option.split('=').next().unwrap_or_default();
        // sbatch takes the start of a long option, and short ones in a row, as in `-vQ`.
        let abbreviates = |long: &str| name.len() >= 4 && long.starts_with(name);
        let letters = name.strip_prefix('-').unwrap_or_default();
        let short = letters.trim_start_matches(['H', 'O', 's', 'v']).chars().next();
        let help = if abbreviates("--array") || short == Some('a') {
            "--cases-per-task sizes the tasks, and --jobs limits how many run at once"
        } else if name == "--wait" || short == Some('W') {
            "the sweep waits for its jobs, unless it is given --detach"
        } else if abbreviates("--wrap") {
            "the sweep writes the job's script"
        } else if abbreviates("--quiet") || short == Some('Q') {
            "the sweep needs the job's number, which that hides; put --quiet before the `--`"
        } else {
            continue;
        };
        return Err(Error::input(format!("`{name}` cannot be passed to sbatch")).help(help));
    }
    Ok(())
}

/// The standard output of a command that succeeds.
fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = (command.stdin(Stdio::null()).output())
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot run `{name}`: {cause}")))?;
    let said = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        let error = Error::new(ErrorKind::Failed, format!("`{name}` failed ({})", output.status));
        return Err(said.lines().fold(error, Error::note));
    }
    said.lines().for_each(|line| log::info!("{line}"));
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

pub(super) fn sbatch(options: &[OsString], script: &Path) -> Result<Job> {
    let mut command = Command::new("sbatch");
    let printed =
        output(command.arg("--parsable").args(options).arg(script).env_remove("SBATCH_WAIT"))?;
    // A site's own `sbatch` may print more, or drop `--parsable`.
    let job = |line: &str| Job::parse(line.strip_prefix("Submitted batch job").unwrap_or(line));
    printed.lines().rev().find_map(job).ok_or_else(|| {
        let error = Error::new(ErrorKind::Failed, "`sbatch` gave no job's number");
        (printed.lines().fold(error, Error::note))
            .help("the job may have been submitted: look with `squeue` before you try again")
    })
}

/// The most tasks that an array may have.
pub(super) fn array_size() -> Result<u64> {
    let configuration = output(Command::new("scontrol").args(["show", "config"]));
    let size = configuration.inspect_err(|error| log::debug!("{error}")).ok();
    match size.as_deref().and_then(configured_array_size) {
        Some(0) => Err(Error::input("this cluster allows no job arrays: its MaxArraySize is 0")
            .help("run the sweep without --slurm, inside a job of your own")),
        Some(size) => Ok(size),
        None => {
            warning!("`scontrol` did not give MaxArraySize; taking {USUAL_ARRAY_SIZE}");
            Ok(USUAL_ARRAY_SIZE)
        }
    }
}

/// `MaxArraySize` bounds the indices, and the scheduler's `max_array_tasks` their number.
fn configured_array_size(configuration: &str) -> Option<u64> {
    let number = |text: &str, key: &str| {
        text.trim().strip_prefix(key)?.trim().strip_prefix('=')?.trim().parse::<u64>().ok()
    };
    let size = configuration.lines().find_map(|line| number(line, "MaxArraySize"))?;
    let tasks = configuration.split([' ', ',', '\n']).find_map(|it| number(it, "max_array_tasks"));
    Some(tasks.map_or(size, |tasks| tasks.min(size)))
}

/// Those of `jobs` that are in the queue, each with whether all its tasks are being ended.
pub(super) fn queued(jobs: &[Job]) -> Result<Vec<(Job, bool)>> {
    let mut queued = Vec::new();
    for cluster in BTreeSet::from_iter(jobs.iter().map(|job| &job.cluster)) {
        // Asking by number would fail for a job that Slurm has forgotten.
        let mut command = Command::new("squeue");
        command.args(["--noheader", "--all", "--format=%F %T", &format!("--user={}", user_id())]);
        command.args(cluster.iter().map(|cluster| format!("--clusters={cluster}")));
        // A user's own filters would hide jobs, or show those that have ended.
        for (name, _) in env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
                command.env_remove(name);
            }
        }
        let listing = output(&mut command)?;
        for job in jobs.iter().filter(|job| job.cluster == *cluster) {
            let start = format!("{} ", job.id);
            let states = listing.lines().filter_map(|line| line.trim().strip_prefix(&start));
            let is_ending = states.map(|state| state == "COMPLETING").reduce(|a, b| a && b);
            queued.extend(is_ending.map(|is_ending| (job.clone(), is_ending)));
        }
    }
    Ok(queued)
}
