//! The commonest program, Jacobi with held inputs and nothing to refresh, as one tight loop. It
//! makes the same calls as the engine would.

use super::{
    engine::{Engine, Memory},
    program::Instruction,
    simulation::Simulation,
};
use crate::{Result, import::Outcome, plan::Timing, record::Recorder, supervisor::interrupted};

/// Whether a step is no more than set, step and get for each unit, with one call each.
pub(super) fn applies(engine: &Engine, program: &[Instruction]) -> bool {
    matches!(program, [Instruction::Step(_)])
        && !engine.saves_all
        && engine.approximations.iter().all(|approximation| approximation.timing == Timing::Start)
        && engine.members.iter().all(|member| {
            member.shaper.is_none()
                && member.writes.as_one_call().is_some()
                && member.reads.as_one_call().is_some()
        })
}

impl Simulation {
    /// Takes so many whole steps, none of them the last, unless a unit or the user ends them early.
    pub(super) fn sprint(&mut self, steps: u64, recorder: &mut dyn Recorder) -> Result<()> {
        let first = self.state.clock.index;
        let result = self.run_laps(first + steps, recorder);
        let taken = self.state.clock.index - first;
        self.tally.count_sprint(taken, self.state.clock.step);
        recorder.stepped(self.state.clock.time, self.state.clock.step, 1);
        match result? {
            Some((unit, outcome)) => self.complete_lap(unit, outcome, recorder),
            None => Ok(()),
        }
    }

    /// Stops at a unit that does not complete its step.
    fn run_laps(
        &mut self,
        end: u64,
        recorder: &mut dyn Recorder,
    ) -> Result<Option<(usize, Outcome)>> {
        let (clock, engine) = (&mut self.state.clock, &mut self.engine);
        let mut next_row = (clock.index + 1).next_multiple_of(self.row_period);
        while clock.index < end && !interrupted() {
            let Memory { signals, inputs, .. } = &mut engine.memory;
            for member in &mut engine.members {
                let (Some(writes), Some(reads)) =
                    (member.writes.as_one_call(), member.reads.as_one_call())
                else {
                    unreachable!("a sprint applies")
                };
                let writes = (writes, &inputs[member.inputs.clone()]);
                let reads = (reads, &mut signals[member.signals.clone()]);
                match member.unit.exchange(writes, clock.time, clock.step, engine.commit, reads)? {
                    Outcome::Completed => {}
                    outcome => return Ok(Some((member.index, outcome))),
                }
            }
            if !engine.feeds.all(signals, inputs) {
                engine.latch(&clock.next(), false)?;
            }
            clock.index += 1;
            clock.time = clock.start + clock.index as f64 * clock.step;
            if clock.index == next_row {
                next_row += self.row_period;
                recorder.record(&self.rows.row(clock.time, engine))?;
            }
        }
        Ok(None)
    }

    /// Leaves the rest of a step to the engine.
    #[cold]
    fn complete_lap(
        &mut self,
        unit: usize,
        outcome: Outcome,
        recorder: &mut dyn Recorder,
    ) -> Result<()> {
        let (engine, span) = (&mut self.engine, self.state.clock.next());
        engine.members[..=unit].iter_mut().for_each(|member| member.steps += 1);
        if let Err(error) = engine.members[unit].stop(&engine.system, &span, outcome) {
            return Err(super::faults::not_retried(error, &engine.system, false));
        }
        engine.ending = true;
        engine.read(unit)?;
        engine.step(&(unit + 1..engine.members.len()).collect::<Vec<_>>(), &span)?;
        self.accept(&span, recorder)
    }
}
