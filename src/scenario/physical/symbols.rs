//! Reads a unit from its name, such as `km/h` or `N.m/(rad/s)`, for files that define none.

use crate::fmi::{
    BaseUnit,
    si::{self, ONE},
};

/// The symbols that take a prefix.
const METRIC: &str = "g m s A K mol rad Hz N Ns Pa bar J Nm Wh W l L Ah V Ohm ohm \u{3a9} H";
/// People write these for other things too, such as `C` and `F` for degrees.
const UNREAD: [&str; 5] = ["C", "F", "S", "T", "Wb"];

fn symbol(name: &str) -> Option<BaseUnit> {
    si::definition(name).filter(|_| !UNREAD.contains(&name)).or_else(|| {
        let (scale, rest) = si::prefix(name)?;
        let unit = si::definition(rest).filter(|_| METRIC.split(' ').any(|it| it == rest))?;
        Some(BaseUnit { factor: scale * unit.factor, ..unit })
    })
}

/// `None` unless the whole name is understood.
pub(super) fn parse(name: &str) -> Option<BaseUnit> {
    let name = name.trim();
    // A lone `g` is grams or the acceleration of gravity. The length bounds the nesting of brackets.
    if name == "g" || name.len() > 64 {
        return None;
    }
    symbol(name).or_else(|| {
        let plain = name.replace('²', "2").replace('³', "3").replace("**", "^");
        let mut rest = plain.as_str();
        product(&mut rest).filter(|unit| rest.is_empty() && unit.factor.is_normal())
    })
}

/// Factors joined by `.`, `*`, `·`, a space or `/`. Offsets drop out of a product.
fn product(rest: &mut &str) -> Option<BaseUnit> {
    let (mut unit, mut sign) = (ONE, 1);
    loop {
        let factor = factor(rest)?;
        let power = sign * exponent(rest)?;
        unit.factor *= factor.factor.powi(power);
        for (total, own) in unit.exponents.iter_mut().zip(factor.exponents) {
            *total = total.checked_add(own.checked_mul(power)?)?;
        }
        if let Some(after) = rest.trim_start().strip_prefix('/') {
            (*rest, sign) = (after.trim_start(), -1);
        } else if let Some(after) = rest.strip_prefix(['.', '*', '·', ' ']) {
            // `J/kg.K` is read both ways.
            if sign < 0 {
                return None;
            }
            *rest = after;
        } else {
            return Some(unit);
        }
    }
}

fn factor(rest: &mut &str) -> Option<BaseUnit> {
    if let Some(inside) = rest.strip_prefix('(') {
        *rest = inside;
        let unit = product(rest)?;
        *rest = rest.strip_prefix(')')?;
        return Some(unit);
    }
    let is_letter = |c: char| c.is_alphabetic() || c == '°' || c == '%';
    let letters = rest.find(|c| !is_letter(c)).unwrap_or(rest.len());
    let (name, after) = rest.split_at(if rest.starts_with("1/") { 1 } else { letters });
    *rest = after;
    symbol(name)
}

fn exponent(rest: &mut &str) -> Option<i32> {
    let start = rest.strip_prefix('^').unwrap_or(rest);
    let after = start.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-');
    if after.len() == rest.len() {
        return Some(1);
    }
    *rest = after;
    start[..start.len() - after.len()].parse::<i8>().ok().map(i32::from)
}

#[cfg(test)]
mod tests {
    use super::parse;
    use crate::fmi::si::*;

    #[test]
    fn names_read_as_their_si_definitions() {
        for (name, exponents, factor) in [
            ("km/h", SPEED, 1.0 / 3.6),
            ("kg.m/s2", FORCE, 1.0),
            ("kg*m^2*s^-2", ENERGY, 1.0),
            ("kN m", ENERGY, 1e3),
            ("N/mm²", PRESSURE, 1e6),
            ("g/s", mechanical(1, 0, -1), 1e-3),
            ("1/min", mechanical(0, 0, -1), 1.0 / 60.0),
            ("N.m/(rad/s)", [1, 2, -1, 0, 0, 0, 0, -1], 1.0),
            ("psi", PRESSURE, 6894.757293168),
            ("kWh", ENERGY, 3.6e6),
        ] {
            let unit = parse(name).unwrap();
            assert_eq!(unit.exponents, exponents, "{name}");
            assert!((unit.factor / factor - 1.0).abs() < 1e-12, "{name}: {}", unit.factor);
        }
    }

    #[test]
    fn ambiguous_and_unknown_names_are_not_guessed() {
        for name in ["C", "F", "g", "J/kg.K", "furlong", "", "m/", "(m", "m^", "2", "-"] {
            assert_eq!(parse(name), None, "{name}");
        }
    }
}
