//! A running model: its life cycle and its communication step.

use super::{
    Result, Solver,
    equations::Equations,
    layout::Layout,
    rates::Differences,
    solver::Integrator,
    state::{Mode, Polynomial, State},
    values::Values,
};

/// The relative rounding error that is forgiven in times and step sizes.
const SLACK: f64 = 1e-9;

pub(super) struct Instance {
    pub layout: Layout,
    pub state: State,
    pub equations: Equations,
    /// Whether the calculated variables may not fit the others.
    pub is_stale: bool,
    pub differences: Differences,
    integrator: Integrator,
    /// The start time of the experiment.
    start: f64,
    /// The continuous states, during a step.
    x: Vec<f64>,
    /// The inputs that are not held in this step: slot, first value, and polynomial.
    ramps: Vec<(usize, f64, Polynomial)>,
}

impl Instance {
    pub fn new(layout: Layout, resource_uri: Option<&str>) -> Self {
        Self {
            state: State::new(&layout),
            equations: Equations::new(&layout.model, resource_uri),
            is_stale: true,
            differences: Differences::new(&layout),
            integrator: Integrator::new(layout.states.len(), &layout.pairs),
            start: 0.0,
            x: vec![0.0; layout.states.len()],
            ramps: Vec::with_capacity(layout.continuous_inputs.len()),
            layout,
        }
    }

    pub fn set_up(&mut self, start: f64, stop: Option<f64>) -> Result {
        let stop = stop.unwrap_or(f64::INFINITY);
        if !(start.is_finite() && stop >= start) {
            return Err(format!("cannot simulate from {start} s to {stop} s"));
        }
        (self.start, self.state.stop) = (start, stop);
        self.arrive(start);
        Ok(())
    }

    pub fn exit_initialization(&mut self) -> Result {
        self.refresh()?;
        self.state.mode = Mode::Stepping;
        Ok(())
    }

    pub fn restore(&mut self, state: &State) -> Result {
        self.is_stale = true;
        self.state.copy_from(state)
    }

    /// Brings the calculated variables up to date.
    pub fn refresh(&mut self) -> Result {
        if self.is_stale {
            self.equations.read_resources(&self.state.values)?;
            self.equations.calculate(&mut self.state.values);
            if self.layout.delays_outputs() {
                self.equations.calculate(&mut self.state.latched);
            }
            self.is_stale = false;
        }
        Ok(())
    }

    pub fn do_step(&mut self, time: f64, size: f64) -> Result {
        let count = self.internal_steps(time, size)?;
        let Self { layout, state, equations, integrator, x, ramps, .. } = self;
        let values = &mut state.values;
        equations.read_resources(values)?;
        self.is_stale = true;

        ramps.clear();
        for (&slot, input) in layout.continuous_inputs.iter().zip(&mut state.inputs) {
            if input.derivatives != [0.0; 3] {
                ramps.push((slot, values.numbers[slot], *input));
            }
            input.expire(size);
        }
        let approximate_inputs = |values: &mut Values, elapsed: f64| {
            for (slot, first, input) in &*ramps {
                values.numbers[*slot] = first + input.rise(elapsed);
            }
            if let Some(slot) = layout.time {
                values.numbers[slot] = time + elapsed;
            }
        };
        let set_states = |values: &mut Values, x: &[f64]| {
            layout.states.iter().zip(x).for_each(|(&slot, &x)| values.numbers[slot] = x);
        };

        let solver = layout.solver.map(|slot| Solver::from_number(values.numbers[slot]));
        let h = size / f64::from(count);
        for elapsed in (0..count).map(|k| f64::from(k) * h) {
            if let Some(own_step) = layout.model.own_step {
                approximate_inputs(values, elapsed);
                own_step(&mut equations.frame(values), h);
            }
            let Some(solver) = solver else { continue };
            layout.states.iter().zip(&mut *x).for_each(|(&slot, x)| *x = values.numbers[slot]);
            let mut f = |elapsed: f64, x: &[f64], slope: &mut [f64]| {
                approximate_inputs(values, elapsed);
                set_states(values, x);
                equations.calculate(values);
                let derivatives = &values.numbers[layout.derivatives.clone()];
                slope.iter_mut().zip(derivatives).for_each(|(slope, value)| *slope = *value);
            };
            let outcome = integrator.step(solver, &mut f, elapsed, h, x);
            set_states(values, x);
            outcome?;
        }
        approximate_inputs(values, size);
        self.arrive(time + size);
        Ok(())
    }

    /// The fewest equal steps no longer than `max_step`, if this communication step is legal.
    fn internal_steps(&self, time: f64, size: f64) -> Result<u32> {
        let State { time: now, stop, values, .. } = &self.state;
        if !(size > 0.0 && size.is_finite()) {
            return Err(format!("the step size must be positive, not {size}"));
        }
        // Some masters count time in whole nanoseconds. Others add up their steps, and with them a
        // rounding error for each. Neither comes to half a step.
        let (elapsed, rounding) = ((now - self.start).abs(), f64::EPSILON * (now.abs() + size));
        let nanosecond = if size > 1e-9 { 1e-9 } else { 0.0 };
        let drift = (SLACK * (elapsed + size)).max(nanosecond) + rounding * elapsed / size;
        let slack = 4.0 * rounding + drift.min(size / 2.0);
        if !(now - slack..=now + slack).contains(&time) {
            return Err(format!("the step starts at {time} s, but the model is at {now} s"));
        }
        if time + size > stop + slack {
            return Err(format!(
                "the step ends at {} s, after the stop time {stop} s",
                time + size
            ));
        }
        let max_step = self.layout.max_step.map_or(size, |slot| values.numbers[slot]);
        let count = ((size * (1.0 - SLACK)).min(size - 2.0 * rounding) / max_step).ceil();
        if count > f64::from(u32::MAX) {
            return Err(format!(
                "a step of {size} s needs {count:e} internal steps: raise `max_step`"
            ));
        }
        Ok((count as u32).max(1))
    }

    fn arrive(&mut self, time: f64) {
        self.state.time = time;
        if let Some(slot) = self.layout.time {
            self.state.values.numbers[slot] = time;
        }
        if self.layout.delays_outputs() {
            self.state.latched.copy_from(&self.state.values);
        }
        self.is_stale = true;
    }
}
