//! Estimates the coupling error: the gap between each input and what its unit assumed of it.
//!
//! When a step is over, the input's true value shows how far the polynomial missed. The mean gap
//! over the step is that miss times the error constant of the matching Adams method. A discrete
//! signal that changed was wrong for half of the step, on average.

use crate::{
    fmi::Kind,
    index::{InputId, UnitId},
    master::{clock::Span, engine::Engine, inputs::Samples},
    plan::{Approximation, Delivery, LoopInfo, LoopKind, Plan, Provenance, Timing},
    record::Extent,
    scenario::System,
};

/// By degree, for a polynomial that ends at t (Adams-Bashforth) and at t + H (Adams-Moulton).
const EXTRAPOLATED: [f64; 3] = [1.0 / 2.0, 5.0 / 12.0, 3.0 / 8.0];
const INTERPOLATED: [f64; 3] = [1.0 / 2.0, 1.0 / 12.0, 1.0 / 24.0];

/// What rounding can leave of numbers of size 1 that cancel.
const ROUNDING: f64 = 1e-13;
/// A swing below this share of a signal's peak may be the noise of an FMU's solver.
const LEAST_SWING: f64 = 1e-6;
/// Loops are solved to a share of their signals' size, so no step resolves a smaller swing.
const LEAST_SWING_IN_LOOPS: f64 = 1e-2;

#[derive(Clone)]
pub(in crate::master) struct ErrorEstimate {
    inputs: Vec<InputError>,
    /// How quickly the system can respond, in radians a second: the largest ratio of a signal's
    /// peak slope to its scale.
    bandwidth: f64,
    /// How far ahead a signal that is leaving rest is followed, to guess the scale it will have.
    horizon: f64,
    /// The least swing that steers the step.
    least_swing: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Course {
    Smooth,
    /// A constraint's unknown that is held, and so the mean of the true one.
    Mean,
    Discrete(Kind),
}

#[derive(Clone)]
struct InputError {
    input: InputId,
    course: Course,
    /// A gap below this is rounding, whatever its sources are.
    noise: f64,
    /// The period of the input's quickest source, and the steps that its unit splits one into.
    period: u64,
    substeps: f64,
    last: StepGap,
    kept: KeptGaps,
}

/// Of the step that was measured last.
#[derive(Clone, Copy, Default)]
struct StepGap {
    gap: f64,
    /// The gap shrinks as the step to the power of one more than this.
    degree: u8,
    /// The larger magnitude of its two ends, and the extent with them.
    size: f64,
    extent: Extent,
    slope: f64,
    duration: f64,
}

#[derive(Clone, Copy, Default)]
struct KeptGaps {
    extent: Extent,
    /// Jumps do not count as slopes.
    last_slope: f64,
    peak_slope: f64,
    /// The steps in a row in which a discrete signal changed, up to two.
    changes: u8,
    /// The integrals of gap times size and of size squared, both over the scale squared.
    gap_integral: f64,
    size_integral: f64,
}

fn scale(extent: Extent) -> f64 {
    match extent.range() {
        0.0 => 0.0,
        range => range.min(extent.peak()).max(LEAST_SWING * extent.peak()),
    }
}

impl ErrorEstimate {
    pub(super) fn new(system: &System, plan: &Plan) -> Self {
        let (wiring, settings) = (&plan.wiring, &system.settings);
        let has_own_step = |unit: UnitId| system.own_step(unit).is_some();
        let error = |input: InputId| {
            let (port, sources) = (wiring.inputs[input].port, || wiring.source_units(input));
            // A table or a unit with a step of its own changes at times that steps land on.
            let is_on_time = sources().all(|it| has_own_step(it) || system.units[it].is_table());
            let course = match plan.declared[input].provenance {
                Provenance::Constraint => Course::Mean,
                // No adaptive step changes what such a unit sees.
                _ if settings.adapt.is_some() && has_own_step(port.unit) => return None,
                _ if plan.approximations[input].smooth => Course::Smooth,
                _ if is_on_time || has_own_step(port.unit) => return None,
                _ => Course::Discrete(system.variable(port).kind),
            };
            Some(InputError {
                input,
                course,
                noise: ROUNDING * system.variable(port).nominal.map_or(1.0, f64::abs),
                period: sources().map(|unit| plan.rates[unit].period).min().unwrap_or(1),
                substeps: plan.rates[port.unit].substeps as f64,
                last: StepGap::default(),
                kept: KeptGaps::default(),
            })
        };
        let inputs = wiring.inputs.ids().iter().filter_map(error).collect();
        let is_solved =
            |it: &LoopInfo| matches!(it.kind, LoopKind::Output | LoopKind::State) && !it.apparent;
        let least_swing = if plan.loops.iter().any(is_solved) { LEAST_SWING_IN_LOOPS } else { 0.0 };
        Self {
            inputs,
            least_swing,
            bandwidth: 0.0,
            horizon: 5e-3 * (settings.stop - settings.start),
        }
    }

    /// Measures a step whose results are read but not yet latched.
    pub(super) fn measure(&mut self, engine: &Engine, span: &Span) {
        let (units, plan) = (engine.units(), engine.plan());
        let (values, history) = (units.values(), units.history());
        for error in &mut self.inputs {
            let (input, coupling) = (error.input, &plan.wiring.inputs[error.input]);
            let recorded = (!history.is_idle()).then(|| *history.samples(input));
            let start = || Samples::starting(span.start, values.inputs()[input]);
            let samples = recorded.filter(|it| !it.is_empty()).unwrap_or_else(start);
            let duration = span.time_reached(error.period) - samples.time();
            if duration > 0.0 && units.members()[coupling.port.unit].is_due(span) {
                error.measure(
                    plan.approximations[input],
                    &samples,
                    (duration, values.at_end(input)),
                    self.bandwidth,
                );
                let terms = coupling.terms.iter();
                let sizes: f64 = terms.map(|&(it, gain)| (gain * values.signals()[it]).abs()).sum();
                if error.last.gap < error.noise.max(ROUNDING * sizes) {
                    error.last.gap = 0.0;
                }
            } else {
                (error.last.gap, error.last.duration) = (0.0, 0.0);
            }
        }
    }

