//! Remembers the last samples of the inputs, to extrapolate, predict and estimate errors from.

use super::{clock::Span, feeds::Feeds, member::Member, polynomial::Polynomial};
use crate::{
    Result,
    fmi::Causality,
    import::Batch,
    plan::{Plan, Timing},
    scenario::{Source, System},
};

/// A slope this many times the last two is taken for a jump.
const JUMP: f64 = 10.0;

/// Up to three samples of one input, as divided differences.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Track {
    /// The time and value of the newest sample.
    pub time: f64,
    pub value: f64,
    /// The time from the sample before.
    pub spacing: f64,
    /// The first divided difference.
    pub slope: f64,
    /// The second divided difference, which is half the second derivative.
    pub curvature: f64,
    pub samples: u8,
    /// The slope before the last.
    earlier: f64,
    /// What the sources say that the first and second derivatives are, and how many they know.
    pub reported: [f64; 2],
    reports: u8,
}

impl Track {
    pub fn starting(time: f64, value: f64) -> Self {
        Self { time, value, samples: 1, ..Self::default() }
    }

    fn restart(&mut self, time: f64, value: f64) {
        *self = Self::starting(time, value);
    }

    fn push(&mut self, time: f64, value: f64, detect_jumps: bool) {
        let spacing = time - self.time;
        let slope = (value - self.value) / spacing;
        let steep = slope.abs() > JUMP * self.slope.abs().max(self.earlier.abs());
        match self.samples {
            0 => return self.restart(time, value),
            1 => {}
            _ if steep && detect_jumps => return self.restart(time, value),
            _ => self.curvature = (slope - self.slope) / (spacing + self.spacing),
        }
        (self.time, self.value, self.spacing) = (time, value, spacing);
        (self.earlier, self.slope) = (self.slope, slope);
        self.samples = (self.samples + 1).min(3);
    }

    /// A slope that has lasted two steps, and so is no jump.
    pub fn steady_slope(&self) -> f64 {
        self.slope.abs().min(self.earlier.abs())
    }

    /// The highest degree that `polynomial` has the data for.
    pub fn degree(&self) -> u8 {
        (self.samples.saturating_sub(1) + self.reports).min(2)
    }

    /// The extrapolation from the newest sample on.
    pub fn polynomial(&self, degree: u8) -> Polynomial {
        let [slope, bend] = self.reported;
        let (slope, bend) = match (degree, self.reports) {
            (0, _) => (0.0, 0.0),
            (1, 0) => (self.slope, 0.0),
            (_, 0) => (self.slope + self.curvature * self.spacing, 2.0 * self.curvature),
            (2, 1) if self.samples > 1 => (slope, 2.0 * (slope - self.slope) / self.spacing),
            (2, 2) => (slope, bend),
            _ => (slope, 0.0),
        };
        Polynomial([self.value, slope, bend])
    }

    /// The second derivative of the parabola through the last two samples and the next.
    pub fn bend_towards(&self, next: f64, size: f64) -> f64 {
        match self.samples {
            0 | 1 => 0.0,
            _ => 2.0 * ((next - self.value) / size - self.slope) / (size + self.spacing),
        }
    }
}

/// Keeps the tracks up to date.
#[derive(Default)]
pub(super) struct Historian {
    /// The inputs that have a track, each with the period of its quickest source.
    pub tracked: Vec<(usize, u64)>,
    /// The inputs whose sources all report derivatives, up to which order, and whether they are
    /// tables.
    pub informed: Vec<(usize, u8, bool)>,
    queries: Vec<Query>,
    /// For each order and signal.
    derivatives: [Vec<f64>; 2],
    /// Off while a step is being linearized, where every perturbation looks like a jump.
    pub detect_jumps: bool,
}

/// One call of `fmi2GetRealOutputDerivatives`.
struct Query {
    unit: usize,
    order: u8,
    batch: Batch,
    signals: Vec<usize>,
    values: Vec<f64>,
}

