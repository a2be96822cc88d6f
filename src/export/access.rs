//! Reads and writes an instance's variables by value reference.
//!
//! Beyond FMI 2.0.5 §4.2.4, a get may follow a set, start values can be read and inputs written
//! before initialization, and states can be written between steps.

use super::{Result, instance::Instance, model::Role, state::Mode, values::Values};
use crate::fmi::{Causality, Kind, fmi2::ValueReference};

impl Instance {
    #[inline]
    pub fn slot(&self, kind: Kind, reference: ValueReference) -> Result<usize> {
        match self.layout.description.variables.get(reference as usize) {
            Some(variable) if variable.kind == kind => Ok(reference as usize),
            _ => Err(format!("no {} has the value reference {reference}", kind.keyword())),
        }
    }

    pub fn is_latched(&self, slot: usize) -> bool {
        self.layout.delays_outputs() && self.layout.role(slot) == Role::Output
    }

    /// The values in which the variable is up to date, and its slot.
    #[inline]
    pub fn read(&mut self, kind: Kind, reference: ValueReference) -> Result<(&Values, usize)> {
        let slot = self.slot(kind, reference)?;
        if self.layout.role(slot).is_calculated() {
            if self.state.mode == Mode::Instantiated {
                return Err(format!(
                    "`{}` has no value before initialization",
                    self.layout.name(slot)
                ));
            }
            self.refresh()?;
        }
        Ok((if self.is_latched(slot) { &self.state.latched } else { &self.state.values }, slot))
    }

    #[inline]
    pub fn set_number(&mut self, kind: Kind, reference: ValueReference, number: f64) -> Result {
        let slot = self.slot(kind, reference)?;
        // A master that iterates may try inputs outside their range.
        if kind != Kind::Real || self.layout.role(slot) != Role::Input {
            self.check_range(slot, number)?;
        }
        self.write(slot, |values| values.numbers[slot] = number)
    }

    pub fn set_text(&mut self, reference: ValueReference, text: &str) -> Result {
        let slot = self.slot(Kind::String, reference)?;
        self.write(slot, |values| text.clone_into(&mut values.texts[slot]))
    }

    pub fn set_input_derivative(
        &mut self,
        reference: ValueReference,
        order: i32,
        value: f64,
    ) -> Result {
        let slot = self.slot(Kind::Real, reference)?;
        let Ok(position) = self.layout.continuous_inputs.binary_search(&slot) else {
            return Err(format!("`{}` is no continuous input", self.layout.name(slot)));
        };
        let input = &mut self.state.inputs[position];
        let highest = input.derivatives.len();
        if !(1..=highest as i32).contains(&order) {
            return Err(format!(
                "an input's derivative has an order from 1 to {highest}, not {order}"
            ));
        }
        input.derivatives[order as usize - 1] = value;
        if order == 1 {
            input.slope = value;
        }
        Ok(())
    }

    #[inline]
    fn write(&mut self, slot: usize, assign: impl Fn(&mut Values)) -> Result {
        let (role, is_stepping) = (self.layout.role(slot), self.state.mode == Mode::Stepping);
        let why_not = match role {
            Role::Output | Role::Local => "is calculated by the model, and cannot be set",
            Role::Time => "is the time, and cannot be set",
            Role::Parameter if is_stepping => "is a fixed parameter, and initialization has ended",
            _ => {
                assign(&mut self.state.values);
                if self.layout.delays_outputs() && !(is_stepping && role == Role::Input) {
                    assign(&mut self.state.latched);
                }
                self.is_stale = true;
                return Ok(());
            }
        };
        Err(format!("`{}` {why_not}", self.layout.name(slot)))
    }

    fn check_range(&self, slot: usize, number: f64) -> Result {
        let description = &self.layout.description;
        let variable = &description.variables[slot];
        let items = variable.enumeration.map(|position| &description.enumerations[position].items);
        let needed = if let Some(items) = items
            && !items.iter().any(|item| f64::from(item.1) == number)
        {
            let items: Vec<_> =
                items.iter().map(|(name, value)| format!("{value} ({name})")).collect();
            format!("one of {}", items.join(", "))
        } else if variable.causality != Causality::Parameter {
            return Ok(());
        } else if number.is_nan() {
            "a number".into()
        } else if let Some(min) = variable.min.filter(|&min| number < min) {
            if min == f64::MIN_POSITIVE { "positive".into() } else { format!("at least {min}") }
        } else if let Some(max) = variable.max.filter(|&max| number > max) {
            format!("at most {max}")
        } else {
            return Ok(());
        };
        Err(format!("`{}` must be {needed}, not {number}", variable.name))
    }
}
