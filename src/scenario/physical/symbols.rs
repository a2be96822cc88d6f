//! Reads a unit from its name, such as `km/h` or `N.m/(rad/s)`, for files that define none.

use std::f64::consts::{PI, TAU};

use crate::fmi::BaseUnit;

type Exponents = [i32; 8];

pub(super) const ONE: BaseUnit = BaseUnit { exponents: [0; 8], factor: 1.0, offset: 0.0 };
pub(super) const TIME: Exponents = mechanical(0, 0, 1);
const MASS: Exponents = mechanical(1, 0, 0);
const LENGTH: Exponents = mechanical(0, 1, 0);
const SPEED: Exponents = mechanical(0, 1, -1);
const FORCE: Exponents = mechanical(1, 1, -2);
const PRESSURE: Exponents = mechanical(1, -1, -2);
const ENERGY: Exponents = mechanical(1, 2, -2);
const TEMPERATURE: Exponents = [0, 0, 0, 0, 1, 0, 0, 0];
const ANGLE: Exponents = [0, 0, 0, 0, 0, 0, 0, 1];

const fn mechanical(kg: i32, m: i32, s: i32) -> Exponents {
    [kg, m, s, 0, 0, 0, 0, 0]
}

const PREFIXES: [(&str, f64); 12] = [
    ("G", 1e9),
    ("M", 1e6),
    ("k", 1e3),
    ("h", 1e2),
    ("d", 1e-1),
    ("c", 1e-2),
    ("m", 1e-3),
    ("u", 1e-6),
    ("\u{b5}", 1e-6),
    ("\u{3bc}", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
];

/// Symbols that take a prefix. `C` and `F` are left out, since people write them for degrees.
fn metric(symbol: &str) -> Option<(Exponents, f64)> {
    Some(match symbol {
        "g" => (MASS, 1e-3),
        "m" => (LENGTH, 1.0),
        "s" => (TIME, 1.0),
        "A" => ([0, 0, 0, 1, 0, 0, 0, 0], 1.0),
        "K" => (TEMPERATURE, 1.0),
        "mol" => ([0, 0, 0, 0, 0, 1, 0, 0], 1.0),
        "rad" => (ANGLE, 1.0),
        "Hz" => (mechanical(0, 0, -1), 1.0),
        "N" => (FORCE, 1.0),
        "Ns" => (mechanical(1, 1, -1), 1.0),
        "Pa" => (PRESSURE, 1.0),
        "bar" => (PRESSURE, 1e5),
        "J" | "Nm" => (ENERGY, 1.0),
        "Wh" => (ENERGY, 3600.0),
        "W" => (mechanical(1, 2, -3), 1.0),
        "l" | "L" => (mechanical(0, 3, 0), 1e-3),
        "Ah" => ([0, 0, 1, 1, 0, 0, 0, 0], 3600.0),
        "V" => ([1, 2, -3, -1, 0, 0, 0, 0], 1.0),
        "Ohm" | "ohm" | "\u{3a9}" => ([1, 2, -3, -2, 0, 0, 0, 0], 1.0),
        "H" => ([1, 2, -2, -2, 0, 0, 0, 0], 1.0),
        _ => return None,
    })
}

fn symbol(name: &str) -> Option<BaseUnit> {
    let degrees = |factor, offset| Some(BaseUnit { exponents: TEMPERATURE, factor, offset });
    let (exponents, factor) = match name {
        "degC" | "°C" => return degrees(1.0, 273.15),
        "degF" | "°F" => return degrees(5.0 / 9.0, 459.67 * 5.0 / 9.0),
        "1" => (ONE.exponents, 1.0),
        "%" => (ONE.exponents, 0.01),
        "cd" => ([0, 0, 0, 0, 0, 0, 1, 0], 1.0),
        "sec" | "second" | "seconds" => (TIME, 1.0),
        "msec" | "milliseconds" => (TIME, 1e-3),
        "min" | "minute" | "minutes" => (TIME, 60.0),
        "h" | "hr" | "hour" | "hours" => (TIME, 3600.0),
        "d" | "day" | "days" => (TIME, 86400.0),
        "deg" | "°" => (ANGLE, PI / 180.0),
        "rev" => (ANGLE, TAU),
        "rpm" => ([0, 0, -1, 0, 0, 0, 0, 1], TAU / 60.0),
        "t" => (MASS, 1e3),
        "lb" => (MASS, 0.45359237),
        "in" => (LENGTH, 0.0254),
        "ft" => (LENGTH, 0.3048),
        "mi" => (LENGTH, 1609.344),
        "kph" => (SPEED, 1.0 / 3.6),
        "mph" => (SPEED, 0.44704),
        "kn" | "knot" => (SPEED, 1852.0 / 3600.0),
        "lbf" => (FORCE, 4.4482216152605),
        "psi" => (PRESSURE, 4.4482216152605 / (0.0254 * 0.0254)),
        "atm" => (PRESSURE, 101325.0),
        _ => metric(name).or_else(|| {
            PREFIXES.iter().find_map(|&(prefix, scale)| {
                let (exponents, factor) = metric(name.strip_prefix(prefix)?)?;
                Some((exponents, scale * factor))
            })
        })?,
    };
    Some(BaseUnit { exponents, factor, offset: 0.0 })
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
    use super::*;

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
