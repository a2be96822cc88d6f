//! Directional derivatives and output derivatives (FMI 2.0.5 §2.1.9, §4.2.1), by central
//! differences of the model's equations.

use super::{
    Result,
    difference::{Search, steps},
    instance::Instance,
    layout::Layout,
    model::Role,
    state::Mode,
    values::Values,
};
use crate::fmi::{Causality, Kind, fmi2::ValueReference};

/// Room for a difference, so that none allocates.
pub(super) struct Differences {
    /// How fast each slot's value changes.
    direction: Vec<f64>,
    /// For each calculated unknown: its position among the results, its slot and its search.
    searches: Vec<(usize, usize, Search)>,
    ahead: Values,
    behind: Values,
}

impl Differences {
    pub fn new(layout: &Layout) -> Self {
        let values = layout.start_values();
        let slots = values.numbers.len();
        Self {
            direction: vec![0.0; slots],
            searches: Vec::with_capacity(slots),
            ahead: values.clone(),
            behind: values,
        }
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
    /// Each known is moved on its own, since each needs a step of its own.
    fn rates(&mut self, latched: bool, unknowns: &[ValueReference], results: &mut [f64]) -> Result {
        self.differences.searches.clear();
        for (position, (&unknown, result)) in unknowns.iter().zip(&mut *results).enumerate() {
            let slot = self.slot(Kind::Real, unknown)?;
            if self.is_latched(slot) == latched {
                *result = self.differences.direction[slot];
                if self.layout.role(slot).is_calculated() {
                    self.differences.searches.push((position, slot, Search::NEW));
                }
            }
        }
        for known in 0..self.differences.direction.len() {
            let rate = self.differences.direction[known];
            if rate != 0.0 && !self.differences.searches.is_empty() {
                self.differentiate(known, latched);
                for (position, _, search) in &self.differences.searches {
                    results[*position] += rate * search.slope;
                }
            }
        }
        Ok(())
    }

    /// Makes each search find its unknown's partial derivative with respect to `known`.
    fn differentiate(&mut self, known: usize, latched: bool) {
        let values = if latched { &self.state.latched } else { &self.state.values };
        let Differences { searches, ahead, behind, .. } = &mut self.differences;
        let (x, variable) = (values.numbers[known], &self.layout.description.variables[known]);
        let nominal = variable.nominal.unwrap_or(1.0);
        // The equations need not bear a value outside the declared range.
        let min = variable.min.filter(|&min| min <= x).unwrap_or(f64::MIN);
        let max = variable.max.filter(|&max| max >= x).unwrap_or(f64::MAX);
        searches.iter_mut().for_each(|(.., search)| *search = Search::NEW);
        for step in steps(x, nominal) {
            for (point, x) in [(&mut *ahead, x + step), (&mut *behind, x - step)] {
                point.copy_from(values);
                point.numbers[known] = x.clamp(min, max);
                self.equations.calculate(point);
            }
            for (_, slot, search) in searches.iter_mut().filter(|(.., search)| !search.is_done) {
                let point = |at: &Values| (at.numbers[known], at.numbers[*slot]);
                search.refine([point(behind), point(values), point(ahead)], nominal);
            }
            if searches.iter().all(|(.., search)| search.is_done) {
                break;
            }
        }
    }
}
