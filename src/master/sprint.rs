//! The commonest program, Jacobi with held inputs and nothing to refresh, as one tight loop. It
//! makes the same calls as the engine would.

use super::{
    clock::Clock,
    engine::{Engine, Memory},
    faults,
    feeds::Feeds,
    member::Member,
    program::Instruction,
    rows::Rows,
    simulation::Simulation,
    texts::Texts,
};
use crate::{
    Result,
    plan::Timing,
    record::Recorder,
    scenario::System,
    unit::Interrupt,
    unit::{Batch, Outcome, Unit},
};

/// A unit that did not complete its step.
type Stop = Option<(usize, Outcome)>;

/// Whether a step is no more than set, step and get for each unit, with one call each.
pub(super) fn applies(engine: &Engine, program: &[Instruction]) -> bool {
    matches!(program, [Instruction::Step(_)])
        && !engine.saves_all
        && engine.approximations.iter().all(|approximation| approximation.timing == Timing::Start)
        && engine.members.iter().all(|member| member.plain)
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
    fn run_laps(&mut self, end: u64, recorder: &mut dyn Recorder) -> Result<Stop> {
        let Engine { system, members, feeds, memory, texts, commit, .. } = &mut self.engine;
        let (clock, rows, row_period) = (&mut self.state.clock, &mut self.rows, self.row_period);
        let (size, commit) = (clock.step, *commit);
        let mut course = Course { system, feeds, memory, texts, clock, rows, row_period, recorder };
        if let Some(mut convoy) = self.depot.convoy(members.iter_mut().map(Member::parts)) {
            return course.run(end, |inputs, time, signals| {
                convoy.exchange(inputs, time, size, commit, signals)
            });
        }
        course.run(end, |inputs, time, signals| {
            for member in members.iter_mut() {
                let (given, read) =
                    (&inputs[member.inputs.clone()], &mut signals[member.signals.clone()]);
                let (unit, writes, reads) = member.parts();
                match unit.exchange((writes, given), time, size, commit, (reads, read))? {
                    Outcome::Completed => {}
                    outcome => return Ok(Some((member.index, outcome))),
                }
            }
            Ok(None)
        })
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
            return Err(faults::not_retried(error, &engine.system, false));
        }
        engine.ending = true;
        engine.given.clone_from(&engine.memory.inputs);
        engine.read(unit)?;
        engine.step(&(unit + 1..engine.members.len()).collect::<Vec<_>>(), &span)?;
        self.accept(&span, recorder)
    }
}

impl Member {
    fn parts(&mut self) -> (&mut dyn Unit, &Batch, &Batch) {
        let batches = self.writes.as_one_call().zip(self.reads.as_one_call());
        let (writes, reads) = batches.expect("a sprint applies");
        (&mut *self.unit, writes, reads)
    }
}

/// All that a sprint needs besides the units.
struct Course<'a> {
    system: &'a System,
    feeds: &'a Feeds,
    memory: &'a mut Memory,
    texts: &'a Texts,
    clock: &'a mut Clock,
    rows: &'a mut Rows,
    row_period: u64,
    recorder: &'a mut dyn Recorder,
}

impl Course<'_> {
    /// `lap` steps every unit from a time, given the inputs and the signals to fill.
    #[inline(never)]
    fn run(
        &mut self,
        end: u64,
        mut lap: impl FnMut(&[f64], f64, &mut [f64]) -> Result<Stop>,
    ) -> Result<Stop> {
        let Self { feeds, memory, clock, .. } = self;
        let mut next_row = (clock.index + 1).next_multiple_of(self.row_period);
        let interrupt = Interrupt::current();
        while clock.index < end && !interrupt.is_set() {
            let Memory { signals, inputs, .. } = memory;
            if let stop @ Some(_) = lap(inputs, clock.time, signals)? {
                return Ok(stop);
            }
            let time = clock.start + (clock.index + 1) as i64 as f64 * clock.step;
            if !feeds.all(signals, inputs) {
                faults::check_finite(self.system, feeds, signals, inputs, time)?;
            }
            (clock.index, clock.time) = (clock.index + 1, time);
            if clock.index == next_row {
                next_row += self.row_period;
                self.recorder.record(&self.rows.row(clock.label(), memory, self.texts))?;
            }
        }
        Ok(None)
    }
}
