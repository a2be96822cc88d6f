//! Takes communication steps: fixed, halved after a failure, or adaptive.

mod controller;
mod error_estimate;
mod growth;

use std::fmt::Display;

pub(super) use controller::StepController;
pub(super) use error_estimate::ErrorEstimate;
pub(super) use growth::GrowthMonitor;

use super::{
    clock::{Clock, Span},
    engine::{Engine, StepOptions},
    errors,
    recording::Recording,
    statistics::Statistics,
};
use crate::{
    Error, ErrorKind, Result, index::UnitId, record::Recorder, scenario::whole_ratio,
    text::seconds, unit::Interrupt,
};

/// How often a fixed step may be halved.
const HALVINGS: u32 = 16;
/// The error estimate of a long fixed-step run looks at one step in this many. A prime, so that it
/// does not beat with a round period.
const SPARSEST: u64 = 509;

/// Where a run stands in time, and how it goes on.
#[derive(Clone)]
pub(super) struct Stepper {
    clock: Clock,
    controller: Option<StepController>,
    estimate: ErrorEstimate,
    growth: GrowthMonitor,
    /// The point of the grid at which the error is next estimated.
    next_sample: u64,
    /// A row is recorded at one in so many points of the grid.
    row_period: u64,
    /// The unit that asked to end the run, and the time that it reached.
    ended_by: Option<(UnitId, f64)>,
}

/// What a step acts on, and reports to.
pub(super) struct Stepping<'a> {
    pub engine: &'a mut Engine,
    pub options: StepOptions,
    pub interrupt: &'a Interrupt,
    pub statistics: &'a mut Statistics,
    pub recording: &'a mut Recording,
    pub recorder: &'a mut dyn Recorder,
}

fn shorter_may_help(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Discarded | ErrorKind::NotConverged)
}

