//! Estimates the coupling error: the gap between each input and what its unit assumed of it.
//!
//! When a step is over, the input's true value shows how far the polynomial missed. The mean gap
//! over the step is that miss times the error constant of the matching Adams method.

use super::{clock::Span, engine::Engine, history::Track};
use crate::plan::{Approximation, Delivery, Timing};

/// By degree, for a polynomial that ends at t (Adams-Bashforth) and at t + H (Adams-Moulton).
const EXTRAPOLATED: [f64; 3] = [1.0 / 2.0, 5.0 / 12.0, 3.0 / 8.0];
const INTERPOLATED: [f64; 3] = [1.0 / 2.0, 1.0 / 12.0, 1.0 / 24.0];

#[derive(Clone)]
pub(super) struct Estimate {
    accounts: Vec<Account>,
}

#[derive(Clone, Default)]
pub(super) struct Account {
    pub input: usize,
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
    /// Of the steps that were kept.
    pub peak: f64,
    gap_integral: f64,
    size_integral: f64,
}

impl Estimate {
    pub fn new(plan: &crate::plan::Plan) -> Self {
        let wiring = &plan.wiring;
        let account = |input| Account {
            input,
            period: wiring
                .source_units(input)
                .map(|unit| plan.paces[unit].period)
                .min()
                .unwrap_or(1),
            substeps: plan.paces[wiring.inputs[input].port.unit].substeps as f64,
            ..Account::default()
        };
        let smooth = (0..wiring.inputs.len()).filter(|&input| plan.approximations[input].smooth);
        Self { accounts: smooth.map(account).collect() }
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
            let unit = engine.feeds.wiring.inputs[input].port.unit;
            let duration = span.time_reached(account.period) - track.time;
            if duration <= 0.0 || !engine.members[unit].is_due(span) {
                (account.gap, account.duration) = (0.0, 0.0);
                continue;
            }
            let value = engine.feeds.at_end(input, &memory.signals);
            let miss = |degree: u8| (value - track.polynomial(degree).at(duration)).abs();
            (account.gap, account.degree) =
                gap(engine.approximations[input], track.degree(), account.substeps, miss);
            account.size = value.abs().max(track.value.abs());
            account.slope = (value - track.value).abs() / duration;
            account.duration = duration;
        }
        &self.accounts
    }

    /// Counts the step that was measured last, as standing for `steps` steps.
    pub fn keep(&mut self, steps: f64) {
        for account in &mut self.accounts {
            account.peak = account.peak.max(account.size);
            account.gap_integral += steps * account.duration * account.gap;
            account.size_integral += steps * account.duration * account.size;
        }
    }

    /// The input with the largest mean gap over its mean size, and that ratio.
    pub fn worst(&self) -> Option<(usize, f64)> {
        let moving = self.accounts.iter().filter(|account| account.gap_integral > 0.0);
        let ratios = moving.map(|it| (it.input, it.gap_integral / it.size_integral));
        ratios.filter(|ratio| ratio.1.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// The mean gap and its degree. `known` is the highest degree that the samples allowed.
fn gap(
    approximation: Approximation,
    known: u8,
    substeps: f64,
    miss: impl Fn(u8) -> f64,
) -> (f64, u8) {
    let Approximation { timing, degree, delivery, .. } = approximation;
    let (used, index) = (degree.min(known), usize::from(degree.min(known)));
    let polynomial = match (timing, delivery) {
        (Timing::Start, _) => EXTRAPOLATED[index] * miss(used),
        (_, Delivery::Held) => return (INTERPOLATED[0] * miss(0) / substeps, 0),
        _ => INTERPOLATED[index.max(1)] * miss(used),
    };
    // A held mean leaves out the slope within the step, which costs as much as a ramp leaves out.
    let holding =
        if delivery == Delivery::Mean && used == 2 { INTERPOLATED[1] * miss(1) } else { 0.0 };
    let holding = holding / (substeps * substeps);
    if holding > polynomial { (holding, 1) } else { (polynomial, used) }
}