    /// Whether a discrete signal changed in that step, other than one that does so in every step.
    pub(super) fn has_event(&self) -> bool {
        let is_event = |it: &InputError| it.last.gap > 0.0 && it.kept.changes < 2;
        self.inputs.iter().any(|it| matches!(it.course, Course::Discrete(_)) && is_event(it))
    }

    /// For each input that steers the step: the degree of its polynomial, and its gap in that step
    /// over its scale. Against its scale so far, a signal that leaves rest is never resolved well
    /// enough, so that is guessed from its slope.
    pub(super) fn relative_gaps(&self) -> impl Iterator<Item = (InputId, u8, f64)> {
        let steers = |it: &&InputError| match it.course {
            Course::Discrete(kind) => kind == Kind::Real && it.kept.changes >= 2,
            _ => true,
        };
        self.inputs.iter().filter(steers).filter(|it| it.last.gap > 0.0).map(|it| {
            let (before, now, ahead) =
                (scale(it.kept.extent), scale(it.last.extent), it.last.slope * self.horizon);
            let expected = match before {
                0.0 => ahead,
                _ if now > before => ahead.min(100.0 * now),
                _ => 0.0,
            };
            let least = it.last.gap.max(self.least_swing * it.last.extent.peak());
            (it.input, it.last.degree, it.last.gap / now.max(expected).max(least))
        })
    }

    /// Counts that step, as standing for `steps` steps. Weighting by size keeps a long quiet tail
    /// from hiding, or inflating, the error of what matters.
    pub(super) fn keep(&mut self, steps: f64) {
        self.bandwidth = 0.0;
        for InputError { last, kept, course, .. } in &mut self.inputs {
            let (before, now) = (scale(kept.extent), scale(last.extent));
            (kept.extent, kept.changes) =
                (last.extent, if last.gap > 0.0 { kept.changes.min(1) + 1 } else { 0 });
            if !now.is_normal() {
                continue;
            }
            let (rescale, share) = ((before / now).powi(2), (last.size / now).min(1.0));
            let weight = steps * last.duration * share;
            kept.gap_integral = rescale * kept.gap_integral + weight * last.gap / now;
            kept.size_integral = rescale * kept.size_integral + weight * share;
            if last.duration > 0.0 && !matches!(course, Course::Discrete(_)) {
                kept.peak_slope = kept.peak_slope.max(last.slope.min(kept.last_slope));
                kept.last_slope = last.slope;
            }
            self.bandwidth = self.bandwidth.max(kept.peak_slope / now);
        }
    }

    /// The input with the largest mean gap over its mean size, and that ratio.
    pub fn worst(&self) -> Option<(InputId, f64)> {
        let moving = self.inputs.iter().filter(|error| error.kept.gap_integral > 0.0);
        let ratios = moving.map(|it| (it.input, it.kept.gap_integral / it.kept.size_integral));
        ratios.filter(|ratio| ratio.1.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

impl InputError {
    /// `value` is the sample that follows `samples` after `duration`.
    fn measure(
        &mut self,
        approximation: Approximation,
        samples: &Samples,
        (duration, value): (f64, f64),
        bandwidth: f64,
    ) {
        let miss = |degree: u8| (value - samples.polynomial(degree).at(duration)).abs();
        let degree = approximation.degree.min(samples.degree());
        let (mut gap, mut degree) =
            match (self.course, approximation.timing, approximation.delivery) {
                (Course::Discrete(Kind::Boolean | Kind::String), ..) => {
                    let (gap, extent) =
                        (0.5 * miss(0).min(1.0), Extent::default().with(0.0).with(1.0));
                    self.last = StepGap { gap, size: 1.0, extent, duration, ..StepGap::default() };
                    return;
                }
                (Course::Discrete(_), ..) => (0.5 * miss(0), 0),
                (Course::Mean, ..) => (0.0, u8::from(bandwidth > 0.0)),
                (_, Timing::Start, _) => (EXTRAPOLATED[usize::from(degree)] * miss(degree), degree),
                (.., Delivery::Held) => (INTERPOLATED[0] * miss(0) / self.substeps, 0),
                _ => (INTERPOLATED[usize::from(degree.max(1))] * miss(degree), degree),
            };
        if approximation.delivery == Delivery::Mean || self.course == Course::Mean {
            // Held means are a staircase around the signal. It averages out only as far as the
            // system is too slow to follow it.
            let followed = (bandwidth * duration / self.substeps / 3.0).min(1.0);
            let followed =
                if self.course == Course::Mean && bandwidth == 0.0 { 1.0 } else { followed };
            let staircase = followed * miss(0) / self.substeps / 4.0;
            if staircase > gap {
                (gap, degree) = (staircase, degree.min(1));
            }
        }
        let (size, extent) = (
            value.abs().max(samples.value().abs()),
            self.kept.extent.with(samples.value()).with(value),
        );
        self.last = StepGap { gap, degree, size, extent, slope: miss(0) / duration, duration };
    }
}