impl Stepper {
    pub fn new(engine: &Engine, clock: Clock) -> Self {
        let (system, plan, settings) = (engine.system(), engine.plan(), &engine.system().settings);
        let fixed_interval = settings.interval.filter(|_| settings.adapt.is_none());
        Self {
            controller: settings
                .adapt
                .map(|limits| StepController::new(system, limits, plan.retries)),
            estimate: ErrorEstimate::new(system, plan),
            growth: GrowthMonitor::new(system, &plan.wiring),
            next_sample: 0,
            row_period: fixed_interval.and_then(|it| whole_ratio(it, settings.step)).unwrap_or(1),
            ended_by: None,
            clock,
        }
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn monitors(&self) -> (&ErrorEstimate, &GrowthMonitor, Option<&StepController>) {
        (&self.estimate, &self.growth, self.controller.as_ref())
    }

    pub fn ended_by(&self) -> Option<(UnitId, f64)> {
        self.ended_by
    }

    pub fn is_over(&self) -> bool {
        self.clock.is_over() || self.ended_by.is_some()
    }

    /// Takes one step, or up to `most` that need no watching.
    pub fn advance(&mut self, most: u64, run: &mut Stepping) -> Result<()> {
        let unsampled = self.next_sample.saturating_sub(self.clock.index());
        let unwatched =
            most.min(unsampled).min(self.clock.inner_steps()).min(run.statistics.untimed_ahead());
        let is_plain = self.controller.is_none() && !run.options.is_saved;
        if is_plain && unwatched > 0 && run.engine.units_mut().parallel().is_idle() {
            return self.unwatched_steps(unwatched, run);
        }
        run.options.timed = run.statistics.untimed_ahead() == 0;
        run.statistics.count_requests(1);
        match self.controller {
            Some(_) => self.adaptive_step(run)?,
            None => self.fixed_step(&self.clock.next(), run)?,
        }
        run.engine.units_mut().parallel().after_step();
        if std::mem::take(&mut run.options.timed) {
            let costs = run.statistics.collect_seconds(run.engine);
            run.engine.review_threads(costs);
        }
        Ok(())
    }

    /// Fixed steps that are not timed, sampled, redone or the last, and so are counted in bulk.
    #[inline(never)]
    fn unwatched_steps(&mut self, count: u64, run: &mut Stepping) -> Result<()> {
        let (first, mut extra_passes) = (self.clock.index(), 0);
        let options = StepOptions { commit: run.options.commit, ..StepOptions::default() };
        let (mut span, mut next_row) =
            (self.clock.next(), (first + 1).next_multiple_of(self.row_period));
        let mut steps = || -> Result<Option<u32>> {
            while self.clock.index() < first + count && !run.interrupt.is_set() {
                let mut passes = 1;
                self.clock.move_inner(&mut span);
                run.engine.step(&span, options, &mut passes)?;
                let units = run.engine.units_mut();
                if units.ended().is_some() || units.values().jumps() {
                    return Ok(Some(passes));
                }
                units.latch(&span)?;
                self.clock.advance(&span);
                extra_passes += u64::from(passes - 1);
                if self.clock.index() == next_row {
                    next_row += self.row_period;
                    run.recording.record(self.clock.label(), units.values(), run.recorder)?;
                }
            }
            Ok(None)
        };
        let result = steps();
        let taken = self.clock.index() - first;
        run.statistics.count_requests(taken);
        run.statistics.count_passes(taken + extra_passes);
        run.statistics.count_kept(taken, span.size);
        run.recorder.stepped(
            self.clock.time(),
            span.size,
            1 + extra_passes.div_ceil(taken.max(1)) as u32,
        );
        let Some(passes) = result.map_err(|error| not_retried(error, run))? else { return Ok(()) };
        run.statistics.count_requests(1);
        run.statistics.count_passes(passes.into());
        self.accept(&span, passes, run)
    }

    fn fixed_step(&mut self, span: &Span, run: &mut Stepping) -> Result<()> {
        save(run)?;
        let error = match attempt(span, run) {
            Ok(passes) => {
                self.sample_error(span, run.engine);
                return self.accept(span, passes, run);
            }
            Err(error) => error,
        };
        let halves = span.halves();
        let is_divisible = span.halvings < HALVINGS && halves.iter().all(|it| it.end > it.start);
        if !(run.options.is_saved && shorter_may_help(&error) && is_divisible) {
            return Err(not_retried(error, run));
        }
        undo(span, &error, run)?;
        self.fixed_step(&halves[0], run)?;
        if self.ended_by.is_some() { Ok(()) } else { self.fixed_step(&halves[1], run) }
    }

    fn adaptive_step(&mut self, run: &mut Stepping) -> Result<()> {
        save(run)?;
        while let Some(controller) = &mut self.controller {
            let span = controller.propose(&self.clock);
            let may_reject = run.options.is_saved && controller.can_shrink(&span);
            let passes = match attempt(&span, run) {
                Ok(passes) => passes,
                Err(error) if may_reject && shorter_may_help(&error) => {
                    controller.reject(&span, 2.0);
                    undo(&span, &error, run)?;
                    continue;
                }
                Err(error) => return Err(not_retried(error, run)),
            };
            let judgement = controller.judge(self.estimate.measure(run.engine, &span));
            if may_reject && judgement.excess > 1.0 {
                controller.reject(&span, judgement.excess);
                undo(&span, &format_args!("the step of {} was too long", seconds(span.size)), run)?;
                continue;
            }
            controller.accept(&span, judgement);
            if let Some(input) = judgement.input.filter(|_| controller.has_stalled(&self.clock)) {
                let port = run.engine.plan().wiring.inputs[input].port;
                return Err(errors::stalled(&run.engine.system().name(port), &span));
            }
            self.estimate.keep(1.0);
            self.growth.sample(span.end, run.engine.units().values().signals());
            return self.accept(&span, passes, run);
        }
        Ok(())
    }

    /// Looks at every step at first, and then at ever fewer.
    fn sample_error(&mut self, span: &Span, engine: &Engine) {
        let index = self.clock.index();
        if index >= self.next_sample {
            let sparse = (index / 32).min(self.clock.total() / 512) | 1;
            let stride = if engine.plan().is_multirate() { 1 } else { sparse.min(SPARSEST) };
            self.growth.sample(span.end, engine.units().values().signals());
            self.estimate.measure(engine, span);
            self.estimate.keep(stride as f64);
            self.next_sample = if span.on_grid { index + stride } else { index };
        }
    }

    /// Makes the end of a step the present.
    fn accept(&mut self, span: &Span, passes: u32, run: &mut Stepping) -> Result<()> {
        let (mut span, engine) = (*span, &mut *run.engine);
        self.ended_by = engine.units_mut().ended();
        if let Some((_, reached)) = self.ended_by.filter(|it| span.end - it.1 > 1e-9 * span.size) {
            // The other units have gone past that time, so no row would be true of them.
            if !engine.system().single || reached <= span.start {
                return Ok(());
            }
            (span.end, span.size) = (reached, reached - span.start);
        }
        engine.units_mut().latch(&span)?;
        self.clock.advance(&span);
        run.statistics.count_kept(1, span.size);
        run.recorder.stepped(span.end, span.size, passes);
        // The step has ended on the values from before a jump. Those after it hold from now on.
        if engine.units().values().jumps() {
            engine.make_consistent(&self.clock.present(), true)?;
        }
        let on_row = span.on_grid && self.clock.index().is_multiple_of(self.row_period);
        if on_row || span.last || self.ended_by.is_some() {
            run.recording.record(self.clock.label(), engine.units().values(), run.recorder)?;
        }
        Ok(())
    }
}

fn save(run: &mut Stepping) -> Result<()> {
    if run.options.is_saved { run.engine.save_step() } else { Ok(()) }
}

/// Returns the passes that the step took.
#[inline(never)]
fn attempt(span: &Span, run: &mut Stepping) -> Result<u32> {
    let mut passes = 1;
    let result = run.engine.step(span, run.options, &mut passes);
    run.statistics.count_passes(passes.into());
    result.map(|()| passes)
}

fn undo(span: &Span, reason: &dyn Display, run: &mut Stepping) -> Result<()> {
    log::debug!("redoing the step at t = {} shorter: {reason}", seconds(span.start));
    run.statistics.count_rejection();
    run.engine.undo_step()
}

fn not_retried(error: Error, run: &Stepping) -> Error {
    match shorter_may_help(&error) {
        true => errors::not_retried(error, run.engine.system(), run.options.is_saved),
        false => error,
    }
}
