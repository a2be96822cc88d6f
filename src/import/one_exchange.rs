//! Makes an ordinary unit of an FMU that heeds only one read and one write in each step.

use std::collections::BTreeMap;

use crate::{
    Result,
    fmi::{Causality, Description, Kind, Value},
    unit::{Batch, Experiment, Outcome, Unit},
};

/// Holds the Real inputs back until the step, and reads all Real outputs once after it.
pub(crate) struct OneExchange {
    unit: Box<dyn Unit>,
    inputs: Batch,
    outputs: Batch,
    /// Of the inputs and outputs, by reference.
    values: BTreeMap<u32, f64>,
    is_read: bool,
}

impl OneExchange {
    pub fn new(unit: Box<dyn Unit>, description: &Description) -> Self {
        let variables = &description.variables;
        let with = |causality| {
            let all = variables.iter().enumerate();
            all.filter(move |(_, it)| (it.kind, it.causality) == (Kind::Real, causality))
        };
        let batch = |causality| Batch::new(description, with(causality).map(|(index, _)| index));
        let values = with(Causality::Input).chain(with(Causality::Output)).map(|(_, it)| {
            (it.reference, it.start.as_ref().and_then(Value::as_f64).unwrap_or_default())
        });
        let (inputs, outputs) = (batch(Causality::Input), batch(Causality::Output));
        Self { unit, inputs, outputs, values: values.collect(), is_read: false }
    }

    fn holds(&self, batch: &Batch) -> bool {
        batch.kind() == Kind::Real
            && batch.references().iter().all(|it| self.values.contains_key(it))
    }

    fn held(&self, batch: &Batch) -> Vec<f64> {
        batch.references().iter().map(|reference| self.values[reference]).collect()
    }
}

impl Unit for OneExchange {
    fn set_up(&mut self, experiment: &Experiment) -> Result<()> {
        self.unit.set_up(experiment)
    }

    fn enter_initialization(&mut self) -> Result<()> {
        self.unit.enter_initialization()
    }

    fn exit_initialization(&mut self) -> Result<()> {
        self.unit.exit_initialization()
    }

    fn set(&mut self, batch: &Batch, values: &[f64]) -> Result<()> {
        if !self.holds(batch) {
            return self.unit.set(batch, values);
        }
        self.values.extend(batch.references().iter().zip(values));
        Ok(())
    }

    fn get(&mut self, batch: &Batch, values: &mut [f64]) -> Result<()> {
        if !self.holds(batch) {
            return self.unit.get(batch, values);
        }
        if !std::mem::replace(&mut self.is_read, true) {
            let mut read = self.held(&self.outputs);
            self.unit.get(&self.outputs, &mut read)?;
            self.values.extend(self.outputs.references().iter().zip(&read));
        }
        values.copy_from_slice(&self.held(batch));
        Ok(())
    }

    fn set_text(&mut self, batch: &Batch, values: &[String]) -> Result<()> {
        self.unit.set_text(batch, values)
    }

    fn get_text(&mut self, batch: &Batch, values: &mut [String]) -> Result<()> {
        self.unit.get_text(batch, values)
    }

    fn set_input_derivatives(&mut self, batch: &Batch, order: u8, values: &[f64]) -> Result<()> {
        self.unit.set_input_derivatives(batch, order, values)
    }

    fn get_output_derivatives(
        &mut self,
        batch: &Batch,
        order: u8,
        values: &mut [f64],
    ) -> Result<()> {
        self.unit.get_output_derivatives(batch, order, values)
    }

    fn directional_derivative(
        &mut self,
        unknowns: &Batch,
        knowns: &Batch,
        seed: &[f64],
        result: &mut [f64],
    ) -> Result<()> {
        self.unit.directional_derivative(unknowns, knowns, seed, result)
    }

    fn step(&mut self, time: f64, size: f64, commit: bool) -> Result<Outcome> {
        if !self.inputs.is_empty() {
            self.unit.set(&self.inputs, &self.held(&self.inputs))?;
        }
        self.is_read = false;
        self.unit.step(time, size, commit)
    }

    fn save(&mut self, slot: usize) -> Result<()> {
        self.unit.save(slot)
    }

    fn restore(&mut self, slot: usize) -> Result<()> {
        self.is_read = false;
        self.unit.restore(slot)
    }

    fn terminate(&mut self) -> Result<()> {
        self.unit.terminate()
    }
}
