//! Chooses the polynomial that stands for an input during a step, and how it reaches the unit.

use super::{Declared, Provenance, Rate, Timing, Wiring, reactivity::is_continuous_coupling};
use crate::{
    fmi::Reactivity,
    index::{IdVec, InputId, UnitId},
    scenario::{System, UnitSpec},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Approximation {
    pub timing: Timing,
    /// The polynomial passes through this many samples before its newest.
    pub degree: u8,
    pub delivery: Delivery,
    /// The degree of its guess of u(t + H) in a semi-implicit step.
    pub extrapolation: u8,
    /// Whether the input follows a continuous signal, whose past tells something of its future.
    pub smooth: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// The value at the end of the unit's step, held.
    Held,
    /// The mean over the unit's step, held.
    Mean,
    /// The value and its derivatives at the start of the unit's step.
    Derivatives,
}

impl Approximation {
    pub(super) fn new(
        system: &System,
        wiring: &Wiring,
        input: InputId,
        declared: Declared,
        timing: Timing,
        rates: &IdVec<UnitId, Rate>,
    ) -> Self {
        let unit = wiring.inputs[input].port.unit;
        let spec = &system.units[unit];
        let smooth = is_smooth(system, wiring, input, declared);
        let extrapolate = if smooth { spec.extrapolate } else { 0 };
        let continuous = system.variable(wiring.inputs[input].port).is_continuous()
            && declared.provenance != Provenance::Constraint;
        let interpolates = continuous && takes_derivatives(spec);
        // A table is straight between its rows, so a parabola would only round off its corners.
        let is_table = |unit: UnitId| system.units[unit].is_table();
        let straight =
            wiring.source_units(input).next().is_some() && wiring.source_units(input).all(is_table);
        let extrapolate = if straight { extrapolate.min(1) } else { extrapolate };
        let (degree, delivery) = match timing {
            Timing::Start if extrapolate == 0 => (0, Delivery::Held),
            Timing::Start if interpolates => (extrapolate, Delivery::Derivatives),
            Timing::Start => (extrapolate, Delivery::Mean),
            _ if interpolates => (extrapolate.max(1), Delivery::Derivatives),
            _ if is_averaged(system, wiring, input, declared) => (extrapolate, Delivery::Mean),
            _ => (u8::from(smooth && rates[unit].substeps > 1), Delivery::Held),
        };
        Self { timing, degree, delivery, extrapolation: extrapolate, smooth }
    }
}

/// Only a held mean extrapolates for an FMU that ignores slopes.
fn takes_derivatives(unit: &UnitSpec) -> bool {
    unit.description.capabilities.interpolates_inputs
        && !(unit.extrapolate > 0 && unit.description.quirks.euler_step)
}

/// Holding u(t + H) is as wrong as holding u(t), and would undo what `extrapolate` gains. So an
/// open input of a unit that asks for it gets the mean. A reactive one needs u(t + H) itself.
pub(super) fn is_averaged(
    system: &System,
    wiring: &Wiring,
    input: InputId,
    declared: Declared,
) -> bool {
    let spec = &system.units[wiring.inputs[input].port.unit];
    spec.extrapolate > 0
        && !takes_derivatives(spec)
        && declared.reactivity != Some(Reactivity::Reactive)
        && is_smooth(system, wiring, input, declared)
}

/// A constraint's unknown that is found by repeating the step is a mean over it, not a sample.
fn is_smooth(system: &System, wiring: &Wiring, input: InputId, declared: Declared) -> bool {
    // Under [adapt], a unit with a step of its own samples its inputs and holds its outputs.
    let mut ends = wiring.source_units(input).chain([wiring.inputs[input].port.unit]);
    let is_sampled =
        system.settings.adapt.is_some() && ends.any(|it| system.own_step(it).is_some());
    is_continuous_coupling(system, wiring, input)
        && !is_sampled
        && declared.provenance != Provenance::Constraint
}
