//! Estimates the coupling error: the gap between each input and what its unit assumed of it.
//!
//! When a step is over, the input's true value shows how far the polynomial missed. The mean gap
//! over the step is that miss times the error constant of the matching Adams method.

use crate::{
    index::{InputId, UnitId},
    master::{clock::Span, engine::Engine, inputs::Samples},
    plan::{Approximation, Delivery, Plan, Provenance, Timing},
    scenario::System,
};

/// By degree, for a polynomial that ends at t (Adams-Bashforth) and at t + H (Adams-Moulton).
const EXTRAPOLATED: [f64; 3] = [1.0 / 2.0, 5.0 / 12.0, 3.0 / 8.0];
const INTERPOLATED: [f64; 3] = [1.0 / 2.0, 1.0 / 12.0, 1.0 / 24.0];

/// What rounding can leave of numbers of size 1 that cancel.
const ROUNDING: f64 = 1e-13;

#[derive(Clone)]
pub(in crate::master) struct ErrorEstimate {
    inputs: Vec<InputError>,
    /// How quickly the system can respond, in radians a second: the largest ratio of a signal's
    /// peak slope to its peak.
    bandwidth: f64,
}

#[derive(Clone)]
pub(in crate::master) struct InputError {
    input: InputId,
    /// A gap below this is rounding, whatever its sources are.
    noise: f64,
    /// Whether the input is a constraint's unknown that is held, and so the mean of the true one.
    is_mean: bool,
    /// The period of the input's quickest source, and the steps that its unit splits one into.
    period: u64,
    substeps: f64,
    /// Of the step that was measured last.
    gap: f64,
    /// The gap shrinks as the step to the power of one more than this.
    degree: u8,
    size: f64,
    slope: f64,
    duration: f64,
    /// Of the steps that were kept. Jumps do not count as slopes.
    peak: f64,
    last_slope: f64,
    peak_slope: f64,
    /// The integrals of gap times size and of size squared, both over the peak squared.
    gap_integral: f64,
    size_integral: f64,
}

impl ErrorEstimate {
    pub fn new(system: &System, plan: &Plan) -> Self {
        let wiring = &plan.wiring;
        let period = |unit: UnitId| plan.rates[unit].period;
        let is_mean = |input: InputId| plan.declared[input].provenance == Provenance::Constraint;
        let error = |input: InputId| InputError {
            input,
            noise: ROUNDING
                * system.variable(wiring.inputs[input].port).nominal.map_or(1.0, f64::abs),
            is_mean: is_mean(input),
            period: wiring.source_units(input).map(period).min().unwrap_or(1),
            substeps: plan.rates[wiring.inputs[input].port.unit].substeps as f64,
            gap: 0.0,
            size: 0.0,
            slope: 0.0,
            duration: 0.0,
            peak: 0.0,
            last_slope: 0.0,
            peak_slope: 0.0,
            gap_integral: 0.0,
            size_integral: 0.0,
            degree: 0,
        };
        let smooth = wiring
            .inputs
            .ids()
            .iter()
            .filter(|&input| plan.approximations[input].smooth || is_mean(input));
        Self { inputs: smooth.map(error).collect(), bandwidth: 0.0 }
    }

    /// Measures a step whose results are read but not yet latched.
    pub fn measure(&mut self, engine: &Engine, span: &Span) -> &[InputError] {
        let (units, plan) = (engine.units(), engine.plan());
        let (values, history) = (units.values(), units.history());
        for error in &mut self.inputs {
            let (input, coupling) = (error.input, &plan.wiring.inputs[error.input]);
            let recorded = (!history.is_idle()).then(|| *history.samples(input));
            let start = || Samples::starting(span.start, values.inputs()[input]);
            let samples = recorded.filter(|it| !it.is_empty()).unwrap_or_else(start);
            error.duration = span.time_reached(error.period) - samples.time();
            if error.duration > 0.0 && units.members()[coupling.port.unit].is_due(span) {
                error.measure(
                    plan.approximations[input],
                    &samples,
                    values.at_end(input),
                    self.bandwidth,
                );
                let terms = coupling.terms.iter();
                let sizes: f64 =
                    terms.map(|&(signal, gain)| (gain * values.signals()[signal]).abs()).sum();
                if error.gap < error.noise.max(ROUNDING * sizes) {
                    error.gap = 0.0;
                }
            } else {
                (error.gap, error.duration) = (0.0, 0.0);
            }
        }
        &self.inputs
    }

