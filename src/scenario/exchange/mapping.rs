//! Follows whole numbers, Booleans and enumeration items through SSP's mapping transformations.
//!
//! An enumeration mapping works on items' names, and an integer mapping on their numbers. What a
//! mapping leaves out keeps the name, or the number, that the mapping works on.

use super::hop::{Hop, Meaning};
use crate::{Error, Result, fmi::Value};

/// A value on its way, by as many of its two forms as are known.
#[derive(Clone, PartialEq)]
pub(super) struct Item {
    name: Option<String>,
    /// An Integer or a Boolean.
    pub number: Option<Value>,
    pub was_mapped: bool,
}

impl Item {
    pub fn new(value: &Value) -> Self {
        match value {
            Value::String(name) => {
                Self { name: Some(name.clone()), number: None, was_mapped: false }
            }
            number => Self { name: None, number: Some(number.clone()), was_mapped: false },
        }
    }

    /// Takes its other form from the enumeration of a connector that it has reached.
    pub fn at(mut self, connector: &Meaning) -> Self {
        let is_it = |(name, number): &&(String, i32)| match &self.name {
            Some(own) => own == name,
            None => self.number == Some(Value::Integer(*number)),
        };
        if let Some((name, number)) = connector.items.iter().flat_map(|all| all.iter()).find(is_it)
        {
            (self.name, self.number) = (Some(name.clone()), Some(Value::Integer(*number)));
        }
        self
    }

    pub fn through(mut self, hop: &Hop) -> Result<Self> {
        let key = match hop.map.first() {
            None => return Ok(self),
            Some((Value::String(_), _)) => self.name.clone().map(Value::String),
            Some(_) => self.number.clone().inspect(|_| self.name = None),
        };
        let Some(key) = key else {
            let value = self.value();
            return Err(Error::input(format!("the enumeration of `{value}` is needed to map it"))
                .help("give the connector before this mapping an `Enumeration` that has the item")
                .at(&hop.origin));
        };
        let entry = hop.map.iter().find(|entry| entry.0 == key);
        Ok(entry.map_or(self, |entry| Self { was_mapped: true, ..Self::new(&entry.1) }))
    }

    pub fn value(&self) -> Value {
        self.name.clone().map(Value::String).or(self.number.clone()).expect("an item has a form")
    }

    /// In a form that a variable of this meaning takes.
    pub fn value_for(&self, end: &Meaning) -> Value {
        self.number.clone().filter(|_| end.items.is_none()).unwrap_or_else(|| self.value())
    }

    pub fn is_named_in(&self, end: &Meaning) -> bool {
        end.items.iter().flat_map(|all| all.iter()).any(|item| Some(&item.0) == self.name.as_ref())
    }
}
