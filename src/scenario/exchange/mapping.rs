//! Follows whole numbers, Booleans and enumeration items through SSP's mapping transformations.
//!
//! An enumeration mapping works on items' names, and an integer mapping on their numbers. What a
//! mapping leaves out keeps the name, or the number, that the mapping works on.

use std::mem::discriminant;

use super::route::{Hop, Meaning, Route};
use crate::{Error, Result, Value, text::listed, warnings::warning};

/// A value on its way, by as many of its two forms as are known.
#[derive(Clone, PartialEq)]
struct Item {
    name: Option<String>,
    /// An Integer or a Boolean.
    number: Option<Value>,
    was_mapped: bool,
}

impl Item {
    fn new(value: &Value) -> Self {
        match value {
            Value::String(name) => {
                Self { name: Some(name.clone()), number: None, was_mapped: false }
            }
            number => Self { name: None, number: Some(number.clone()), was_mapped: false },
        }
    }

    /// Takes its other form from the enumeration of a connector that it has reached.
    fn at(mut self, connector: &Meaning) -> Self {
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

    fn through(mut self, hop: &Hop) -> Result<Self> {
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

    fn value(&self) -> Value {
        self.name.clone().map(Value::String).or(self.number.clone()).expect("an item has a form")
    }

    /// In a form that a variable of this meaning takes.
    fn value_for(&self, end: &Meaning) -> Value {
        self.number.clone().filter(|_| end.items.is_none()).unwrap_or_else(|| self.value())
    }

    fn is_named_in(&self, end: &Meaning) -> bool {
        end.items.iter().flat_map(|all| all.iter()).any(|item| Some(&item.0) == self.name.as_ref())
    }
}

impl Route {
    /// What the mappings make of a constant.
    pub(crate) fn mapped(&self, value: &Value) -> Result<Value> {
        if self.keys().next().is_none() {
            return Ok(value.clone());
        }
        Ok(self.follow(Item::new(value).at(&self.start))?.value_for(self.end()))
    }

    /// All the mappings as one, for a link to `target`. What it leaves out keeps its number.
    pub(crate) fn map(&self, target: &str) -> Result<Vec<(Value, Value)>> {
        let (mut map, mut strays) = (Vec::new(), Vec::new());
        for value in self.domain() {
            let first = Item::new(&value).at(&self.start);
            let last = self.follow(first.clone())?;
            if !last.was_mapped && self.end().items.is_some() && !last.is_named_in(self.end()) {
                strays.push(value.to_string());
            } else if last.was_mapped || (first.number.is_some() && last.number != first.number) {
                map.push((value, last.value_for(self.end())));
            }
        }
        if !strays.is_empty() && self.keys().next().is_some() {
            let names = listed(strays.iter().map(String::as_str));
            warning!("`{target}` has no item for {names}, so the source's number is passed");
        }
        Ok(map)
    }

    fn follow(&self, item: Item) -> Result<Item> {
        self.legs.iter().try_fold(item, |item, (hop, to)| Ok(item.through(hop)?.at(to)))
    }

    fn keys(&self) -> impl Iterator<Item = &Value> {
        self.legs.iter().flat_map(|(hop, _)| &hop.map).map(|entry| &entry.0)
    }

    /// The values of the source that the way may change.
    fn domain(&self) -> Vec<Value> {
        if let Some(items) = &self.start.items {
            return items.iter().map(|item| item.0.as_str().into()).collect();
        }
        let Some(kind) = self.keys().next().map(discriminant) else { return Vec::new() };
        // A whole number may become an item on the way, and then be mapped by its name.
        let enumerations = self.legs.iter().filter_map(|(_, to)| to.items.as_deref());
        let numbers = enumerations.flatten().map(|item| Value::Integer(item.1));
        let mut domain = Vec::new();
        for value in self.keys().cloned().chain(numbers) {
            if discriminant(&value) == kind && !domain.contains(&value) {
                domain.push(value);
            }
        }
        domain
    }
}
