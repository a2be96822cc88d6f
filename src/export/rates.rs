//! Directional derivatives and output derivatives (FMI 2.0.5 §2.1.9, §4.2.1), by central
//! differences of the model's equations.

use super::{Result, instance::Instance, layout::Layout, model::Role, state::Mode, values::Values};
use crate::fmi::{Causality, Kind, abi::ValueReference};

/// Room for a difference, so that none allocates.
pub(super) struct Differences {
    /// How fast each slot's value changes.
    direction: Vec<f64>,
    ahead: Values,
    behind: Values,
}

impl Differences {
    pub fn new(layout: &Layout) -> Self {
        let values = layout.start_values();
        Self { direction: vec![0.0; values.numbers.len()], ahead: values.clone(), behind: values }
    }
}

impl Instance {
    /// The Jacobian of `unknowns` with respect to `knowns`, times `seed`.
    pub fn directional_derivative(
        &mut self,
        unknowns: &[ValueReference],
        knowns: &[ValueReference],
        seed: &[f64],
        results: &mut [f64],
    ) -> Result {
        self.refresh()?;
        self.differences.direction.fill(0.0);
        for (&known, seed) in knowns.iter().zip(seed) {
            let slot = self.slot(Kind::Real, known)?;
            if self.layout.role(slot).is_calculated() {
                return Err(format!("`{}` is calculated, and so no known", self.layout.name(slot)));
            }
            self.differences.direction[slot] += seed;
        }
        self.rates(false, unknowns, results)?;
        if self.layout.delays_outputs() && self.state.mode != Mode::Initialization {
            for (slot, rate) in self.differences.direction.iter_mut().enumerate() {
                if self.layout.role(slot) == Role::Input {
                    *rate = 0.0;
                }
            }
        }
        self.rates(true, unknowns, results)
    }

    /// The rates at which outputs change, as the states, inputs and time move on.
    pub fn output_derivatives(
        &mut self,
        outputs: &[ValueReference],
        orders: &[i32],
        results: &mut [f64],
    ) -> Result {
        for (&output, &order) in outputs.iter().zip(orders) {
            let variable = &self.layout.description.variables[self.slot(Kind::Real, output)?];
            if variable.causality != Causality::Output {
                return Err(format!("`{}` is no output", variable.name));
            }
            if order != 1 {
                return Err(format!("an output's derivative has the order 1, not {order}"));
            }
        }
        self.refresh()?;
        let (layout, direction) = (&self.layout, &mut self.differences.direction);
        direction.fill(0.0);
        for (&state, derivative) in layout.states.iter().zip(layout.derivatives.clone()) {
            direction[state] = self.state.values.numbers[derivative];
        }
        for (&slot, input) in layout.continuous_inputs.iter().zip(&self.state.inputs) {
            direction[slot] = input.slope;
        }
        if let Some(time) = layout.time {
            direction[time] = 1.0;
        }
        self.rates(false, outputs, results)?;
        self.rates(true, outputs, results)
    }

    /// Gives the rates, along the direction, of those unknowns that are `latched` or of the others.
    fn rates(&mut self, latched: bool, unknowns: &[ValueReference], results: &mut [f64]) -> Result {
        let mut distance = None;
        for (&unknown, result) in unknowns.iter().zip(results) {
            let slot = self.slot(Kind::Real, unknown)?;
            if self.is_latched(slot) != latched {
                continue;
            }
            *result = if self.layout.role(slot).is_calculated() {
                let distance = *distance.get_or_insert_with(|| self.probe(latched));
                let Differences { ahead, behind, .. } = &self.differences;
                (ahead.numbers[slot] - behind.numbers[slot]) / distance
            } else {
                self.differences.direction[slot]
            };
        }
        Ok(())
    }

    /// Calculates a little ahead and behind, and returns how far apart the two points are.
    fn probe(&mut self, latched: bool) -> f64 {
        let values = if latched { &self.state.latched } else { &self.state.values };
        let Differences { direction, ahead, behind } = &mut self.differences;
        let relative_rate = |(slot, rate): (usize, &f64)| {
            let nominal = self.layout.description.variables[slot].nominal.unwrap_or(1.0);
            rate.abs() / values.numbers[slot].abs().max(nominal)
        };
        let fastest = direction.iter().enumerate().map(relative_rate).fold(0.0, f64::max);
        let step = if fastest > 0.0 { f64::EPSILON.cbrt() / fastest } else { 1.0 };
        for (point, step) in [(ahead, step), (behind, -step)] {
            point.copy_from(values);
            point
                .numbers
                .iter_mut()
                .zip(&*direction)
                .for_each(|(value, rate)| *value += step * rate);
            self.equations.calculate(point);
        }
        2.0 * step
    }
}
