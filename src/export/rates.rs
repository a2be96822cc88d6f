//! Directional derivatives and output derivatives (FMI 2.0.5 §2.1.9, §4.2.1), by central
//! differences of the model's equations.

use super::{
    difference::{SlopeSearch, steps},
    equations::Equations,
    layout::SlotLayout,
    model::Role,
    result::Result,
    state::{Mode, ModelState},
    values::SlotValues,
};
use crate::fmi::{Causality, Kind};

/// A model in a state whose calculated variables are up to date.
pub(super) struct OperatingPoint<'a> {
    pub layout: &'a SlotLayout,
    pub state: &'a ModelState,
    pub equations: &'a mut Equations,
}

/// Room for a difference, so that none allocates.
pub(super) struct Differences {
    /// How fast each slot's value changes.
    direction: Vec<f64>,
    /// For each calculated unknown: its position among the results, its slot and its search.
    searches: Vec<(usize, usize, SlopeSearch)>,
    ahead: SlotValues,
    behind: SlotValues,
}

impl Differences {
    pub fn new(layout: &SlotLayout) -> Self {
        let values = layout.start_values();
        let slots = values.numbers.len();
        Self {
            direction: vec![0.0; slots],
            searches: Vec::with_capacity(slots),
            ahead: values.clone(),
            behind: values,
        }
    }

    /// The Jacobian of `unknowns` with respect to `knowns`, times `seed`.
    pub fn along(
        &mut self,
        at: &mut OperatingPoint,
        unknowns: &[u32],
        knowns: &[u32],
        seed: &[f64],
        results: &mut [f64],
    ) -> Result {
        self.direction.fill(0.0);
        for (&known, seed) in knowns.iter().zip(seed) {
            let slot = at.layout.slot(Kind::Real, known)?;
            if at.layout.role(slot).is_calculated() {
                return Err(format!("`{}` is calculated, and so no known", at.layout.name(slot)));
            }
            self.direction[slot] += seed;
        }
        self.rates(at, false, unknowns, results)?;
        if at.layout.delays_outputs() && at.state.mode != Mode::Initialization {
            for (slot, rate) in self.direction.iter_mut().enumerate() {
                if at.layout.role(slot) == Role::Input {
                    *rate = 0.0;
                }
            }
        }
        self.rates(at, true, unknowns, results)
    }

    /// The rates at which outputs change, as the states, inputs and time move on.
    pub fn in_time(
        &mut self,
        at: &mut OperatingPoint,
        outputs: &[u32],
        results: &mut [f64],
    ) -> Result {
        let (layout, direction) = (at.layout, &mut self.direction);
        direction.fill(0.0);
        for (&state, derivative) in layout.states.iter().zip(layout.derivatives.clone()) {
            direction[state] = at.state.values.numbers[derivative];
        }
        for (&slot, input) in layout.continuous_inputs.iter().zip(&at.state.inputs) {
            direction[slot] = input.slope;
        }
        if let Some(time) = layout.time {
            direction[time] = 1.0;
        }
        self.rates(at, false, outputs, results)?;
        self.rates(at, true, outputs, results)
    }

    /// Gives the rates, along the direction, of those unknowns that are `latched` or of the others.
    /// Each known is moved on its own, since each needs a step of its own.
    fn rates(
        &mut self,
        at: &mut OperatingPoint,
        latched: bool,
        unknowns: &[u32],
        results: &mut [f64],
    ) -> Result {
        self.searches.clear();
        for (position, (&unknown, result)) in unknowns.iter().zip(&mut *results).enumerate() {
            let slot = at.layout.slot(Kind::Real, unknown)?;
            if at.layout.is_latched(slot) == latched {
                *result = self.direction[slot];
                if at.layout.role(slot).is_calculated() {
                    self.searches.push((position, slot, SlopeSearch::NEW));
                }
            }
        }
        for known in 0..self.direction.len() {
            let rate = self.direction[known];
            if rate != 0.0 && !self.searches.is_empty() {
                self.differentiate(at, known, latched);
                for (position, _, search) in &self.searches {
                    results[*position] += rate * search.slope;
                }
            }
        }
        Ok(())
    }

    /// Makes each search find its unknown's partial derivative with respect to `known`.
    fn differentiate(&mut self, at: &mut OperatingPoint, known: usize, latched: bool) {
        let values = if latched { &at.state.latched } else { &at.state.values };
        let Self { searches, ahead, behind, .. } = self;
        let (x, variable) = (values.numbers[known], &at.layout.description.variables[known]);
        let nominal = variable.nominal.unwrap_or(1.0);
        // The equations need not bear a value outside the declared range.
        let min = variable.min.filter(|&min| min <= x).unwrap_or(f64::MIN);
        let max = variable.max.filter(|&max| max >= x).unwrap_or(f64::MAX);
        searches.iter_mut().for_each(|(.., search)| *search = SlopeSearch::NEW);
        for step in steps(x, nominal) {
            for (point, x) in [(&mut *ahead, x + step), (&mut *behind, x - step)] {
                point.copy_from(values);
                point.numbers[known] = x.clamp(min, max);
                at.equations.calculate(point);
            }
            for (_, slot, search) in searches.iter_mut().filter(|(.., search)| !search.is_done) {
                let point = |it: &SlotValues| (it.numbers[known], it.numbers[*slot]);
                search.refine([point(behind), point(values), point(ahead)], nominal);
            }
            if searches.iter().all(|(.., search)| search.is_done) {
                break;
            }
        }
    }
}

/// Refuses a request for output derivatives that the model does not give.
pub(super) fn check_outputs(layout: &SlotLayout, outputs: &[u32], orders: &[i32]) -> Result {
    for (&output, &order) in outputs.iter().zip(orders) {
        let variable = &layout.description.variables[layout.slot(Kind::Real, output)?];
        if variable.causality != Causality::Output {
            return Err(format!("`{}` is no output", variable.name));
        }
        if order != 1 {
            return Err(format!("an output's derivative has the order 1, not {order}"));
        }
    }
    Ok(())
}