impl Historian {
    pub fn new(system: &System, plan: &Plan) -> Self {
        let wiring = &plan.wiring;
        let multirate = plan.paces.iter().any(|pace| pace.period > 1);
        let track_all = multirate || system.settings.adapt.is_some();
        // The derivative of a feedthrough rests on the input slopes of the step before.
        let reportable = |signal: usize| {
            let Some(port) = wiring.port(signal).filter(|_| !wiring.reacts(signal)) else {
                return 0;
            };
            let variable = system.variable(port);
            let capabilities = system.units[port.unit].description.capabilities;
            let eligible = variable.is_continuous() && variable.causality == Causality::Output;
            if eligible { capabilities.max_output_derivative_order.min(2) as u8 } else { 0 }
        };
        let mut historian = Self { detect_jumps: true, ..Self::default() };
        let mut wanted = vec![0; wiring.signals.len()];
        for (input, approximation) in plan.approximations.iter().enumerate() {
            let needed = track_all
                || approximation.degree.max(approximation.extrapolation) > 0
                || approximation.timing == Timing::Guess && system.settings.iterate.count.is_none();
            if !(approximation.smooth && needed) {
                continue;
            }
            let periods = wiring.source_units(input).map(|unit| plan.paces[unit].period);
            historian.tracked.push((input, periods.min().unwrap_or(1)));
            let order = wiring.sources(input).map(reportable).fold(approximation.degree, u8::min);
            if order > 0 && approximation.timing == Timing::Start {
                let is_table =
                    |unit: usize| matches!(system.units[unit].source, Source::Builtin(_));
                historian.informed.push((input, order, wiring.source_units(input).all(is_table)));
                wiring.sources(input).for_each(|signal| wanted[signal] = order.max(wanted[signal]));
            }
        }
        for (unit, signals) in wiring.signals_of.iter().enumerate() {
            for order in 1..=2 {
                let signals: Vec<usize> = signals.clone().filter(|&s| wanted[s] >= order).collect();
                if !signals.is_empty() {
                    let variables = signals.iter().filter_map(|&s| Some(wiring.port(s)?.variable));
                    let batch = Batch::new(&system.units[unit].description, variables);
                    let values = vec![0.0; signals.len()];
                    historian.queries.push(Query { unit, order, batch, signals, values });
                    historian.derivatives[usize::from(order) - 1].resize(wanted.len(), 0.0);
                }
            }
        }
        historian
    }

    pub fn is_idle(&self) -> bool {
        self.tracked.is_empty()
    }

    /// Takes the samples of the end of `span`.
    pub fn record(
        &mut self,
        span: &Span,
        feeds: &Feeds,
        signals: &[f64],
        members: &mut [Member],
        tracks: &mut [Track],
    ) -> Result<()> {
        for &(input, period) in &self.tracked {
            let (track, value) = (&mut tracks[input], feeds.now(input, signals));
            let time = span.time_reached(period);
            if track.samples == 0 || value != feeds.at_end(input, signals) {
                track.restart(time, value);
            } else if time > track.time {
                track.push(time, value, self.detect_jumps);
            } else if value != track.value {
                // A value that was set from outside.
                if self.detect_jumps { track.restart(time, value) } else { track.value = value }
            }
        }
        for query in &mut self.queries {
            let member = &mut members[query.unit];
            if member.is_due(span) && member.ended.is_none() {
                member.unit.get_output_derivatives(&query.batch, query.order, &mut query.values)?;
                let derivatives = &mut self.derivatives[usize::from(query.order) - 1];
                query.signals.iter().zip(&query.values).for_each(|(&s, &d)| derivatives[s] = d);
            }
        }
        for &(input, order, _) in &self.informed {
            let known = self.derivatives.iter().take(order.into());
            for (reported, derivatives) in tracks[input].reported.iter_mut().zip(known) {
                *reported = feeds.change(input, derivatives);
            }
        }
        self.count_reports(tracks);
        Ok(())
    }

    /// An FMU gives 0 for a derivative that it does not know (FMI 2.0.5 §4.2.1).
    pub fn count_reports(&self, tracks: &mut [Track]) {
        for &(input, order, exact) in &self.informed {
            let track = &mut tracks[input];
            let is_known = |it: &&f64| it.is_finite() && (exact || **it != 0.0);
            track.reports =
                track.reported[..order.into()].iter().take_while(is_known).count() as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_parabola_is_extrapolated_exactly_from_unequal_steps(
            [a, b, c] in [-5.0..5.0_f64, -5.0..5.0, -5.0..5.0],
            steps in [0.01..1.0_f64, 0.01..1.0, 0.01..1.0],
        ) {
            let exact = |t: f64| a + b * t + c * t * t;
            let (mut track, newest, size) = (Track::default(), steps[0] + steps[1], steps[2]);
            for time in [0.0, steps[0], newest] {
                track.push(time, exact(time), false);
            }
            let polynomial = track.polynomial(2);
            prop_assert!((polynomial.at(size) - exact(newest + size)).abs() < 1e-9);
            let simpson = (exact(newest) + 4.0 * exact(newest + size / 2.0) + exact(newest + size)) / 6.0;
            prop_assert!((polynomial.mean(size) - simpson).abs() < 1e-9);
            prop_assert!((track.bend_towards(exact(newest + size), size) - 2.0 * c).abs() < 1e-9);
        }
    }

    #[test]
    fn a_jump_is_not_extrapolated() {
        let mut track = Track::default();
        for (time, value) in [(0.0, 0.0), (1.0, 0.1), (2.0, 0.2), (3.0, 5.3)] {
            track.push(time, value, true);
        }
        assert_eq!(track.polynomial(2), Polynomial::constant(5.3));
    }
}
