//! [`Unit`] as FMI calls. Setting Reals, stepping and getting Reals go straight to the C function;
//! all that is rare is out of line.

use std::borrow::Cow;

use super::api::Call;
use super::instance::{Instance, Phase};
use crate::{
    Result,
    fmi::{Kind, fmi2},
    unit::{Batch, Experiment, Outcome, Unit},
};

impl Unit for Instance {
    fn set_up(&mut self, experiment: &Experiment) -> Result<()> {
        self.activity.set_step(experiment.start, 0.0);
        let [start, stop] =
            [experiment.start, experiment.stop].map(|it| self.rest.time_unit.of_seconds(it));
        self.rest.time_unit.stop = stop;
        let (call, has_stop, tolerance) =
            (Call::SetupExperiment, stop.is_finite().into(), experiment.tolerance);
        // SAFETY: it takes only the live component and numbers.
        let status = self.call(call, self.api().setup_experiment, |f, c| unsafe {
            f(c, tolerance.is_some().into(), tolerance.unwrap_or(0.0), start, has_stop, stop)
        })?;
        let tolerance = tolerance.map(|it| format!(", tolerance = {it:?}")).unwrap_or_default();
        self.conclude(call, status, format_args!("start = {start:?}, stop = {stop:?}{tolerance}"))
    }

    fn enter_initialization(&mut self) -> Result<()> {
        self.transition(Call::EnterInitializationMode, self.api().enter_initialization)
    }

    fn exit_initialization(&mut self) -> Result<()> {
        self.transition(Call::ExitInitializationMode, self.api().exit_initialization)?;
        self.written = false;
        self.enter(Phase::Stepping);
        Ok(())
    }

    fn set(&mut self, batch: &Batch, values: &[f64]) -> Result<()> {
        self.written = true;
        if !self.is_direct(batch.kind()) || values.len() != batch.len() {
            return self.set_checked(batch, values);
        }
        let (activity, references) = (self.activity, batch.references.as_ptr());
        activity.enter(Call::SetReal);
        // SAFETY: both arrays have the length that is passed.
        let status =
            unsafe { (self.set_real)(self.component, references, values.len(), values.as_ptr()) };
        activity.leave();
        if status == fmi2::OK { Ok(()) } else { self.reals_moved(Call::SetReal, status, batch) }
    }

    fn get(&mut self, batch: &Batch, values: &mut [f64]) -> Result<()> {
        if !self.is_direct(batch.kind()) || values.len() != batch.len() {
            return self.get_checked(batch, values);
        }
        let (activity, references) = (self.activity, batch.references.as_ptr());
        activity.enter(Call::GetReal);
        // SAFETY: both arrays have the length that is passed.
        let status = unsafe {
            (self.get_real)(self.component, references, values.len(), values.as_mut_ptr())
        };
        activity.leave();
        if status == fmi2::OK { Ok(()) } else { self.reals_moved(Call::GetReal, status, batch) }
    }

    fn step(&mut self, time: f64, size: f64, commit: bool) -> Result<Outcome> {
        self.written = false;
        if !self.is_direct(Kind::Real) {
            return self.step_checked(time, size, commit);
        }
        self.activity.set_step(time, size);
        self.activity.enter(Call::DoStep);
        // SAFETY: it takes only the live component and numbers.
        let status = unsafe { (self.do_step)(self.component, time, size, commit.into()) };
        self.activity.leave();
        if status == fmi2::OK { Ok(Outcome::Completed) } else { self.stepped(status) }
    }

    fn set_text(&mut self, batch: &Batch, values: &[String]) -> Result<()> {
        self.written = true;
        self.set_strings(batch, values)
    }

    fn get_text(&mut self, batch: &Batch, values: &mut [String]) -> Result<()> {
        self.get_strings(batch, values)
    }

    fn set_input_derivatives(&mut self, batch: &Batch, order: u8, values: &[f64]) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        if self.phase == Phase::Ended {
            return Ok(());
        }
        let (unit, mut values) = (self.rest.time_unit, Cow::Borrowed(values));
        if !unit.is_second() {
            values.to_mut().iter_mut().for_each(|value| *value *= unit.derivative_factor(order));
        }
        let (call, orders) = (Call::SetRealInputDerivatives, self.orders(batch, order));
        // SAFETY: the three arrays have the length that is passed.
        let status = self.call(call, self.api().set_input_derivatives, |f, c| unsafe {
            f(c, batch.references.as_ptr(), batch.len(), orders, values.as_ptr())
        })?;
        self.moved(call, status, batch, Some(order), &values)
    }

    fn get_output_derivatives(
        &mut self,
        batch: &Batch,
        order: u8,
        values: &mut [f64],
    ) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        // One that the FMU does not write is one that it does not know.
        values.fill(0.0);
        let (call, orders) = (Call::GetRealOutputDerivatives, self.orders(batch, order));
        // SAFETY: the three arrays have the length that is passed.
        let status = self.call(call, self.api().get_output_derivatives, |f, c| unsafe {
            f(c, batch.references.as_ptr(), batch.len(), orders, values.as_mut_ptr())
        })?;
        self.moved(call, status, batch, Some(order), values)?;
        let unit = self.rest.time_unit;
        if !unit.is_second() {
            values.iter_mut().for_each(|value| *value /= unit.derivative_factor(order));
        }
        Ok(())
    }

    fn directional_derivative(
        &mut self,
        unknowns: &Batch,
        knowns: &Batch,
        seed: &[f64],
        result: &mut [f64],
    ) -> Result<()> {
        assert_eq!((seed.len(), result.len()), (knowns.len(), unknowns.len()));
        let call = Call::GetDirectionalDerivative;
        let (rows, columns) = (unknowns.references.as_ptr(), knowns.references.as_ptr());
        // SAFETY: each array has the length that is passed for it.
        let status = self.call(call, self.api().directional_derivative, |f, c| unsafe {
            f(c, rows, result.len(), columns, seed.len(), seed.as_ptr(), result.as_mut_ptr())
        })?;
        self.moved(call, status, unknowns, None, result)
    }

    fn save(&mut self, slot: usize) -> Result<()> {
        self.save_state(slot)
    }

    fn restore(&mut self, slot: usize) -> Result<()> {
        self.restore_state(slot)
    }

    fn as_instance(&mut self) -> Option<&mut Instance> {
        Some(self)
    }

    fn terminate(&mut self) -> Result<()> {
        if !self.allows(Call::Terminate) {
            return Ok(());
        }
        let result = self.transition(Call::Terminate, self.api().terminate);
        self.enter(if result.is_ok() { Phase::Terminated } else { Phase::Failed });
        result
    }
}

impl Instance {
    pub(super) fn transition(
        &mut self,
        call: Call,
        function: Option<super::api::Transition>,
    ) -> Result<()> {
        // SAFETY: it takes only the live component.
        let status = self.call(call, function, |f, c| unsafe { f(c) })?;
        self.conclude(call, status, format_args!(""))
    }

    /// `order` once for each variable, valid until `integers` is next used.
    fn orders(&mut self, batch: &Batch, order: u8) -> *const std::ffi::c_int {
        self.rest.integers.clear();
        self.rest.integers.resize(batch.len(), order.into());
        self.rest.integers.as_ptr()
    }
}
