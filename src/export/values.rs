//! The values of a model's variables, and how its code reads and writes them.
//!
//! A variable's slot is its position in the description, and also its value reference.

use super::resource::Resource;
use crate::fmi::{Kind, Value};

/// An enumeration's name and items.
pub type Items = (&'static str, &'static [(&'static str, i32)]);

#[derive(Clone, Debug, Default)]
pub(super) struct SlotValues {
    /// One for each slot. A double holds every Integer and Boolean exactly.
    pub numbers: Vec<f64>,
    /// One for each slot, or none if the model has no String.
    pub texts: Vec<String>,
}

impl SlotValues {
    /// Allocates only where a text outgrows its buffer.
    pub fn copy_from(&mut self, other: &Self) {
        self.numbers.clone_from(&other.numbers);
        self.texts.clone_from(&other.texts);
    }
}

/// What a model's code works on.
pub struct Frame<'a> {
    pub(super) numbers: &'a mut [f64],
    pub(super) texts: &'a mut [String],
    /// A copy of `texts`, which the code can borrow from while it writes to them.
    pub(super) known_texts: &'a [String],
    pub(super) resources: &'a [Resource],
}

impl<'a> Frame<'a> {
    pub fn resource<T: 'static>(&self, slot: usize) -> &'a T {
        let content = self.resources.iter().find_map(|resource| resource.content(slot));
        content.expect("resources are read before the equations run")
    }
}

/// A type that a variable can have.
#[diagnostic::on_unimplemented(
    message = "a model's variable cannot be of type `{Self}`",
    note = "use f64, i32, bool, &str, or an enum declared with `cosimo::enumeration!`"
)]
pub trait Type<'a> {
    const KIND: Kind;
    const ENUMERATION: Option<Items> = None;

    fn load(frame: &Frame<'a>, slot: usize) -> Self;
    fn store(self, frame: &mut Frame, slot: usize);
    fn value(self) -> Value;
}

/// A type that is kept as a double.
pub trait Number {
    const KIND: Kind = Kind::Integer;
    const ENUMERATION: Option<Items> = None;

    fn from_number(number: f64) -> Self;
    fn number(self) -> f64;
}

impl Number for f64 {
    const KIND: Kind = Kind::Real;

    fn from_number(number: f64) -> Self {
        number
    }

    fn number(self) -> f64 {
        self
    }
}

impl Number for i32 {
    fn from_number(number: f64) -> Self {
        number as i32
    }

    fn number(self) -> f64 {
        self.into()
    }
}

impl Number for bool {
    const KIND: Kind = Kind::Boolean;

    fn from_number(number: f64) -> Self {
        number != 0.0
    }

    fn number(self) -> f64 {
        self.into()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Number> Type<'_> for T {
    const KIND: Kind = <T as Number>::KIND;
    const ENUMERATION: Option<Items> = <T as Number>::ENUMERATION;

    fn load(frame: &Frame, slot: usize) -> Self {
        T::from_number(frame.numbers[slot])
    }

    fn store(self, frame: &mut Frame, slot: usize) {
        frame.numbers[slot] = self.number();
    }

    fn value(self) -> Value {
        match <T as Number>::KIND {
            Kind::Real => self.number().into(),
            Kind::Boolean => bool::from_number(self.number()).into(),
            _ => i32::from_number(self.number()).into(),
        }
    }
}

impl<'a> Type<'a> for &'a str {
    const KIND: Kind = Kind::String;

    fn load(frame: &Frame<'a>, slot: usize) -> Self {
        &frame.known_texts[slot]
    }

    fn store(self, frame: &mut Frame, slot: usize) {
        self.clone_into(&mut frame.texts[slot]);
    }

    fn value(self) -> Value {
        self.into()
    }
}
