//! `cosimo run`.

use std::{
    io::IsTerminal,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use indicatif::ProgressBar;

use super::{
    output::{checked_output, table},
    overrides::{RecordArgs, ScenarioArgs, positive},
    progress,
    reporting::ReportArgs,
    summary_file,
};
use crate::{
    Error, ErrorKind, Result,
    master::{Realtime, Simulation},
    os::{is_stdout, stdout_file},
    record::{Format, Summary, csv::CsvWriter, distinct_outputs},
    report::RunReport,
    scenario::RunSettings,
    text::{counted, rounded, seconds},
    warnings::{Warnings, warning},
};

#[derive(clap::Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    record: RecordArgs,
    /// The results; - is standard output [default: STEM.results.csv]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the run's summary as JSON; - is standard output
    #[arg(long, value_name = "FILE.json")]
    pub summary: Option<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Keep pace with the clock, or with this many times its speed
    #[arg(long, value_name = "FACTOR", num_args = 0..=1, default_missing_value = "1", value_parser = factor)]
    realtime: Option<f64>,
    /// Log every FMI call with its arguments and status
    #[arg(long)]
    log_fmi_calls: bool,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    positive(text).or(Err("the factor must be a positive number; put --realtime after the file"))
}

pub(super) fn execute(args: RunArgs) -> Result<()> {
    let mut scenario = args.scenario.load()?;
    args.record.apply(&mut scenario);
    let mut system = scenario.resolve()?;
    system.units.iter_mut().for_each(|unit| unit.options.calling.log_calls = args.log_fmi_calls);

    let checked = |path: PathBuf| match is_stdout(&path) {
        true => Ok(path),
        false => checked_output(&path, &system.files),
    };
    let results = checked(args.output.unwrap_or_else(|| default_results(&args.scenario.file)))?;
    let summary_file = args.summary.map(checked).transpose()?;
    summary_file.iter().try_for_each(|path| distinct_outputs(path, &results))?;
    Format::Csv.check_name(&results)?;
    summary_file.iter().try_for_each(|path| Format::Json.check_name(path))?;
    let outputs: Vec<&Path> = summary_file.as_deref().into_iter().chain([&*results]).collect();
    let report =
        args.report.begin("Run", &args.scenario.file, &system, &outputs)?.map(RunReport::new);

    crate::import::spare_first_copies();
    // Only a run that has started may replace the results of an earlier one.
    let begin = |summary: Summary| {
        summary_file.iter().try_for_each(|path| summary_file::begin(path, summary.clone()))
    };
    let RunSettings { scheme, start, .. } = system.settings;
    let unstarted = || Summary {
        scheme: scheme.keyword().into(),
        start,
        time: start,
        warnings: Warnings::current().to_vec(),
        ..Summary::default()
    };
    begin(unstarted())?;
    let mut simulation = Simulation::start(&system).inspect_err(|error| {
        let summary = Summary { error: Some(error.to_string()), ..unstarted() };
        summary_file.iter().for_each(|path| _ = summary_file::write(path, &summary));
    })?;
    begin(unstarted())?;
    let mut recorders = (CsvWriter::create(&results, system.column_kinds())?, report);
    let mut realtime = args.realtime.map(|factor| Realtime::new(simulation.time(), factor));
    let bar = match is_stdout(&results) && stdout_file().is_ok_and(|file| file.is_terminal()) {
        true => ProgressBar::hidden(),
        false => progress::bar(10_000, "{percent:>3}%  {msg}"),
    };
    let outcome = simulate(&mut simulation, &mut recorders, realtime.as_mut(), bar);
    let (mut writer, report) = recorders;
    let outcome = outcome.and(writer.flush());
    let mut summary = simulation.summary();
    summary.overruns = realtime.map(|realtime| realtime.overruns);
    let ended_at = simulation.ended_at();
    let outcome = outcome.and_then(|()| simulation.finish());
    summary.error = outcome.as_ref().err().map(Error::to_string);
    if outcome.is_ok() {
        tell(&summary, ended_at);
        log::info!("note: {}", summary.unmeasured());
    }
    if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::ClosedPipe) {
        summary.warnings.extend(report.as_ref().and_then(RunReport::warning));
        give_warnings(&mut summary);
    }
    let written = summary_file.map_or(Ok(()), |path| summary_file::write(&path, &summary));
    let failure = match outcome {
        Err(error) if error.kind() == ErrorKind::ClosedPipe => Some(error),
        Err(error) => Some(error.note(writer.account())),
        Ok(_) => {
            log::info!("{}", writer.account());
            None
        }
    };
    let reported = report.map_or(Ok(()), |report| report.finish(&summary, failure.as_ref()));
    failure.map_or(written.and(reported), Err)
}

