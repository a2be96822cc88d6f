//! Whether one physical unit converts to another, and if not, why.

use super::{
    measure::{Measure, agree_but_for_angle, angle},
    symbols,
};
use crate::{Error, Result, fmi::BaseUnit, warnings::warning};

/// `factor * value + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::scenario) struct Conversion {
    pub factor: f64,
    pub offset: f64,
}

impl Conversion {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    /// The conversion for a value of `name`, or why there is none.
    pub fn exact(from: &Measure, to: &Measure, name: &str) -> Result<Self> {
        let relation = Relation::between(from, to);
        if let Relation::Convertible(conversion) = relation {
            return Ok(conversion);
        }
        let obstacle = Relation::obstacle(from, to, name);
        if relation == Relation::Doubtful {
            warning!("{obstacle}; the number is passed as it is");
            return Ok(Self::NONE);
        }
        Err(Error::input(obstacle).help(format!("give the value in {}", to.name)))
    }

    pub fn apply(self, value: f64) -> f64 {
        self.factor * value + self.offset
    }

    /// This conversion, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self { factor: next.factor * self.factor, offset: next.apply(self.offset) }
    }
}

/// How two units relate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::scenario) enum Relation {
    Convertible(Conversion),
    /// They seem to be one unit, though their definitions differ.
    Doubtful,
    /// They measure different things, or the factor would be a guess.
    Incompatible,
    /// Their names differ, and one has no definition.
    Unknown,
}

impl Relation {
    pub const SAME: Self = Self::Convertible(Conversion::NONE);

    pub fn between(from: &Measure, to: &Measure) -> Self {
        if from.name == to.name {
            return Self::of_namesakes(from, to);
        }
        let by_bases = Self::by_bases(from, to);
        let is_settled =
            from.is_defined && to.is_defined && matches!(by_bases, Self::Convertible(_));
        match by_display(from, to) {
            Some(conversion) if !is_settled => Self::convertible(conversion, from, to),
            _ => by_bases,
        }
    }

    /// Why the value of `name` is not converted, for units that are not convertible.
    pub fn obstacle(from: &Measure, to: &Measure, name: &str) -> String {
        let why = match (from.base, to.base) {
            (None, _) => format!("`{}` is not defined", from.name),
            (_, None) => format!("`{}` is not defined", to.name),
            (Some(a), Some(b)) if from.name == to.name => {
                format!("it is defined both as {} and as {}", in_si(a), in_si(b))
            }
            (Some(a), Some(b)) if agree_but_for_angle(a, b) => {
                "their dimensions differ in `rad`, so a factor such as 2π would be a guess".into()
            }
            _ => "their dimensions differ".into(),
        };
        format!("cannot convert `{}` to `{}` for `{name}`: {why}", from.name, to.name)
    }

    /// Whether they differ in `rad` and in scale, but in nothing else, as rpm and 1/s do.
    pub fn hides_a_factor(from: &Measure, to: &Measure) -> bool {
        let bases = from.base.zip(to.base);
        bases.is_some_and(|(a, b)| agree_but_for_angle(a, b) && !same_scale(a, b))
    }

    /// Tools define Hz as 1/s or as 2π rad/s, and mean one unit. A name that is no common symbol,
    /// such as `gallon`, may well mean two.
    fn of_namesakes(from: &Measure, to: &Measure) -> Self {
        let (Some(a), Some(b)) = (from.base, to.base) else { return Self::SAME };
        if agree_but_for_angle(a, b) && (angle(a) != angle(b) || same_scale(a, b)) {
            Self::SAME
        } else if symbols::parse(&from.name).is_some() {
            Self::Doubtful
        } else {
            Self::by_bases(from, to)
        }
    }

    fn by_bases(from: &Measure, to: &Measure) -> Self {
        let (Some(mut a), Some(mut b)) = (from.base, to.base) else { return Self::Unknown };
        if !agree_but_for_angle(a, b) {
            return Self::Incompatible;
        }
        // Where the definitions disagree on `rad`, the names may not: Hz and kHz.
        if angle(a) != angle(b)
            && let Some(read) = symbols::parse(&from.name).zip(symbols::parse(&to.name))
            && read.0.exponents == read.1.exponents
        {
            (a, b) = read;
        }
        let is_angular = |unit: &Measure, base| angle(base) != 0 || unit.name.contains("rad");
        let one_counts_cycles = from.name.ends_with("Hz") != to.name.ends_with("Hz");
        if one_counts_cycles && is_angular(from, a) != is_angular(to, b) {
            return Self::Incompatible;
        }
        if angle(a) != angle(b) {
            return if same_scale(a, b) { Self::Doubtful } else { Self::Incompatible };
        }
        let (factor, offset) = (a.factor / b.factor, (a.offset - b.offset) / b.factor);
        Self::convertible(Conversion { factor, offset }, from, to)
    }

    fn convertible(
        Conversion { factor, offset }: Conversion,
        from: &Measure,
        to: &Measure,
    ) -> Self {
        Self::Convertible(Conversion {
            // Two tools round one unit's factor differently.
            factor: if (factor - 1.0).abs() < 1e-12 { 1.0 } else { factor },
            offset: if from.relative || to.relative { 0.0 } else { offset },
        })
    }
}

/// The conversion that an FMU gives, where one unit is a display unit of the other.
fn by_display(from: &Measure, to: &Measure) -> Option<Conversion> {
    if let Some(shown) = to.displays.iter().find(|shown| shown.name == from.name) {
        let (factor, offset) = (shown.factor.recip(), -shown.offset / shown.factor);
        return Some(Conversion { factor, offset });
    }
    let shown = from.displays.iter().find(|shown| shown.name == to.name)?;
    Some(Conversion { factor: shown.factor, offset: shown.offset })
}

/// Allows for definitions that are written with six digits.
fn same_scale(a: BaseUnit, b: BaseUnit) -> bool {
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-5 * a.abs();
    close(a.factor, b.factor) && close(a.offset, b.offset)
}

/// Such as `1000 kg m^2`.
fn in_si(base: BaseUnit) -> String {
    let mut text = base.factor.to_string();
    for (symbol, exponent) in BaseUnit::SYMBOLS.into_iter().zip(base.exponents) {
        match exponent {
            0 => {}
            1 => text += &format!(" {symbol}"),
            _ => text += &format!(" {symbol}^{exponent}"),
        }
    }
    if base.offset == 0.0 { text } else { format!("{text} with the offset {}", base.offset) }
}
