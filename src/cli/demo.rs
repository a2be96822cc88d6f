//! `cosimo demo`.

use std::path::PathBuf;

use super::{
    output::{checked_output, print, table},
    reporting::ReportArgs,
    tell::{give_warnings, tell},
};
use crate::{
    Result,
    analysis::tutorial::{Comparison, Deviation},
    lessons::{self, LESSONS},
    master::Simulation,
    record::{Recorder, Row, csv::CsvWriter},
    report::RunReport,
    scenario::Scenario,
    text::seconds,
    warnings::warning,
};

#[derive(clap::Args)]
pub(super) struct DemoArgs {
    /// The folder to write into
    #[arg(value_name = "DIR", default_value = "demo")]
    folder: PathBuf,
}

impl DemoArgs {
    /// The demo always writes one.
    pub fn report(&self) -> ReportArgs {
        ReportArgs { report: Some(self.folder.join(LESSONS[0].file).with_extension("html")) }
    }
}

/// Compares each row with the exact solution, and shows the report both.
struct Overlay<'a>(Comparison, Option<RunReport<'a>>);

impl Recorder for Overlay<'_> {
    fn record(&mut self, row: &Row) -> Result<()> {
        self.0.record(row)?;
        self.1.record(row)?;
        for signal in &self.0.deviations {
            self.1.iter_mut().for_each(|it| it.record_exact(signal.column, row.time, signal.exact));
        }
        Ok(())
    }

    fn stepped(&mut self, time: f64, size: f64, passes: u32) {
        self.1.stepped(time, size, passes);
    }
}

pub(super) fn execute(args: DemoArgs) -> Result<()> {
    let (report, folder) = (args.report(), args.folder);
    let changed = lessons::write(&folder)?;
    let rows = LESSONS.iter().map(|lesson| {
        let topic =
            if changed.contains(&lesson.file) { "left as you changed it" } else { lesson.topic };
        vec![lesson.file.into(), topic.into()]
    });
    log::info!(
        "{} holds the FMUs and these scenarios:\n{}",
        folder.display(),
        table(&rows.collect::<Vec<_>>())
    );

    let scenario = folder.join(LESSONS[0].file);
    log::info!("running {}", scenario.display());
    let system = Scenario::load(&scenario)?.resolve()?;
    let results = checked_output(&scenario.with_extension("results.csv"), &system.files)?;
    let report = report.begin("Run", &scenario, &system, &[&results])?.map(RunReport::new);
    let mut simulation = Simulation::start(&system)?;
    let mut recorders = (
        CsvWriter::create(&results, system.column_kinds())?,
        Overlay(Comparison::new(&system.columns), report),
    );
    let outcome = simulation.record(&mut recorders).and(recorders.0.flush());
    let ((writer, Overlay(comparison, report)), ended_at) = (recorders, simulation.ended_at());
    let mut summary =
        outcome.and_then(|()| simulation.finish()).map_err(|error| error.note(writer.account()))?;
    tell(&summary, ended_at);
    give_warnings(&mut summary);
    log::info!("{}", writer.account());
    report.map_or(Ok(()), |report| report.finish(&summary, None))?;

    if comparison.deviations.is_empty() {
        warning!("{} records no signal whose exact solution is known", scenario.display());
        return Ok(());
    }
    if changed.contains(&LESSONS[0].file) {
        log::info!("note: the exact solution is that of the paper's parameters and connections");
    }
    let header =
        ["signal", &format!("at t = {}", seconds(summary.time)), "exact", "largest error / peak"];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(comparison.deviations.iter().map(row));
    print(&table(&rows))?;
    log::info!("next: cosimo plan {0}, or cosimo run {0} --scheme jacobi", scenario.display());
    Ok(())
}

fn row(signal: &Deviation) -> Vec<String> {
    let signed = |value: f64| format!("{:>12}", format!("{value:.6e}"));
    vec![
        signal.name.into(),
        signed(signal.value),
        signed(signal.exact),
        format!("{:.3e}", signal.error()),
    ]
}
