//! Chooses the polynomial that stands for an input during a step, and how it reaches the unit.

use super::{Declared, Pace, Provenance, Timing, Wiring};
use crate::{fmi::Reactivity, scenario::System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Approximation {
    pub timing: Timing,
    /// The polynomial passes through this many samples before its newest.
    pub degree: u8,
    pub delivery: Delivery,
    /// Whether the input follows a continuous signal, whose past tells something of its future.
    pub smooth: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// The value at the end of the unit's step, held.
    Held,
    /// The mean over the unit's step, held.
    Mean,
    /// The value and its derivatives, up to this order, at the start of the unit's step.
    Derivatives(u8),
}

impl Approximation {
    pub(super) fn new(
        system: &System,
        wiring: &Wiring,
        input: usize,
        declared: Declared,
        timing: Timing,
        paces: &[Pace],
    ) -> Self {
        let unit = wiring.inputs[input].port.unit;
        let spec = &system.units[unit];
        let smooth = is_smooth(system, wiring, input, declared);
        let extrapolate = if smooth { spec.extrapolate } else { 0 };
        let continuous = system.variable(wiring.inputs[input].port).is_continuous()
            && declared.provenance != Provenance::Constraint;
        let interpolates = continuous && spec.description.capabilities.interpolates_inputs;
        // OpenModelica's FMUs fail on a second derivative, and FMI has no flag that says so.
        let tool = spec.description.generation_tool.as_deref().unwrap_or_default();
        let highest = if tool.starts_with("OpenModelica") { 1 } else { 2 };
        let derivatives = |degree: u8| Delivery::Derivatives(degree.min(highest));
        let (degree, delivery) = match timing {
            Timing::Start if extrapolate == 0 => (0, Delivery::Held),
            Timing::Start if interpolates => (extrapolate, derivatives(extrapolate)),
            Timing::Start => (extrapolate, Delivery::Mean),
            _ if interpolates => (extrapolate.clamp(1, highest), derivatives(extrapolate.max(1))),
            _ if is_averaged(system, wiring, input, declared) => (extrapolate, Delivery::Mean),
            _ => (u8::from(smooth && paces[unit].substeps > 1), Delivery::Held),
        };
        Self { timing, degree, delivery, smooth }
    }
}

/// Whether an input that is given u(t + H) stands at the value of t + H when the step is over. It
/// does not if it was given a mean, or the value from just before a jump.
pub(super) fn arrives(system: &System, wiring: &Wiring, input: usize, declared: Declared) -> bool {
    wiring.inputs[input].terms == wiring.inputs[input].end_terms
        && !is_averaged(system, wiring, input, declared)
}

/// Holding u(t + H) is as wrong as holding u(t), and would undo what `extrapolate` gains. So an
/// open input of a unit that asks for it gets the mean. A reactive one needs u(t + H) itself.
fn is_averaged(system: &System, wiring: &Wiring, input: usize, declared: Declared) -> bool {
    let spec = &system.units[wiring.inputs[input].port.unit];
    spec.extrapolate > 0
        && !spec.description.capabilities.interpolates_inputs
        && declared.reactivity != Some(Reactivity::Reactive)
        && is_smooth(system, wiring, input, declared)
}

/// A constraint's unknown that is found by repeating the step is a mean over it, not a sample.
fn is_smooth(system: &System, wiring: &Wiring, input: usize, declared: Declared) -> bool {
    let is_continuous = |port| system.variable(port).is_continuous();
    is_continuous(wiring.inputs[input].port)
        && declared.provenance != Provenance::Constraint
        && wiring.sources(input).any(|signal| wiring.port(signal).is_none_or(is_continuous))
}
