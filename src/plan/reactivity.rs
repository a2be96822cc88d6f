//! Decides, for each input, whether it needs the value at the end of a step.

use super::{
    Rate, Signal, Wiring,
    graph::{Graph, Vertex},
    scheme::Rules,
};
use crate::{
    Error, Result,
    fmi::Reactivity,
    index::{IdVec, InputId, UnitId},
    scenario::System,
};

/// An input's reactivity, whatever the scheme. `None` is open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Declared {
    pub reactivity: Option<Reactivity>,
    pub provenance: Provenance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    Default,
    Scenario,
    Annotation,
    /// The input carries a constraint's unknown, which acts on the outputs only through a step.
    Constraint,
}

pub(super) fn declare(system: &System, wiring: &Wiring) -> IdVec<InputId, Declared> {
    let declare = |input: &super::Input| {
        let (reactivity, provenance) = match wiring.signals[input.terms[0].0] {
            Signal::Unknown(constraint) if !wiring.instant[constraint] => {
                (Some(Reactivity::Reactive), Provenance::Constraint)
            }
            _ => {
                match (system.units[input.port.unit].inputs, system.variable(input.port).reactivity)
                {
                    (Some(reactivity), _) => (Some(reactivity), Provenance::Scenario),
                    (_, Some(reactivity)) => (Some(reactivity), Provenance::Annotation),
                    _ => (None, Provenance::Default),
                }
            }
        };
        Declared { reactivity, provenance }
    };
    wiring.inputs.iter().map(declare).collect()
}

/// For each constraint, whether its outputs react to its unknown with no step between, as
/// accelerations do to a force. Where an FMU does not say, a step is assumed if it can be repeated:
/// that solves both cases.
pub(super) fn instant_constraints(system: &System, wiring: &Wiring) -> Vec<bool> {
    if wiring.constraints.is_empty() {
        return Vec::new();
    }
    let graph = Graph::new(wiring, |_| true, |_| false);
    let is_unsure = |node| matches!(node, Vertex::AllInputs(unit) if system.units[unit].description.capabilities.rollback);
    wiring
        .constraints
        .iter()
        .map(|it| graph.returns_to(Vertex::Signal(it.unknown), is_unsure))
        .collect()
}

/// For each input, its reactivity under the scheme: the table in docs/schemes.md. `None` takes
/// u(t + H) if its source happens to have stepped.
pub(super) fn needs(
    system: &System,
    wiring: &Wiring,
    declared: &IdVec<InputId, Declared>,
    rates: &IdVec<UnitId, Rate>,
) -> Result<IdVec<InputId, Option<Reactivity>>> {
    let rules = Rules::of(system.settings.scheme);
    let need = |(index, declared): (InputId, &Declared)| {
        let input = &wiring.inputs[index];
        let period = rates[input.port.unit].period;
        let slower = wiring.source_units(index).find(|&u| !period.is_multiple_of(rates[u].period));
        let name = || system.name(input.port);
        // An adaptive step ends where a discrete signal changes, so its new value holds only after.
        let is_held_to_event = system.settings.adapt.is_some()
            && period == 1
            && !is_continuous_coupling(system, wiring, index);
        match (declared.reactivity, slower) {
            (Some(Reactivity::Reactive), _) if !rules.reactive_inputs => {
                Err(refuse_jacobi(&name(), declared.provenance).at(&input.origin))
            }
            (Some(Reactivity::Reactive), Some(source)) => Err(Error::input(format!(
                "`{}` is reactive, but its source `{}` has no value at the end of each of its steps",
                name(),
                system.units[source].name
            ))
            .help("give the source a `step` that divides this unit's, or set inputs = \"delayed\"")
            .at(&input.origin)),
            (Some(reactivity), _) => Ok(Some(reactivity)),
            (None, Some(_)) => Ok(Some(Reactivity::Delayed)),
            (None, None) if is_held_to_event => Ok(Some(Reactivity::Delayed)),
            (None, None) => Ok(rules.open_inputs),
        }
    };
    declared.enumerated().map(need).collect()
}

fn refuse_jacobi(input: &str, provenance: Provenance) -> Error {
    let error = Error::input(format!(
        "jacobi cannot run `{input}`: it is reactive, so it needs the value at the end of each step"
    ));
    match provenance {
        Provenance::Constraint => error
            .note("it carries a constraint that can only be met by repeating the step")
            .help("use scheme = \"auto\""),
        _ => error.help("use scheme = \"auto\", or set inputs = \"delayed\" on the unit"),
    }
}

/// Whether the input is continuous, and so is one of its sources.
pub(super) fn is_continuous_coupling(system: &System, wiring: &Wiring, input: InputId) -> bool {
    let is_continuous = |port| system.variable(port).is_continuous();
    is_continuous(wiring.inputs[input].port)
        && wiring.sources(input).any(|signal| wiring.port(signal).is_none_or(is_continuous))
}
