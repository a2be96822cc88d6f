//! The physical unit of a value, from its definition or its name.

use super::symbols;
use crate::fmi::{BaseUnit, Description, DisplayUnit, PhysicalUnit, Variable, si};

#[derive(Clone, Debug)]
pub(in crate::scenario) struct Measure {
    pub name: String,
    /// `None` if neither a definition nor the name tells what it is.
    pub base: Option<BaseUnit>,
    /// A difference, such as of two temperatures, to which offsets do not apply.
    pub relative: bool,
    /// Whether `base` comes from a definition, and not from the name.
    pub(super) is_defined: bool,
    pub(super) displays: Vec<DisplayUnit>,
}

impl Measure {
    pub fn of(description: &Description, variable: &Variable) -> Option<Self> {
        let name = variable.unit.as_deref().filter(|name| !name.trim().is_empty())?;
        let relative = variable.relative_quantity;
        Some(Self { relative, ..Self::named(name, &description.physical_units) })
    }

    /// The unit as `definitions` has it, or else as its name reads.
    pub fn named(name: &str, definitions: &[PhysicalUnit]) -> Self {
        // Exporters write an empty `BaseUnit` for a unit that they do not know.
        let says_something = |base: &BaseUnit| {
            *base != si::ONE && base.factor.is_normal() && base.offset.is_finite()
        };
        let unit = definitions.iter().find(|unit| unit.name == name);
        let read = symbols::parse(name);
        // Some leave out `rad`, and then only the name tells rad/s from 1/s.
        let drops_angle = |base: &BaseUnit| {
            read.is_some_and(|read| agree_but_for_angle(read, *base) && angle(read) != 0)
                && angle(*base) == 0
        };
        let defined = unit.and_then(|unit| unit.base);
        let defined = defined.filter(|base| says_something(base) && !drops_angle(base));
        Self {
            name: name.into(),
            base: defined.or(read),
            relative: false,
            is_defined: defined.is_some(),
            displays: unit.map(|unit| unit.displays.clone()).unwrap_or_default(),
        }
    }

    /// The unit that a system file states for a variable, or else the FMU's `own`. What such a file
    /// cannot say still comes from the FMU.
    pub fn stated_or(stated: Option<Self>, own: Option<Self>) -> Option<Self> {
        match (stated, own) {
            (Some(stated), Some(own)) if stated.name != own.name => {
                Some(Self { relative: own.relative, ..stated })
            }
            (Some(stated), Some(own)) if stated.is_defined => {
                Some(Self { relative: own.relative, displays: own.displays, ..stated })
            }
            (stated, own) => own.or(stated),
        }
    }

    /// The seconds in one of this unit, if it is a time.
    pub fn seconds(&self) -> Option<f64> {
        self.base.filter(|base| base.exponents == si::TIME).map(|base| base.factor)
    }
}

/// The exponent of `rad`.
pub(super) fn angle(base: BaseUnit) -> i32 {
    base.exponents[7]
}

pub(super) fn agree_but_for_angle(a: BaseUnit, b: BaseUnit) -> bool {
    a.exponents[..7] == b.exponents[..7]
}
