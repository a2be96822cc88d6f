//! What the symbols of physical units mean. Each reader of unit names chooses which it accepts.

use std::f64::consts::{PI, TAU};

use super::description::BaseUnit;

type Exponents = [i32; 8];

pub const ONE: BaseUnit = BaseUnit { exponents: [0; 8], factor: 1.0, offset: 0.0 };
pub const TIME: Exponents = mechanical(0, 0, 1);
const MASS: Exponents = mechanical(1, 0, 0);
const LENGTH: Exponents = mechanical(0, 1, 0);
pub const SPEED: Exponents = mechanical(0, 1, -1);
pub const FORCE: Exponents = mechanical(1, 1, -2);
pub const PRESSURE: Exponents = mechanical(1, -1, -2);
pub const ENERGY: Exponents = mechanical(1, 2, -2);
const TEMPERATURE: Exponents = [0, 0, 0, 0, 1, 0, 0, 0];
const ANGLE: Exponents = [0, 0, 0, 0, 0, 0, 0, 1];

pub const fn mechanical(kg: i32, m: i32, s: i32) -> Exponents {
    electrical(kg, m, s, 0)
}

const fn electrical(kg: i32, m: i32, s: i32, ampere: i32) -> Exponents {
    [kg, m, s, ampere, 0, 0, 0, 0]
}

/// The factor of the prefix with which `name` starts, and the rest of the name.
pub fn prefix(name: &str) -> Option<(f64, &str)> {
    let mut rest = name.chars();
    let factor = match rest.next()? {
        'G' => 1e9,
        'M' => 1e6,
        'k' => 1e3,
        'h' => 1e2,
        'd' => 1e-1,
        'c' => 1e-2,
        'm' => 1e-3,
        'u' | '\u{b5}' | '\u{3bc}' => 1e-6,
        'n' => 1e-9,
        'p' => 1e-12,
        _ => return None,
    };
    Some((factor, rest.as_str()))
}

pub fn definition(symbol: &str) -> Option<BaseUnit> {
    let degrees = |factor, offset| Some(BaseUnit { exponents: TEMPERATURE, factor, offset });
    let (exponents, factor) = match symbol {
        _ if BaseUnit::SYMBOLS.contains(&symbol) => {
            (BaseUnit::SYMBOLS.map(|base| (base == symbol).into()), 1.0)
        }
        "g" => (MASS, 1e-3),
        "Hz" => (mechanical(0, 0, -1), 1.0),
        "N" => (FORCE, 1.0),
        "Ns" => (mechanical(1, 1, -1), 1.0),
        "Pa" => (PRESSURE, 1.0),
        "bar" => (PRESSURE, 1e5),
        "J" | "Nm" => (ENERGY, 1.0),
        "Wh" => (ENERGY, 3600.0),
        "W" => (mechanical(1, 2, -3), 1.0),
        "l" | "L" => (mechanical(0, 3, 0), 1e-3),
        "C" => (electrical(0, 0, 1, 1), 1.0),
        "Ah" => (electrical(0, 0, 1, 1), 3600.0),
        "V" => (electrical(1, 2, -3, -1), 1.0),
        "Ohm" | "ohm" | "\u{3a9}" => (electrical(1, 2, -3, -2), 1.0),
        "S" => (electrical(-1, -2, 3, 2), 1.0),
        "F" => (electrical(-1, -2, 4, 2), 1.0),
        "Wb" => (electrical(1, 2, -2, -1), 1.0),
        "T" => (electrical(1, 0, -2, -1), 1.0),
        "H" => (electrical(1, 2, -2, -2), 1.0),
        "degC" | "°C" => return degrees(1.0, 273.15),
        "degF" | "°F" => return degrees(5.0 / 9.0, 459.67 * 5.0 / 9.0),
        "1" => (ONE.exponents, 1.0),
        "%" => (ONE.exponents, 0.01),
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
        _ => return None,
    };
    Some(BaseUnit { exponents, factor, offset: 0.0 })
}
