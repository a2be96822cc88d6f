//! One run of a search, from fresh instances.

use super::{rows::StoredRows, settings::RunChoice};
use crate::{
    Error, ErrorKind, Result,
    master::{MetEvents, Simulation},
    record::Summary,
    scenario::System,
    text::seconds,
    warnings::Warnings,
};

/// Steps between two looks at the count.
const MOST_AT_ONCE: u64 = 256;

pub(super) struct TrialRun {
    pub choice: RunChoice,
    pub rows: StoredRows,
    pub summary: Summary,
    pub ended_at: Option<f64>,
    pub events: MetEvents,
    pub failure: Option<Error>,
}

impl TrialRun {
    /// Fails only if the units do not start. `tell` hears the share of the run that is done. Its
    /// warnings are in its summary alone, since the run may not be the one that is kept.
    pub fn make(
        system: &System,
        choice: RunChoice,
        most_steps: u64,
        tell: &mut dyn FnMut(f64),
    ) -> Result<Self> {
        let (system, warnings) = (choice.apply(system), Warnings::unlogged());
        let (start, stop) = (system.settings.start, system.settings.stop);
        let mut rows = StoredRows::new(&system)?;
        let started = warnings.collect(|| Simulation::start(&system));
        let mut simulation = started.inspect_err(|_| warnings.hand_on())?;
        let (mut outcome, mut steps) = (simulation.record_now(&mut rows), 0);
        while outcome.is_ok() && !simulation.is_over() {
            let batch = (steps / 16).clamp(1, MOST_AT_ONCE);
            (outcome, steps) = (simulation.advance(batch, &mut rows), steps + batch);
            tell((simulation.time() - start) / (stop - start));
            if steps > most_steps && outcome.is_ok() && !simulation.is_over() {
                let message =
                    format!("{steps} steps reached only t = {}", seconds(simulation.time()));
                outcome = Err(Error::new(ErrorKind::Failed, message).with_time(simulation.time()));
            }
        }
        let (mut summary, ended_at, events) =
            (simulation.summary_to_verify(), simulation.ended_at(), simulation.met_events());
        let finished = warnings.collect(|| simulation.finish());
        warnings.keep(&summary.warnings);
        summary.warnings = warnings.to_vec();
        Ok(Self { choice, rows, summary, ended_at, events, failure: outcome.and(finished).err() })
    }
}
