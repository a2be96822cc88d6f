//! Reads an entry of `UnitDefinitions` (FMI 2.0.5 §2.2.2).

use super::attributes::{text, typed};
use crate::{
    fmi::{BaseUnit, DisplayUnit, PhysicalUnit},
    import::package::{violations::Violations, xml::Element},
};

pub(super) fn parse(unit: &Element, violations: &mut Violations) -> Option<PhysicalUnit> {
    let name = text(unit, "name")?;
    let base = unit.child("BaseUnit").and_then(|element| {
        let base = base_unit(element, violations);
        if base.is_none() {
            let message =
                format!("the definition of `{name}` is unusable, so it is never converted");
            violations.warn("a unit must convert to SI units (§2.2.2)", element.line(), message);
        }
        base
    });
    let displays = unit.children_named("DisplayUnit").filter_map(|element| {
        let (factor, offset) = scale(element, violations)?;
        Some(DisplayUnit { name: text(element, "name")?, factor, offset })
    });
    Some(PhysicalUnit { name, base, displays: displays.collect() })
}

/// All or nothing: a default in place of a part that cannot be read would convert wrongly.
fn base_unit(element: &Element, violations: &mut Violations) -> Option<BaseUnit> {
    let (factor, offset) = scale(element, violations)?;
    let mut exponents = [0; 8];
    for (exponent, symbol) in exponents.iter_mut().zip(BaseUnit::SYMBOLS) {
        if element.attribute(symbol).is_some() {
            *exponent = typed(element, symbol, violations)?;
        }
    }
    Some(BaseUnit { exponents, factor, offset })
}

/// The factor and the offset.
fn scale(element: &Element, violations: &mut Violations) -> Option<(f64, f64)> {
    let mut number = |name, default| match element.attribute(name) {
        Some(_) => typed(element, name, violations).filter(|value: &f64| value.is_finite()),
        None => Some(default),
    };
    Some((number("factor", 1.0).filter(|factor| factor.is_normal())?, number("offset", 0.0)?))
}