fn default_results(file: &Path) -> PathBuf {
    // `.` and `..` have no stem of their own.
    let real = file.canonicalize().unwrap_or_default();
    let mut name = file.file_stem().or(real.file_stem()).unwrap_or("cosimo".as_ref()).to_owned();
    name.push(".results.csv");
    name.into()
}

fn simulate(
    simulation: &mut Simulation,
    recorders: &mut (CsvWriter, Option<RunReport>),
    mut realtime: Option<&mut Realtime>,
    bar: ProgressBar,
) -> Result<()> {
    if bar.is_hidden() && realtime.is_none() {
        return simulation.record(recorders);
    }
    let (start, stop) = (simulation.time(), simulation.system().settings.stop);
    simulation.record_now(recorders)?;
    let mut batch = 1;
    while !simulation.is_over() {
        let began = Instant::now();
        simulation.advance(batch, recorders)?;
        if let Some(realtime) = &mut realtime {
            realtime.wait_for(simulation.time());
            recorders.0.flush()?;
        } else if began.elapsed() < Duration::from_millis(10) {
            batch *= 2;
        } else if began.elapsed() > Duration::from_millis(100) {
            batch = batch.div_ceil(2);
        }
        bar.set_message(format!("t = {} s", rounded(simulation.time(), 4)));
        bar.set_position((1e4 * (simulation.time() - start) / (stop - start)) as u64);
    }
    Ok(())
}

pub(super) fn tell(summary: &Summary, ended_at: Option<f64>) {
    let (smallest, largest) = (rounded(summary.smallest_step, 3), rounded(summary.largest_step, 3));
    let mut line = format!("{}: {}", summary.scheme, counted(summary.steps as usize, "step"));
    if summary.steps > 0 {
        line += &if smallest == largest {
            format!(" of {largest} s")
        } else {
            format!(" of {smallest} to {largest} s")
        };
    }
    line += &format!(" to t = {} in {} s", seconds(summary.time), rounded(summary.wall_seconds, 2));
    if summary.rejected_steps > 0 {
        line += &format!("; {} rejected", summary.rejected_steps);
    }
    if summary.passes_per_step > 1.0 {
        line += &format!("; {} passes a step", rounded(summary.passes_per_step, 3));
    }
    if let Some(overruns) = summary.overruns {
        line += &format!("; {}", counted(overruns as usize, "overrun"));
    }
    log::info!("{line}\n{}", unit_table(summary).trim_end());
    if let Some(signal) = &summary.coupling_error_signal {
        log::info!(
            "estimated coupling error: {} (at `{signal}`)",
            rounded(summary.coupling_error, 2)
        );
    }
    if let (Some(unit), Some(time)) = (&summary.ended_by, ended_at) {
        log::info!("note: `{unit}` asked to end the run at t = {}", seconds(time));
    }
}

/// Shows the warnings that only the summary has, and gives it those that came as the units ended.
pub(super) fn give_warnings(summary: &mut Summary) {
    summary.warnings.iter().for_each(|warning| warning!("{warning}"));
    summary.warnings = Warnings::current().to_vec();
}

/// Of a large system, only the slowest units.
fn unit_table(summary: &Summary) -> String {
    const SHOWN: usize = 10;
    let mut units: Vec<_> = summary.units.iter().collect();
    if units.len() > SHOWN {
        units.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    }
    let mut rows =
        vec![["unit", "fmi2DoStep calls", "rollbacks", "seconds"].map(String::from).to_vec()];
    rows.extend(units.iter().take(SHOWN).map(|unit| {
        vec![
            unit.name.clone(),
            unit.do_step_calls.to_string(),
            unit.rollbacks.to_string(),
            rounded(unit.seconds, 2),
        ]
    }));
    let rest = units.len().saturating_sub(SHOWN);
    table(&rows)
        + &if rest > 0 { format!("  and {} more", counted(rest, "unit")) } else { String::new() }
}
