//! A plan in names and words. The field names are those of `plan --json`.

use std::collections::HashMap;

use serde::Serialize;

use super::{Approximation, Delivery, Feedthrough, Input, Op, Plan, Provenance, Timing};
use crate::{
    fmi::{Causality, Reactivity},
    index::{InputId, SignalId, UnitId},
    scenario::{Port, Scheme, System},
    text::rounded,
};

#[derive(Serialize)]
pub(crate) struct Explanation {
    pub scheme: &'static str,
    pub start: f64,
    pub stop: f64,
    pub step: f64,
    pub adaptive: bool,
    pub retry: bool,
    pub order: Vec<String>,
    /// In that order.
    pub units: Vec<Unit>,
    pub loops: Vec<Loop>,
    pub calls: Vec<Call>,
}

#[derive(Serialize)]
pub(crate) struct Unit {
    pub name: String,
    /// Why it stands where it does.
    pub reason: String,
    pub step: f64,
    pub inputs: Vec<Coupled>,
    /// The inputs that nothing feeds.
    pub unconnected: Vec<Unconnected>,
    /// Those that are coupled or recorded.
    pub outputs: Vec<Output>,
    /// The exporter whose known habits are allowed for, and what is done about each.
    pub exporter: Option<&'static str>,
    pub allowances: Vec<&'static str>,
}

#[derive(Serialize)]
pub(crate) struct Unconnected {
    pub name: String,
    /// The value that it keeps, and where that comes from.
    pub keeps: String,
}

#[derive(Serialize)]
pub(crate) struct Coupled {
    pub name: String,
    /// The sources with their gains, as one would write it.
    pub source: String,
    pub source_units: Vec<String>,
    pub conversions: Vec<String>,
    /// `delayed`, `open` or `reactive`.
    pub reactivity: &'static str,
    pub declared_by: &'static str,
    pub gets: String,
    /// Whether it is given u(t), and so lags a step.
    pub lags: bool,
}

#[derive(Serialize)]
pub(crate) struct Output {
    pub name: String,
    /// `delayed` or `reactive`.
    pub reactivity: &'static str,
    pub declared_by: &'static str,
    /// Empty if the FMU does not say; it is then taken to react to all connected inputs.
    pub reacts_to: Vec<String>,
}

#[derive(Serialize)]
pub(crate) struct Loop {
    pub kind: &'static str,
    pub units: Vec<String>,
    pub path: Vec<String>,
    /// Whether it rests on dependencies that an FMU does not list.
    pub apparent: bool,
    #[serde(skip)]
    pub text: String,
}

#[derive(Serialize)]
#[serde(tag = "call", rename_all = "snake_case")]
pub(crate) enum Call {
    /// These units do not wait for each other.
    Step {
        units: Vec<String>,
    },
    Refresh {
        set: Vec<String>,
        get: Vec<String>,
    },
    Repeat {
        method: &'static str,
        passes: Option<u32>,
        guess: Vec<String>,
        roll_back: Vec<String>,
        calls: Vec<Call>,
    },
}

impl Plan {
    pub fn explain(&self, system: &System) -> Explanation {
        let settings = &system.settings;
        let explainer = Explainer { system, plan: self };
        let describe = |info: &super::LoopInfo| Loop {
            kind: info.kind.keyword(),
            units: explainer.units(&info.units),
            path: info.path.clone(),
            apparent: info.apparent,
            text: info.to_string(),
        };
        Explanation {
            scheme: settings.scheme.keyword(),
            start: settings.start,
            stop: settings.stop,
            step: settings.step,
            adaptive: settings.adapt.is_some(),
            retry: self.retries,
            order: explainer.units(&self.order),
            units: self.order.iter().map(|&unit| explainer.unit(unit)).collect(),
            loops: self.loops.iter().map(describe).collect(),
            calls: explainer.calls(&self.step),
        }
    }
}

struct Explainer<'a> {
    system: &'a System,
    plan: &'a Plan,
}

