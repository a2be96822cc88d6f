//! Takes one communication step: fixed, halved after a failure, or adaptive.

use super::{clock::Span, engine::STEP_SLOT, faults, simulation::Simulation};
use crate::{
    Error, ErrorKind, Result,
    index::{Id, InputId},
    record::Recorder,
    text::seconds,
};

/// How often a fixed step may be halved.
const HALVINGS: u32 = 16;
/// The error estimate of a long fixed-step run looks at one step in this many. A prime, so that it
/// does not beat with a round period.
const SPARSEST: u64 = 509;

fn shorter_may_help(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Discarded | ErrorKind::NotConverged)
}

impl Simulation {
    pub(super) fn take_step(&mut self, recorder: &mut dyn Recorder) -> Result<()> {
        self.tally.turns += 1;
        self.engine.timed = self.tally.turns >= self.stopwatch.next;
        match self.state.control {
            Some(_) => self.adaptive_step(recorder)?,
            None => self.fixed_step(&self.state.clock.next(), recorder)?,
        }
        self.engine.threads.after_step();
        if std::mem::take(&mut self.engine.timed) {
            self.stopwatch.collect(self.tally.turns, &mut self.engine.members);
            self.engine.threads.review(&self.program, &self.stopwatch.costs);
            self.sweep_texts();
        }
        Ok(())
    }

    fn fixed_step(&mut self, span: &Span, recorder: &mut dyn Recorder) -> Result<()> {
        self.save_step()?;
        match self.attempt(span) {
            Ok(()) => {
                self.sample_error(span);
                self.accept(span, recorder)
            }
            Err(error) if !shorter_may_help(&error) => Err(error),
            Err(error) => {
                let halves = span.halves();
                let divisible = halves.iter().all(|half| half.end > half.start);
                if !(self.plan.retries && span.halvings < HALVINGS && divisible) {
                    return Err(faults::not_retried(error, &self.engine.system, self.plan.retries));
                }
                self.undo_step(&error)?;
                self.fixed_step(&halves[0], recorder)?;
                if self.state.ended_by.is_some() {
                    Ok(())
                } else {
                    self.fixed_step(&halves[1], recorder)
                }
            }
        }
    }

    fn adaptive_step(&mut self, recorder: &mut dyn Recorder) -> Result<()> {
        self.save_step()?;
        while let Some(span) = self.state.control.as_ref().map(|it| it.propose(&self.state.clock)) {
            let attempt = self.attempt(&span);
            let Some(control) = &mut self.state.control else { break };
            let may_reject = self.plan.retries && control.can_shrink(&span);
            match attempt {
                Ok(()) => {
                    let verdict = control.judge(self.state.estimate.measure(&self.engine, &span));
                    if verdict.excess <= 1.0 || !may_reject {
                        control.accept(&span, verdict);
                        if control.has_stalled(&self.state.clock) {
                            let input = self.plan.wiring.inputs[InputId::new(verdict.input)].port;
                            return Err(faults::stalled(&self.engine.system.name(input), &span));
                        }
                        self.state.estimate.keep(1.0);
                        self.state.growth.sample(span.end, &self.engine.memory.signals);
                        return self.accept(&span, recorder);
                    }
                    control.reject(&span, verdict.excess);
                    self.undo_step(&format_args!(
                        "the step of {} was too long",
                        seconds(span.size)
                    ))?;
                }
                Err(error) if !shorter_may_help(&error) => return Err(error),
                Err(error) if may_reject => {
                    control.reject(&span, 2.0);
                    self.undo_step(&error)?;
                }
                Err(error) => {
                    return Err(faults::not_retried(error, &self.engine.system, self.plan.retries));
                }
            }
        }
        Ok(())
    }

    fn save_step(&mut self) -> Result<()> {
        if self.plan.retries {
            self.signals_before.clone_from(&self.engine.memory.signals);
            self.engine.members.iter_mut().try_for_each(|member| member.unit.save(STEP_SLOT))?;
        }
        Ok(())
    }

    fn undo_step(&mut self, reason: &dyn std::fmt::Display) -> Result<()> {
        log::debug!("redoing the step at t = {} shorter: {reason}", seconds(self.state.clock.time));
        self.tally.rejected += 1;
        self.engine.memory.signals.clone_from(&self.signals_before);
        self.engine.members.iter_mut().try_for_each(|member| member.restore(STEP_SLOT))
    }

    fn attempt(&mut self, span: &Span) -> Result<()> {
        self.engine.passes = 1;
        let result = self.engine.execute(&mut self.program, span, false);
        self.tally.passes += u64::from(self.engine.passes);
        result
    }

    /// Looks at every step at first, and then at ever fewer.
    fn sample_error(&mut self, span: &Span) {
        let (index, state) = (self.state.clock.index, &mut self.state);
        if index >= state.next_sample {
            let sparse = (index / 32).min(state.clock.total / 512) | 1;
            let stride = if self.multirate { 1 } else { sparse.min(SPARSEST) };
            state.growth.sample(span.end, &self.engine.memory.signals);
            state.estimate.measure(&self.engine, span);
            state.estimate.keep(stride as f64);
            state.next_sample = if span.on_grid { index + stride } else { index };
        }
    }

    /// Makes the end of a step the present.
    pub(super) fn accept(&mut self, span: &Span, recorder: &mut dyn Recorder) -> Result<()> {
        let mut span = *span;
        self.engine.ending = match self.engine.ended() {
            Some((unit, reached)) => {
                self.state.ended_by = Some((unit, reached));
                if span.end - reached > 1e-9 * span.size {
                    // The other units have gone past that time, so no row would be true of them.
                    if !self.engine.system.single || reached <= span.start {
                        return Ok(());
                    }
                    (span.end, span.size) = (reached, reached - span.start);
                }
                true
            }
            None => false,
        };
        let engine = &mut self.engine;
        engine.latch(&span, self.multirate)?;
        if !self.historian.is_idle() {
            self.historian.record(&span, engine)?;
        }
        self.state.clock.advance(&span);
        self.tally.count_step(span.size);
        recorder.stepped(span.end, span.size, engine.passes);
        // The step has ended on the values from before a jump. Those after it hold from now on.
        if engine.feeds.jumps(&engine.memory.signals) {
            self.make_consistent(true)?;
        }
        let on_row = span.on_grid && self.state.clock.index.is_multiple_of(self.row_period);
        if on_row || span.last || self.engine.ending { self.record_now(recorder) } else { Ok(()) }
    }
}