    /// Counts the step that was measured last, as standing for `steps` steps. Weighting by size
    /// keeps a long quiet tail from hiding, or inflating, the error of what matters.
    pub fn keep(&mut self, steps: f64) {
        self.bandwidth = 0.0;
        for error in self.inputs.iter_mut().filter(|it| it.size.max(it.peak).is_normal()) {
            let peak = error.peak.max(error.size);
            let (rescale, share) = ((error.peak / peak).powi(2), error.size / peak);
            let weight = steps * error.duration * share;
            error.gap_integral = rescale * error.gap_integral + weight * error.gap / peak;
            error.size_integral = rescale * error.size_integral + weight * share;
            error.peak = peak;
            if error.duration > 0.0 {
                error.peak_slope = error.peak_slope.max(error.slope.min(error.last_slope));
                error.last_slope = error.slope;
            }
            self.bandwidth = self.bandwidth.max(error.peak_slope / peak);
        }
    }

    /// The input with the largest mean gap over its mean size, and that ratio.
    pub fn worst(&self) -> Option<(InputId, f64)> {
        let moving = self.inputs.iter().filter(|error| error.gap_integral > 0.0);
        let ratios = moving.map(|it| (it.input, it.gap_integral / it.size_integral));
        ratios.filter(|ratio| ratio.1.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

impl InputError {
    /// The input, the degree of its polynomial, and its gap in the last step with the scale to judge
    /// that by. Against its peak so far, a signal that leaves rest is never resolved well enough, so
    /// it is followed `horizon` seconds ahead.
    pub fn relative_gap(&self, horizon: f64) -> Option<(InputId, u8, (f64, f64))> {
        let expected = match self.peak {
            0.0 => self.slope * horizon,
            peak if self.size > peak => (self.slope * horizon).min(100.0 * self.size),
            _ => 0.0,
        };
        let scale = self.peak.max(self.size).max(expected);
        (self.gap > 0.0).then_some((self.input, self.degree, (self.gap, scale)))
    }

    /// `value` is the sample that follows `samples`.
    fn measure(
        &mut self,
        approximation: Approximation,
        samples: &Samples,
        value: f64,
        bandwidth: f64,
    ) {
        let miss = |degree: u8| (value - samples.polynomial(degree).at(self.duration)).abs();
        let degree = approximation.degree.min(samples.degree());
        (self.gap, self.degree) = match (approximation.timing, approximation.delivery) {
            _ if self.is_mean => (0.0, u8::from(bandwidth > 0.0)),
            (Timing::Start, _) => (EXTRAPOLATED[usize::from(degree)] * miss(degree), degree),
            (_, Delivery::Held) => (INTERPOLATED[0] * miss(0) / self.substeps, 0),
            _ => (INTERPOLATED[usize::from(degree.max(1))] * miss(degree), degree),
        };
        if approximation.delivery == Delivery::Mean || self.is_mean {
            // Held means are a staircase around the signal. It averages out only as far as the
            // system is too slow to follow it.
            let followed = (bandwidth * self.duration / self.substeps / 3.0).min(1.0);
            let followed = if self.is_mean && bandwidth == 0.0 { 1.0 } else { followed };
            let staircase = followed * miss(0) / self.substeps / 4.0;
            if staircase > self.gap {
                (self.gap, self.degree) = (staircase, self.degree.min(1));
            }
        }
        self.size = value.abs().max(samples.value().abs());
        self.slope = miss(0) / self.duration;
    }
}