impl Explainer<'_> {
    fn units(&self, units: &[UnitId]) -> Vec<String> {
        units.iter().map(|&unit| self.system.units[unit].name.clone()).collect()
    }

    fn inputs<'i>(&self, inputs: impl IntoIterator<Item = &'i InputId>) -> Vec<String> {
        inputs
            .into_iter()
            .map(|&input| self.system.name(self.plan.wiring.inputs[input].port))
            .collect()
    }

    fn unit(&self, unit: UnitId) -> Unit {
        let (spec, wiring) = (&self.system.units[unit], &self.plan.wiring);
        let outputs = wiring.signals_of[unit].iter().filter_map(|signal| self.output(signal));
        Unit {
            name: spec.name.clone(),
            reason: self.reason(unit),
            step: self.system.own_step(unit).unwrap_or(self.system.settings.step),
            inputs: wiring.inputs_of[unit].iter().map(|input| self.input(input)).collect(),
            unconnected: self.unconnected(unit),
            outputs: outputs.collect(),
            exporter: Some(spec.description.quirks.exporter).filter(|name| !name.is_empty()),
            allowances: spec.description.quirks.treatments().collect(),
        }
    }

    fn unconnected(&self, unit: UnitId) -> Vec<Unconnected> {
        let (system, plan) = (self.system, self.plan);
        let set: HashMap<_, _> =
            system.units[unit].start_values.iter().map(|(at, it)| (at, it)).collect();
        let describe = |port: Port| Unconnected {
            name: system.name(port),
            keeps: match (set.get(&port.variable), &system.variable(port).start) {
                _ if plan.initial_wiring.input_at(port).is_some() => {
                    "its value from [initial]".into()
                }
                (Some(value), _) => format!("{value}, as set"),
                (_, Some(value)) => format!("{value}, its start value"),
                _ => "the FMU's default".into(),
            },
        };
        let inputs =
            system.ports(unit).filter(|&port| system.variable(port).causality == Causality::Input);
        inputs.filter(|&port| plan.wiring.input_at(port).is_none()).map(describe).collect()
    }

    fn reason(&self, unit: UnitId) -> String {
        let (plan, settings) = (self.plan, &self.system.settings);
        let inputs = plan.wiring.inputs_of[unit];
        let sources = |wanted: &dyn Fn(InputId) -> bool| {
            let mut units: Vec<UnitId> = inputs
                .iter()
                .filter(|&i| wanted(i))
                .flat_map(|i| plan.wiring.source_units(i))
                .collect();
            units.sort_unstable();
            units.dedup();
            (!units.is_empty()).then(|| abridged(&self.units(&units)))
        };
        let timing = |input: InputId| plan.approximations[input].timing;
        let is_open = |input: InputId| plan.declared[input].reactivity.is_none();
        let after =
            sources(&|i| timing(i) == Timing::End).map(|it| format!("after {it}, to get u(t+H)"));
        let guesses =
            sources(&|i| timing(i) == Timing::Guess).map(|it| format!("iterated with {it}"));
        let cut =
            sources(&|i| timing(i) == Timing::Start && is_open(i)).map(|it| match settings.order {
                Some(_) => format!("does not wait for {it}, as `order` says"),
                None if plan.is_multirate() => {
                    format!("does not wait for {it}")
                }
                None => format!("does not wait for {it}: the cycle is cut here"),
            });
        let reasons: Vec<String> = [after, guesses, cut].into_iter().flatten().collect();
        match settings.scheme {
            _ if inputs.is_empty() => "has no connected input".into(),
            Scheme::Jacobi => "waits for none, as in any Jacobi step".into(),
            _ if reasons.is_empty() => "waits for none: its inputs are delayed".into(),
            _ => reasons.join("; "),
        }
    }

    fn input(&self, index: InputId) -> Coupled {
        let (plan, input) = (self.plan, &self.plan.wiring.inputs[index]);
        let (declared, approximation) = (plan.declared[index], plan.approximations[index]);
        let quirks = self.system.units[input.port.unit].description.quirks;
        Coupled {
            name: self.system.name(input.port),
            source: self.formula(input),
            source_units: self.units(&plan.wiring.source_units(index).collect::<Vec<_>>()),
            conversions: input.conversions.clone(),
            reactivity: declared.reactivity.map_or("open", Reactivity::keyword),
            declared_by: match declared.provenance {
                Provenance::Default => "default",
                Provenance::Scenario
                    if quirks.one_exchange && declared.reactivity == Some(Reactivity::Delayed) =>
                {
                    "exporter"
                }
                Provenance::Scenario => "scenario",
                Provenance::Annotation => "annotation",
                Provenance::Constraint => "constraint",
            },
            gets: gets(approximation),
            lags: approximation.timing == Timing::Start,
        }
    }

    fn formula(&self, input: &Input) -> String {
        let mut text = String::new();
        let mut add = |factor: f64, name: Option<String>| {
            text += match (text.is_empty(), factor < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match (factor.abs(), name) {
                (1.0, Some(name)) => name,
                (gain, Some(name)) => format!("{} * {name}", rounded(gain, 6)),
                (offset, None) => rounded(offset, 6),
            };
        };
        for &(signal, gain) in &input.terms {
            add(gain, Some(self.plan.wiring.signal_name(self.system, signal)));
        }
        if input.offset != 0.0 {
            add(input.offset, None);
        }
        if input.mapping.is_empty() { text } else { text + ", mapped" }
    }

    fn output(&self, signal: SignalId) -> Option<Output> {
        let wiring = &self.plan.wiring;
        let port = wiring.port(signal)?;
        let (declared_by, reacts_to) = match &wiring.feedthrough[signal] {
            _ if self.system.settings.strict => ("strict", Vec::new()),
            _ if self.system.units[port.unit].description.quirks.one_exchange
                && !wiring.reacts(signal) =>
            {
                ("exporter", Vec::new())
            }
            _ if self.system.units[port.unit].outputs.is_some() => ("scenario", Vec::new()),
            Feedthrough::Listed(inputs) => ("ModelStructure", self.inputs(inputs)),
            Feedthrough::Unlisted => ("default", Vec::new()),
        };
        let reactivity =
            if wiring.reacts(signal) { Reactivity::Reactive } else { Reactivity::Delayed };
        Some(Output {
            name: self.system.name(port),
            reactivity: reactivity.keyword(),
            declared_by,
            reacts_to,
        })
    }

    fn calls(&self, ops: &[Op]) -> Vec<Call> {
        let wiring = &self.plan.wiring;
        let signal = |&signal: &SignalId| wiring.signal_name(self.system, signal);
        let call = |op: &Op| match op {
            Op::Step(units) => Call::Step { units: self.units(units) },
            Op::Refresh(refresh) => Call::Refresh {
                set: self.inputs(refresh.inputs.iter().chain(&refresh.guessed)),
                get: refresh.signals.iter().map(signal).collect(),
            },
            Op::Loop(repeated) => {
                let unknowns =
                    repeated.constraints.iter().map(|&it| signal(&wiring.constraints[it].unknown));
                Call::Repeat {
                    method: repeated.method(self.system).keyword(),
                    passes: repeated.count,
                    guess: self.inputs(&repeated.guessed).into_iter().chain(unknowns).collect(),
                    roll_back: self.units(&repeated.rolled_back),
                    calls: self.calls(&repeated.body),
                }
            }
        };
        ops.iter().map(call).collect()
    }
}

fn gets(Approximation { timing, degree, delivery, .. }: Approximation) -> String {
    let value = match (timing, degree) {
        (Timing::Start, 0) => "u(t)".to_owned(),
        (Timing::Start, _) => format!("u(t) extrapolated to order {degree}"),
        (Timing::End, _) => "u(t+H)".to_owned(),
        (Timing::Guess, _) => "u(t+H), iterated".to_owned(),
    };
    match delivery {
        Delivery::Held => value + ", held",
        Delivery::Mean => value + ", as the mean over the step",
        Delivery::Derivatives if degree == 1 => value + ", as a ramp",
        Delivery::Derivatives => value + ", as a parabola",
    }
}

/// The first few of a list, and the number of the others.
pub(crate) fn abridged(names: &[String]) -> String {
    match names.len() {
        0..=8 => names.join(", "),
        length => format!("{} and {} more", names[..6].join(", "), length - 6),
    }
}
