//! Chooses the steps of an adaptive run, with a PI controller on the estimated coupling error.

use std::{collections::BTreeSet, sync::Arc};

use super::error_estimate::InputError;
use crate::{
    index::InputId,
    master::clock::{Clock, Span},
    scenario::{Adapt, Corner, Port, Source, System},
};

/// The share of the longest allowed step that is aimed for.
const SAFETY: f64 = 0.8;
/// Gustafsson's integral and proportional gains.
const GAINS: [f64; 2] = [0.3, 0.4];
const SHRINK: f64 = 0.2;
const GROW: f64 = 1.5;

#[derive(Clone)]
pub(in crate::master) struct StepController {
    limits: Adapt,
    /// Times that are nearer than this are the same.
    resolution: f64,
    interval: Option<f64>,
    /// The recorded times that were reached.
    rows: u64,
    /// Of the tables that feed inputs, ascending, and how many of them are past.
    corners: Arc<[Corner]>,
    corners_past: usize,
    /// The step to take after a jump.
    cautious: f64,
    /// How far ahead a signal that is leaving rest is followed, to guess the size it will have.
    horizon: f64,
    size: f64,
    last_excess: f64,
    /// The steps that were kept with an error above the tolerance, and the worst of them.
    overshoots: u64,
    worst: (f64, f64),
    /// The steps that missed the tolerance since the step sank to about the shortest.
    stalls: u32,
}

/// How a step compares with the tolerance.
#[derive(Clone, Copy)]
pub(in crate::master) struct StepJudgement {
    /// The step over the longest that would have met the tolerance.
    pub excess: f64,
    /// The error over the tolerance.
    error: f64,
    /// The input that has it.
    pub input: Option<InputId>,
}

impl StepController {
    pub fn new(system: &System, mut limits: Adapt, rejects: bool) -> Self {
        let settings = &system.settings;
        let resolution = 16.0 * f64::EPSILON * settings.start.abs().max(settings.stop.abs());
        limits.min_step = limits.min_step.max(resolution);
        limits.max_step = limits.max_step.max(limits.min_step);
        // The first step has no samples to extrapolate from, so its error goes as its square. If
        // it cannot be taken back, it has to be short.
        let first = settings.step * if rejects { 1.0 } else { limits.tolerance.sqrt().min(1.0) };
        let first = first.clamp(limits.min_step, limits.max_step);
        let mut controller = Self {
            resolution,
            interval: settings.interval,
            rows: 0,
            corners: corners(system, limits.tolerance),
            corners_past: 0,
            cautious: first,
            horizon: 5e-3 * (settings.stop - settings.start),
            size: first,
            last_excess: SAFETY,
            overshoots: 0,
            stalls: 0,
            worst: (0.0, 0.0),
            limits,
        };
        controller.pass_corners(settings.start);
        controller
    }

    /// The next time to land on, and whether a row is due there.
    fn target(&self, clock: &Clock) -> (f64, bool) {
        let slack = self.resolution;
        let row = self.interval.and_then(|interval| {
            let time = clock.start() + (self.rows + 1) as f64 * interval;
            (time < clock.stop() - slack.max(1e-9 * interval)).then_some(time)
        });
        let row = row.unwrap_or(clock.stop());
        match self.corners.get(self.corners_past) {
            Some(corner) if corner.time < row - slack => (corner.time, self.interval.is_none()),
            _ => (row, true),
        }
    }

    fn pass_corners(&mut self, time: f64) {
        let reached = |corner: &&Corner| corner.time <= time + self.resolution;
        for corner in self.corners[self.corners_past..].iter().take_while(reached) {
            self.size = if corner.jump { self.size.min(self.cautious) } else { self.size };
            self.corners_past += 1;
        }
    }

    /// Divides the way to the target evenly, so that no sliver of a step is left.
    pub fn propose(&self, clock: &Clock) -> Span {
        let (target, is_row) = self.target(clock);
        let steps = ((target - clock.time()) / self.size * (1.0 - 1e-9)).ceil();
        let size = if steps > 16.0 { self.size } else { (target - clock.time()) / steps };
        let mut span = clock.until(if steps <= 1.0 { target } else { clock.time() + size });
        span.on_grid = self.interval.is_none() || is_row && steps <= 1.0;
        span
    }

    pub fn judge(&self, inputs: &[InputError]) -> StepJudgement {
        let (mut errors, mut worst) = ([0.0_f64; 3], (0.0, None));
        for (input, degree, gap) in inputs.iter().filter_map(|it| it.relative_gap(self.horizon)) {
            let error = gap.0 / (gap.1 * self.limits.tolerance);
            errors[usize::from(degree)] = error.max(errors[usize::from(degree)]);
            worst = if error > worst.0 { (error, Some(input)) } else { worst };
        }
        let [first, second, third] = errors;
        StepJudgement {
            excess: first.max(second.sqrt()).max(third.cbrt()),
            error: worst.0,
            input: worst.1,
        }
    }

    /// How many steps were kept above the tolerance, by what factor at worst, and when.
    pub fn overshoots(&self) -> (u64, f64, f64) {
        (self.overshoots, self.worst.0, self.worst.1)
    }

    /// Whether the step has sunk to where the run would never end, and stays there.
    pub fn has_stalled(&self, clock: &Clock) -> bool {
        self.stalls >= 1000 && (clock.stop() - clock.time()) / self.size > 1e8
    }

    pub fn can_shrink(&self, span: &Span) -> bool {
        self.size.min(span.size) > self.limits.min_step
    }

    /// Prepares another attempt at a step that was too long by this factor.
    pub fn reject(&mut self, span: &Span, excess: f64) {
        self.size = (span.size * (SAFETY / excess).max(SHRINK)).max(self.limits.min_step);
        self.last_excess = SAFETY;
    }

    pub fn accept(&mut self, span: &Span, judgement: StepJudgement) {
        if judgement.error > 1.0 {
            self.overshoots += 1;
            self.worst = if judgement.error > self.worst.0 {
                (judgement.error, span.start)
            } else {
                self.worst
            };
        }
        let sunk = span.size < 4.0 * self.limits.min_step;
        self.stalls = if sunk { self.stalls + u32::from(judgement.error > 1.0) } else { 0 };
        self.rows += u64::from(span.on_grid);
        // As if the step had not been cut short to land on a target.
        let excess = (judgement.excess * self.size / span.size).max(0.1 * SAFETY);
        let [integral, proportional] = GAINS;
        let smooth =
            (SAFETY / excess).powf(integral) * (self.last_excess / excess).powf(proportional);
        // A step that broke the tolerance is answered in full.
        let factor = if excess > 1.0 { SAFETY / excess } else { smooth };
        let (shortest, longest) = (self.limits.min_step, self.limits.max_step);
        self.size = (self.size * factor.clamp(SHRINK, GROW)).clamp(shortest, longest);
        self.last_excess = excess.min(1.0);
        self.pass_corners(span.end);
    }
}

fn corners(system: &System, tolerance: f64) -> Arc<[Corner]> {
    let terms = system.couplings.iter().flat_map(|coupling| &coupling.terms);
    let sources: BTreeSet<Port> = terms.map(|term| term.0).collect();
    let of = |port: Port| match &system.units[port.unit].source {
        Source::Builtin(table) => table.corners(port.variable, tolerance),
        Source::Fmu(_) => Vec::new(),
    };
    let mut corners: Vec<Corner> = sources.into_iter().flat_map(of).collect();
    corners.sort_by(|a, b| a.time.total_cmp(&b.time));
    corners.into()
}
