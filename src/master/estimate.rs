//! Estimates the coupling error: the gap between each input and what its unit assumed of it.
//!
//! When a step is over, the input's true value shows how far the polynomial missed. The mean gap
//! over the step is that miss times the error constant of the matching Adams method.

use super::{clock::Span, engine::Engine, track::Track};
use crate::{
    index::{Id, InputId, UnitId},
    plan::{Approximation, Delivery, Plan, Provenance, Timing},
    scenario::System,
};

/// By degree, for a polynomial that ends at t (Adams-Bashforth) and at t + H (Adams-Moulton).
const EXTRAPOLATED: [f64; 3] = [1.0 / 2.0, 5.0 / 12.0, 3.0 / 8.0];
const INTERPOLATED: [f64; 3] = [1.0 / 2.0, 1.0 / 12.0, 1.0 / 24.0];

/// What rounding can leave of numbers of size 1 that cancel.
const ROUNDING: f64 = 1e-13;

#[derive(Clone)]
pub(super) struct Estimate {
    accounts: Vec<Account>,
    /// How quickly the system can respond, in radians a second: the largest ratio of a signal's
    /// peak slope to its peak.
    bandwidth: f64,
}

#[derive(Clone, Default)]
pub(super) struct Account {
    pub input: usize,
    /// A gap below this is rounding, whatever its sources are.
    noise: f64,
    /// Whether the input is a constraint's unknown that is held, and so the mean of the true one.
    is_mean: bool,
    /// The period of the input's quickest source, and the steps that its unit splits one into.
    period: u64,
    substeps: f64,
    /// Of the step that was measured last.
    pub gap: f64,
    /// The gap shrinks as the step to the power of one more than this.
    pub degree: u8,
    pub size: f64,
    pub slope: f64,
    duration: f64,
    /// Of the steps that were kept. Jumps do not count as slopes.
    pub peak: f64,
    last_slope: f64,
    peak_slope: f64,
    /// The integrals of gap times size and of size squared, both over the peak squared.
    gap_integral: f64,
    size_integral: f64,
}

impl Estimate {
    pub fn new(system: &System, plan: &Plan) -> Self {
        let wiring = &plan.wiring;
        let period = |unit: usize| plan.rates[UnitId::new(unit)].period;
        let is_mean =
            |input: usize| plan.declared[InputId::new(input)].provenance == Provenance::Constraint;
        let account = |input| Account {
            input,
            noise: ROUNDING
                * system
                    .variable(wiring.inputs[InputId::new(input)].port)
                    .nominal
                    .map_or(1.0, f64::abs),
            is_mean: is_mean(input),
            period: wiring
                .source_units(Id::new(input))
                .map(Id::index)
                .map(period)
                .min()
                .unwrap_or(1),
            substeps: plan.rates[wiring.inputs[InputId::new(input)].port.unit].substeps as f64,
            ..Account::default()
        };
        let smooth = (0..wiring.inputs.len())
            .filter(|&input| plan.approximations[InputId::new(input)].smooth || is_mean(input));
        Self { accounts: smooth.map(account).collect(), bandwidth: 0.0 }
    }

    /// Measures a step whose results are read but not yet latched.
    pub fn measure(&mut self, engine: &Engine, span: &Span) -> &[Account] {
        let memory = &engine.memory;
        for account in &mut self.accounts {
            let input = account.input;
            let track = match memory.tracks.get(input) {
                Some(track) if track.samples > 0 => *track,
                _ => Track::starting(span.start, memory.inputs[input]),
            };
            let unit = engine.feeds.wiring.inputs[InputId::new(input)].port.unit;
            account.duration = span.time_reached(account.period) - track.time;
            if account.duration > 0.0 && engine.members[Id::index(unit)].is_due(span) {
                let value = engine.feeds.at_end(input, &memory.signals);
                account.measure(engine.approximations[input], &track, value, self.bandwidth);
                let terms = engine.feeds.wiring.inputs[InputId::new(input)].terms.iter();
                let sizes: f64 = terms
                    .map(|&(signal, gain)| (gain * memory.signals[Id::index(signal)]).abs())
                    .sum();
                if account.gap < account.noise.max(ROUNDING * sizes) {
                    account.gap = 0.0;
                }
            } else {
                (account.gap, account.duration) = (0.0, 0.0);
            }
        }
        &self.accounts
    }

    /// Counts the step that was measured last, as standing for `steps` steps. Weighting by size
    /// keeps a long quiet tail from hiding, or inflating, the error of what matters.
    pub fn keep(&mut self, steps: f64) {
        self.bandwidth = 0.0;
        for account in self.accounts.iter_mut().filter(|it| it.size.max(it.peak).is_normal()) {
            let peak = account.peak.max(account.size);
            let (rescale, share) = ((account.peak / peak).powi(2), account.size / peak);
            let weight = steps * account.duration * share;
            account.gap_integral = rescale * account.gap_integral + weight * account.gap / peak;
            account.size_integral = rescale * account.size_integral + weight * share;
            account.peak = peak;
            if account.duration > 0.0 {
                account.peak_slope = account.peak_slope.max(account.slope.min(account.last_slope));
                account.last_slope = account.slope;
            }
            self.bandwidth = self.bandwidth.max(account.peak_slope / peak);
        }
    }

    /// The input with the largest mean gap over its mean size, and that ratio.
    pub fn worst(&self) -> Option<(usize, f64)> {
        let moving = self.accounts.iter().filter(|account| account.gap_integral > 0.0);
        let ratios = moving.map(|it| (it.input, it.gap_integral / it.size_integral));
        ratios.filter(|ratio| ratio.1.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

impl Account {
    /// `value` is the sample that follows `track`.
    fn measure(&mut self, approximation: Approximation, track: &Track, value: f64, bandwidth: f64) {
        let miss = |degree: u8| (value - track.polynomial(degree).at(self.duration)).abs();
        let degree = approximation.degree.min(track.degree());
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
        self.size = value.abs().max(track.value.abs());
        self.slope = miss(0) / self.duration;
    }
}
