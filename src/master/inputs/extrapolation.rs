//! Gives a unit its inputs as polynomials over a step, or over each part of one.

use super::{history::InputHistory, polynomial::Polynomial};
use crate::{
    Result,
    import::AnyUnit,
    index::{Id, InputId, UnitId},
    master::values::StepInputs,
    plan::{Delivery, Plan, Timing},
    scenario::System,
    unit::Batch,
};

pub(in crate::master) struct Extrapolator {
    inputs: Box<[Extrapolated]>,
    /// What the inputs are set to.
    values: Box<[f64]>,
    /// The inputs that are given derivatives, and those derivatives for each order.
    interpolated: Batch,
    derivatives: Box<[Box<[f64]>]>,
}

struct Extrapolated {
    input: InputId,
    lags: bool,
    degree: u8,
    delivery: Delivery,
    /// Over the unit's whole step.
    polynomial: Polynomial,
}

impl Extrapolated {
    #[inline(always)]
    fn fit(
        &self,
        given: &[f64],
        inputs: &StepInputs,
        history: &InputHistory,
        start: f64,
        size: f64,
    ) -> Polynomial {
        let (input, given) = (self.input, given[self.input.index()]);
        match (self.lags, self.degree) {
            (_, 0) => Polynomial::constant(given),
            (true, degree) => {
                let samples = history.samples(input);
                samples.polynomial(degree).from(start - samples.time())
            }
            (_, 1) => Polynomial::between(inputs.at_start(input), given, size, 0.0),
            _ => {
                let second = history.samples(input).second_derivative_towards(given, size);
                Polynomial::between(inputs.at_start(input), given, size, second)
            }
        }
    }

    #[inline(always)]
    fn held(&self, polynomial: Polynomial, size: f64) -> f64 {
        if self.delivery == Delivery::Mean { polynomial.mean(size) } else { polynomial.at(size) }
    }
}

impl Extrapolator {
    /// `None` if all of the unit's inputs are held.
    pub fn new(system: &System, plan: &Plan, unit: UnitId) -> Option<Self> {
        let extrapolated = |input: InputId| {
            let it = plan.approximations[input];
            let (lags, polynomial) = (it.timing == Timing::Start, Polynomial::default());
            Extrapolated { input, lags, degree: it.degree, delivery: it.delivery, polynomial }
        };
        let inputs: Box<[_]> = plan.wiring.inputs_of[unit].iter().map(extrapolated).collect();
        let interpolated = inputs.iter().filter(|it| it.delivery == Delivery::Derivatives);
        let highest = interpolated.clone().map(|it| it.degree).max().unwrap_or(0);
        let variables = interpolated.map(|it| plan.wiring.inputs[it.input].port.variable);
        let interpolated = Batch::new(&system.units[unit].description, variables);
        inputs.iter().any(|it| it.degree > 0).then(|| Self {
            values: vec![0.0; inputs.len()].into(),
            derivatives: vec![vec![0.0; interpolated.len()].into(); highest.into()].into(),
            interpolated,
            inputs,
        })
    }

    /// Whether no input is given derivatives.
    pub fn only_holds(&self) -> bool {
        self.derivatives.is_empty()
    }

    /// Lays each input's polynomial over a step from `start` for `size` seconds. `given` has the
    /// values of all inputs of the system.
    pub fn fit(
        &mut self,
        given: &[f64],
        inputs: &StepInputs,
        history: &InputHistory,
        start: f64,
        size: f64,
    ) {
        self.inputs
            .iter_mut()
            .for_each(|it| it.polynomial = it.fit(given, inputs, history, start, size));
    }

    /// [`fit`](Self::fit) and [`values`](Self::values) for a whole step, if it only holds them.
    #[inline(always)]
    pub fn held_values(
        &mut self,
        given: &[f64],
        inputs: &StepInputs,
        history: &InputHistory,
        start: f64,
        size: f64,
    ) -> &[f64] {
        for (position, it) in self.inputs.iter().enumerate() {
            self.values[position] =
                it.held(it.fit(given, inputs, history, start, size).from(0.0), size);
        }
        &self.values
    }

    /// The values to set for the part of the step that begins at `offset` and lasts `size`.
    #[inline(always)]
    pub fn values(&mut self, offset: f64, size: f64) -> &[f64] {
        let mut interpolated = 0;
        for (value, it) in self.values.iter_mut().zip(&self.inputs) {
            let polynomial = it.polynomial.from(offset);
            *value = match it.delivery {
                Delivery::Held | Delivery::Mean => it.held(polynomial, size),
                Delivery::Derivatives => {
                    for (row, &derivative) in self.derivatives.iter_mut().zip(&polynomial.0[1..]) {
                        row[interpolated] = derivative;
                    }
                    interpolated += 1;
                    polynomial.0[0]
                }
            };
        }
        &self.values
    }

    /// Sets the derivatives that go with the last [`values`](Self::values).
    #[inline(always)]
    pub fn write_derivatives(&self, unit: &mut AnyUnit) -> Result<()> {
        let mut orders = self.derivatives.iter().zip(1..);
        orders
            .try_for_each(|(row, order)| unit.set_input_derivatives(&self.interpolated, order, row))
    }
}
