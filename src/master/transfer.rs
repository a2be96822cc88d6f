//! Moves a fixed list of one unit's variables, with one call for each type.

use std::ops::Range;

use super::texts::Texts;
use crate::{
    Result,
    fmi::{Kind, Value},
    scenario::{Port, System},
    unit::{Batch, Unit},
};

pub(super) struct Transfer {
    /// See [`Transfer::as_one_call`].
    only: Option<Batch>,
    parts: Vec<(Batch, Range<usize>)>,
    strings: Vec<String>,
}

impl Transfer {
    /// Variables of one kind that follow each other share a call.
    pub fn new(system: &System, ports: impl IntoIterator<Item = Port>) -> Self {
        let ports: Vec<Port> = ports.into_iter().collect();
        let same_kind = |a: &Port, b: &Port| system.variable(*a).kind == system.variable(*b).kind;
        let mut end = 0;
        let part = |ports: &[Port]| {
            let description = &system.units[ports[0].unit].description;
            end += ports.len();
            (
                Batch::new(description, ports.iter().map(|port| port.variable)),
                end - ports.len()..end,
            )
        };
        let parts: Vec<_> = ports.chunk_by(same_kind).map(part).collect();
        let only = match &parts[..] {
            [] => Some(Batch::default()),
            [(batch, _)] if batch.kind() != Kind::String => Some(batch.clone()),
            _ => None,
        };
        Self { only, parts, strings: Vec::new() }
    }

    /// The batch, perhaps empty, if at most one call of numbers is all that it takes.
    #[inline]
    pub fn as_one_call(&self) -> Option<&Batch> {
        self.only.as_ref()
    }

    #[inline]
    pub fn write(&mut self, unit: &mut dyn Unit, values: &[f64], texts: &Texts) -> Result<()> {
        for (batch, range) in &self.parts {
            let values = &values[range.clone()];
            match batch.kind() {
                Kind::String => write_texts(unit, batch, values, &mut self.strings, texts)?,
                _ => unit.set(batch, values)?,
            }
        }
        Ok(())
    }

    #[inline]
    pub fn read(&mut self, unit: &mut dyn Unit, values: &mut [f64], texts: &Texts) -> Result<()> {
        for (batch, range) in &self.parts {
            let values = &mut values[range.clone()];
            match batch.kind() {
                Kind::String => read_texts(unit, batch, values, &mut self.strings, texts)?,
                _ => unit.get(batch, values)?,
            }
        }
        Ok(())
    }
}

#[cold]
fn write_texts(
    unit: &mut dyn Unit,
    batch: &Batch,
    values: &[f64],
    strings: &mut Vec<String>,
    texts: &Texts,
) -> Result<()> {
    strings.resize(values.len(), String::new());
    values.iter().zip(strings.iter_mut()).for_each(|(&number, text)| texts.copy(number, text));
    unit.set_text(batch, strings)
}

#[cold]
fn read_texts(
    unit: &mut dyn Unit,
    batch: &Batch,
    values: &mut [f64],
    strings: &mut Vec<String>,
    texts: &Texts,
) -> Result<()> {
    strings.resize(values.len(), String::new());
    values.iter().zip(strings.iter_mut()).for_each(|(&number, text)| texts.copy(number, text));
    unit.get_text(batch, strings)?;
    values.iter_mut().zip(strings).for_each(|(number, text)| *number = texts.number(text));
    Ok(())
}

/// The number that stands for a value.
pub(super) fn to_number(value: &Value, texts: &Texts) -> f64 {
    match value {
        Value::String(text) => texts.number(text),
        _ => value.as_f64().unwrap_or_default(),
    }
}

pub(super) fn to_value(number: f64, kind: Kind, texts: &Texts) -> Value {
    match kind {
        Kind::Real => Value::Real(number),
        Kind::Integer => Value::Integer(number as i32),
        Kind::Boolean => Value::Boolean(number != 0.0),
        Kind::String => {
            let mut text = String::new();
            texts.copy(number, &mut text);
            Value::String(text)
        }
    }
}
