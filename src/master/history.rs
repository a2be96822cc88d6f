//! Remembers the last samples of the inputs, to extrapolate, predict and estimate errors from.

use super::{
    clock::Span,
    engine::{Engine, Memory},
    member::Member,
    track::Track,
};
use crate::{
    Result,
    fmi::Causality,
    index::{Id, InputId, SignalId, UnitId},
    plan::{Plan, Timing},
    scenario::System,
    unit::Batch,
};

/// Keeps the tracks up to date.
#[derive(Default)]
pub(super) struct Historian {
    /// The inputs that have a track, each with the period of its quickest source.
    pub tracked: Vec<(usize, u64)>,
    /// The inputs whose sources all report derivatives, up to which order, and whether they are
    /// tables.
    pub informed: Vec<(usize, u8, bool)>,
    queries: Vec<Query>,
    multirate: bool,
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
        let multirate = plan.is_multirate();
        let track_all = multirate || system.settings.adapt.is_some();
        // The derivative of a feedthrough rests on the input slopes of the step before.
        let reportable = |signal: usize| {
            let Some(port) =
                wiring.port(Id::new(signal)).filter(|_| !wiring.reacts(Id::new(signal)))
            else {
                return 0;
            };
            let variable = system.variable(port);
            let capabilities = system.units[port.unit].description.capabilities;
            let eligible = variable.is_continuous() && variable.causality == Causality::Output;
            if eligible { capabilities.max_output_derivative_order.min(2) as u8 } else { 0 }
        };
        let mut historian = Self { multirate, detect_jumps: true, ..Self::default() };
        let mut wanted = vec![0; wiring.signals.len()];
        for (input, approximation) in plan.approximations.iter().enumerate() {
            let needed = track_all
                || approximation.degree.max(approximation.extrapolation) > 0
                || approximation.timing == Timing::Guess && system.settings.iterate.count.is_none();
            if !(approximation.smooth && needed) {
                continue;
            }
            let periods = wiring.source_units(Id::new(input)).map(|unit| plan.rates[unit].period);
            historian.tracked.push((input, periods.min().unwrap_or(1)));
            let order = wiring
                .sources(Id::new(input))
                .map(|it| reportable(it.index()))
                .fold(approximation.degree, u8::min);
            if order > 0 && approximation.timing == Timing::Start {
                let is_table = |unit: usize| system.units[UnitId::new(unit)].is_table();
                historian.informed.push((
                    input,
                    order,
                    wiring.source_units(Id::new(input)).map(Id::index).all(is_table),
                ));
                wiring.sources(Id::new(input)).for_each(|signal| {
                    wanted[Id::index(signal)] = order.max(wanted[Id::index(signal)])
                });
            }
        }
        for (unit, signals) in wiring.signals_of.iter().enumerate() {
            for order in 1..=2 {
                let signals: Vec<usize> =
                    signals.indices().filter(|&s| wanted[s] >= order).collect();
                if !signals.is_empty() {
                    let variables = signals
                        .iter()
                        .filter_map(|&s| Some(wiring.port(SignalId::new(s))?.variable));
                    let batch = Batch::new(&system.units[UnitId::new(unit)].description, variables);
                    let values = vec![0.0; signals.len()];
                    historian.queries.push(Query { unit, order, batch, signals, values });
                }
            }
        }
        historian
    }

    pub fn is_idle(&self) -> bool {
        self.tracked.is_empty()
    }

    pub fn make_room(&self, memory: &mut Memory) {
        if !self.is_idle() {
            memory.tracks = vec![Track::default(); memory.inputs.len()];
        }
        for query in &self.queries {
            memory.derivatives[usize::from(query.order) - 1].resize(memory.signals.len(), 0.0);
        }
    }

    /// Takes the samples of the end of `span`, for the units that stand there.
    pub fn record(&mut self, span: &Span, engine: &mut Engine) -> Result<()> {
        let Engine { feeds, members, memory: Memory { signals, tracks, derivatives, .. }, .. } =
            engine;
        let multirate = self.multirate;
        let is_due = |members: &[Member], input: usize| {
            !multirate
                || members[Id::index(feeds.wiring.inputs[InputId::new(input)].port.unit)]
                    .is_due(span)
        };
        for &(input, period) in self.tracked.iter().filter(|it| is_due(members, it.0)) {
            let (track, value) = (&mut tracks[input], feeds.now(input, signals));
            let time = span.time_reached(period);
            if track.samples == 0 || value != feeds.at_end(input, signals) {
                track.restart(time, value);
            } else if time > track.time {
                track.push(time, value, self.detect_jumps);
            } else if value != track.value {
                // It changed with no step: it was set, or follows a jump.
                if self.detect_jumps { track.restart(time, value) } else { track.value = value }
            }
        }
        for query in &mut self.queries {
            let member = &mut members[query.unit];
            if member.is_due(span) && member.ended.is_none() {
                member.unit.get_output_derivatives(&query.batch, query.order, &mut query.values)?;
                let derivatives = &mut derivatives[usize::from(query.order) - 1];
                query.signals.iter().zip(&query.values).for_each(|(&s, &d)| derivatives[s] = d);
            }
        }
        for &(input, order, _) in self.informed.iter().filter(|it| is_due(members, it.0)) {
            let known = derivatives.iter().take(order.into());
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
