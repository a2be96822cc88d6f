//! Physical units, and the conversions between them (FMI 2.0.5 §2.2.2).

mod symbols;

use crate::{
    Error, Result,
    fmi::{BaseUnit, Description, PhysicalUnit, Variable},
};

/// The physical unit of a value.
#[derive(Clone, Debug)]
pub(super) struct Measure {
    pub name: String,
    /// `None` if neither a definition nor the name tells what it is.
    pub base: Option<BaseUnit>,
    /// A difference, such as of two temperatures, to which offsets do not apply.
    pub relative: bool,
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
            *base != symbols::ONE && base.factor.is_normal() && base.offset.is_finite()
        };
        let defined = definitions.iter().find(|unit| unit.name == name).and_then(|unit| unit.base);
        let base = defined.filter(says_something).or_else(|| symbols::parse(name));
        Self { name: name.into(), base, relative: false }
    }

    /// The seconds in one of this unit, if it is a time.
    pub fn seconds(&self) -> Option<f64> {
        self.base.filter(|base| base.exponents == symbols::TIME).map(|base| base.factor)
    }
}

/// `factor * value + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    pub factor: f64,
    pub offset: f64,
}

/// How two units relate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    Convertible(Conversion),
    /// They measure different things.
    Incompatible,
    /// Their names differ, and one has no definition.
    Unknown,
}

impl Relation {
    pub fn between(from: &Measure, to: &Measure) -> Self {
        let (Some(a), Some(b)) = (from.base, to.base) else {
            let same = from.name == to.name;
            return if same { Self::Convertible(Conversion::NONE) } else { Self::Unknown };
        };
        // Exporters disagree on whether to count `rad`, so it matters only where a factor of 2π
        // is at stake.
        let cycles = from.name.ends_with("Hz") != to.name.ends_with("Hz");
        let angular =
            |unit: &Measure, base: BaseUnit| base.exponents[7] != 0 || unit.name.contains("rad");
        if a.exponents[..7] != b.exponents[..7] || (cycles && angular(from, a) != angular(to, b)) {
            return Self::Incompatible;
        }
        let offset = if from.relative || to.relative { 0.0 } else { a.offset - b.offset };
        let factor = a.factor / b.factor;
        // Two tools round one unit's factor differently.
        let factor = if (factor - 1.0).abs() < 1e-12 { 1.0 } else { factor };
        Self::Convertible(Conversion { factor, offset: offset / b.factor })
    }
}

impl Conversion {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    /// The conversion for a value of `name`, or why there is none.
    pub fn exact(from: &Measure, to: &Measure, name: &str) -> Result<Self> {
        let why = match Relation::between(from, to) {
            Relation::Convertible(conversion) => return Ok(conversion),
            Relation::Incompatible => "their dimensions differ".into(),
            Relation::Unknown => {
                format!("`{}` is not defined", if from.base.is_none() { from } else { to }.name)
            }
        };
        let (from, to) = (&from.name, &to.name);
        Err(Error::input(format!("cannot convert `{from}` to `{to}` for `{name}`: {why}"))
            .help(format!("give the value in {to}")))
    }

    pub fn apply(self, value: f64) -> f64 {
        self.factor * value + self.offset
    }

    /// This conversion, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self { factor: next.factor * self.factor, offset: next.apply(self.offset) }
    }
}
