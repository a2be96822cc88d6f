//! Steps a unit whose inputs are more than held values, or whose step is not the run's.

use super::{clock::fit, member::Context, polynomial::Polynomial, transfer::Transfer};
use crate::{
    Result,
    index::{Id, IdRange, InputId, UnitId},
    plan::{Approximation, Delivery, Plan, Rate, Timing},
    scenario::System,
    unit::{Batch, Outcome, Unit},
};

pub(super) struct Shaper {
    /// The position of the unit's first input among the system's.
    first: usize,
    approximations: Vec<Approximation>,
    /// Each input over the whole span.
    courses: Vec<Polynomial>,
    values: Vec<f64>,
    /// The inputs that are given derivatives, and those derivatives for each order.
    interpolated: Batch,
    derivatives: Vec<Vec<f64>>,
    pace: Rate,
    own_step: Option<f64>,
    /// For a unit that cannot vary its step, the start of its first.
    constant_after: Option<f64>,
    /// Whether the state at the start of a span may be restored.
    repeatable: bool,
}

impl Shaper {
    /// `None` if the unit needs none.
    pub fn new(system: &System, plan: &Plan, unit: usize) -> Option<Self> {
        let (inputs, pace) =
            (plan.wiring.inputs_of[UnitId::new(unit)].indices(), plan.rates[UnitId::new(unit)]);
        let approximations = plan.approximations[IdRange::new(inputs.clone())].to_vec();
        let own_pace = pace.period > 1 || pace.substeps > 1;
        if !own_pace && approximations.iter().all(|approximation| approximation.degree == 0) {
            return None;
        }
        let order = |input: usize| match plan.approximations[InputId::new(input)].delivery {
            Delivery::Derivatives => usize::from(plan.approximations[InputId::new(input)].degree),
            _ => 0,
        };
        let interpolated = inputs.clone().filter(|&input| order(input) > 0);
        let variables =
            interpolated.map(|input| plan.wiring.inputs[InputId::new(input)].port.variable);
        let interpolated = Batch::new(&system.units[UnitId::new(unit)].description, variables);
        let highest = inputs.clone().map(order).max().unwrap_or(0);
        let capabilities = system.units[UnitId::new(unit)].description.capabilities;
        Some(Self {
            first: inputs.start,
            courses: vec![Polynomial::default(); inputs.len()],
            values: vec![0.0; inputs.len()],
            derivatives: vec![vec![0.0; interpolated.len()]; highest],
            own_step: system.own_step(Id::new(unit)).filter(|_| own_pace),
            constant_after: (!capabilities.variable_step).then_some(system.settings.start),
            repeatable: capabilities.rollback
                && (plan.retries || approximations.iter().any(|a| a.timing != Timing::Start)),
            approximations,
            interpolated,
            pace,
        })
    }

    pub fn step(
        &mut self,
        unit: &mut dyn Unit,
        writes: &mut Transfer,
        context: &Context,
        calls: &mut u64,
    ) -> Result<Outcome> {
        let (span, Rate { period, substeps }) = (context.span, self.pace);
        let start = span.time_before(period);
        let whole = if period == 1 { span.size } else { span.end - start };
        // Halving the run's step would not shorten that of a slow unit, so it is split as well.
        let count = if period == 1 { substeps } else { 1 << span.halvings };
        let size = match self.own_step {
            Some(own) if span.halvings == 0 && span.completes(period) => own,
            _ => whole / count as f64,
        };
        self.plot(context, start, whole);
        for substep in 0..count {
            let offset = substep as f64 * size;
            self.deliver(offset, size);
            writes.write(unit, &self.values, context.texts)?;
            for (derivatives, order) in self.derivatives.iter().zip(1..) {
                unit.set_input_derivatives(&self.interpolated, order, derivatives)?;
            }
            *calls += 1;
            let constant = self.constant_after.is_some_and(|first| start + offset > first);
            let (time, size) = fit(start + offset, size, span.limit, constant);
            let commit = context.commit && (substep == 0 || !self.repeatable);
            match unit.step(time, size, commit)? {
                Outcome::Completed => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(Outcome::Completed)
    }

    /// Lays out each input's course from `start` for `size` seconds.
    fn plot(&mut self, context: &Context, start: f64, size: f64) {
        let inputs = self.courses.iter_mut().zip(&self.approximations).zip(self.first..);
        for ((course, approximation), input) in inputs {
            let (now, given) = (context.inputs[input], context.given[input]);
            *course = match (approximation.timing, approximation.degree) {
                (_, 0) => Polynomial::constant(given),
                (Timing::Start, degree) => {
                    let track = &context.tracks[input];
                    track.polynomial(degree).from(start - track.time)
                }
                (_, 1) => Polynomial::between(now, given, size, 0.0),
                _ => {
                    let bend = context.tracks[input].bend_towards(given, size);
                    Polynomial::between(now, given, size, bend)
                }
            };
        }
    }

    /// Fills in the values and derivatives for the part of the courses from `offset` on.
    fn deliver(&mut self, offset: f64, size: f64) {
        let mut interpolated = 0;
        let inputs = self.values.iter_mut().zip(&self.courses).zip(&self.approximations);
        for ((value, course), approximation) in inputs {
            let course = course.from(offset);
            *value = match approximation.delivery {
                Delivery::Held => course.at(size),
                Delivery::Mean => course.mean(size),
                Delivery::Derivatives => {
                    for (derivatives, &derivative) in
                        self.derivatives.iter_mut().zip(&course.0[1..])
                    {
                        derivatives[interpolated] = derivative;
                    }
                    interpolated += 1;
                    course.0[0]
                }
            };
        }
    }
}
