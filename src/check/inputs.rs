//! The values that the trials give to inputs.

use crate::fmi::{Description, Kind, Value, Variable};

pub(super) fn number_as(kind: Kind, number: f64) -> Value {
    match kind {
        Kind::Integer => Value::Integer(number as i32),
        Kind::Boolean => Value::Boolean(number != 0.0),
        _ => Value::Real(number),
    }
}

/// An input's value `share` of the way from its start value to one nearby, within its range.
pub(super) fn moved(model: &Description, input: &Variable, share: f64) -> Value {
    let start = input.start.as_ref().and_then(Value::as_f64).filter(|start| start.is_finite());
    let (min, max) = (input.min.unwrap_or(f64::MIN), input.max.unwrap_or(f64::MAX));
    let start = start.unwrap_or(0.0_f64.max(min).min(max));
    let reach = match input.kind {
        Kind::Real => 0.1 * start.abs().max(input.nominal.unwrap_or(1.0)),
        _ => 1.0,
    };
    let (up, down) = (reach.min(max - start), reach.min(start - min));
    let items = input.enumeration.iter().flat_map(|&at| &model.enumerations[at].items);
    let mut others = items
        .map(|&(_, number)| f64::from(number))
        .filter(|&number| number != start && (min..=max).contains(&number));
    let nearby = match input.kind {
        Kind::Boolean => 1.0 - start,
        Kind::Integer if input.enumeration.is_some() => others.next().unwrap_or(start),
        _ if up >= down => start + up,
        _ => start - down,
    };
    match input.kind {
        Kind::Real => Value::Real(start + share * (nearby - start)),
        Kind::String => {
            let start = input.start.as_ref().map(Value::to_string).unwrap_or_default();
            Value::String(if share > 0.5 { start + "1" } else { start })
        }
        kind => number_as(kind, if share > 0.5 { nearby } else { start }),
    }
}
