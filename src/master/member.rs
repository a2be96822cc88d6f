//! A unit as a member of a run: its place among the inputs and signals, and its step.

use std::{ops::Range, time::Instant};

use super::{clock::Span, faults, shaper::Shaper, texts::Texts, track::Track, transfer::Transfer};
use crate::{
    Result,
    index::{Id, IdRange, SignalId, UnitId},
    plan::Plan,
    scenario::System,
    unit::{Outcome, Unit},
};

pub(super) struct Member {
    pub unit: Box<dyn Unit>,
    pub inputs: Range<usize>,
    pub signals: Range<usize>,
    pub writes: Transfer,
    pub reads: Transfer,
    /// `None` if the unit takes the run's steps with all of its inputs held.
    pub shaper: Option<Box<Shaper>>,
    /// Whether a step is one call each to set, step and get.
    pub plain: bool,
    pub period: u64,
    pub index: usize,
    /// The time at which the unit asked to end the run.
    pub ended: Option<f64>,
    /// Whether a thread other than the caller's has stepped it.
    pub moved: bool,
    pub steps: u64,
    pub rollbacks: u64,
    /// Seconds in the steps that were timed, since the stopwatch last collected them.
    pub lap: f64,
}

/// What all members share during a step. The slices have an entry for each input of the system.
pub(super) struct Context<'a> {
    pub system: &'a System,
    pub span: &'a Span,
    /// u(t).
    pub inputs: &'a [f64],
    /// u(t + H) for an input that looks ahead, else u(t).
    pub given: &'a [f64],
    pub tracks: &'a [Track],
    pub texts: &'a Texts,
    /// Whether no state from before the span will be restored.
    pub commit: bool,
    pub timed: bool,
}

impl Member {
    pub fn new(system: &System, plan: &Plan, index: usize) -> Result<Self> {
        let wiring = &plan.wiring;
        let (inputs, signals) = (
            wiring.inputs_of[UnitId::new(index)].indices(),
            wiring.signals_of[UnitId::new(index)].indices(),
        );
        let ports = wiring.inputs[IdRange::new(inputs.clone())].iter().map(|input| input.port);
        let writes = Transfer::new(system, ports);
        let reads = Transfer::new(
            system,
            signals.clone().filter_map(|signal| wiring.port(SignalId::new(signal))),
        );
        let shaper = Shaper::new(system, plan, index).map(Box::new);
        Ok(Self {
            unit: system.units[UnitId::new(index)].instantiate()?,
            plain: shaper.is_none() && writes.as_one_call().and(reads.as_one_call()).is_some(),
            writes,
            reads,
            shaper,
            period: plan.rates[UnitId::new(index)].period,
            inputs,
            signals,
            index,
            ended: None,
            moved: false,
            steps: 0,
            rollbacks: 0,
            lap: 0.0,
        })
    }

    /// Whether the unit stands at the span's end after it. A slow unit takes its whole step in the
    /// span that completes it.
    #[inline]
    pub fn is_due(&self, span: &Span) -> bool {
        self.period == 1 || span.time_reached(self.period) == span.end
    }

    /// Writes the inputs, steps, and reads the unit's own `signals`.
    #[inline(always)]
    pub fn step(&mut self, context: &Context, signals: &mut [f64]) -> Result<()> {
        let began = context.timed.then(Instant::now);
        let (span, unit) = (context.span, &mut *self.unit);
        let given = &context.given[self.inputs.clone()];
        let outcome = match (&mut self.shaper, self.writes.as_one_call(), self.reads.as_one_call())
        {
            (None, Some(writes), Some(reads)) => {
                self.steps += 1;
                unit.exchange(
                    (writes, given),
                    span.start,
                    span.size,
                    context.commit,
                    (reads, signals),
                )?
            }
            _ => self.step_in_parts(context, signals)?,
        };
        if outcome != Outcome::Completed {
            self.stop(context.system, span, outcome)?;
            self.reads.read(&mut *self.unit, signals, context.texts)?;
        }
        if let Some(began) = began {
            self.lap += began.elapsed().as_secs_f64();
        }
        Ok(())
    }

    /// Reads the signals only if the step is completed.
    #[inline(never)]
    fn step_in_parts(&mut self, context: &Context, signals: &mut [f64]) -> Result<Outcome> {
        let (span, unit) = (context.span, &mut *self.unit);
        let outcome = match &mut self.shaper {
            Some(shaper) => shaper.step(unit, &mut self.writes, context, &mut self.steps)?,
            None => {
                self.writes.write(unit, &context.given[self.inputs.clone()], context.texts)?;
                self.steps += 1;
                unit.step(span.start, span.size, context.commit)?
            }
        };
        if outcome == Outcome::Completed {
            self.reads.read(unit, signals, context.texts)?;
        }
        Ok(outcome)
    }

    /// Takes note of a step that was not completed.
    #[cold]
    pub fn stop(&mut self, system: &System, span: &Span, outcome: Outcome) -> Result<()> {
        let start = span.time_before(self.period);
        match outcome {
            Outcome::Completed => {}
            Outcome::Ended { reached } => self.ended = Some(reached.max(start).min(span.end)),
            Outcome::Discarded { reached } => {
                let name = &system.units[UnitId::new(self.index)].name;
                return Err(faults::discarded(name, start, span.end - start, reached));
            }
        }
        Ok(())
    }

    #[inline]
    pub fn restore(&mut self, slot: usize) -> Result<()> {
        self.ended = None;
        self.rollbacks += 1;
        self.unit.restore(slot)
    }
}
