//! Folds what happens to a value on its way through connectors into one gain, offset or map.

use super::tag::Tag;
use crate::{
    Error, Result, Value,
    error::Origin,
    scenario::{
        Link,
        physical::{Conversion, Measure, Relation},
    },
    warnings::warning,
};

/// One connection or mapping entry: a conversion of units, and then a transformation.
#[derive(Clone, Debug, Default)]
pub(super) struct Hop {
    pub suppresses_conversion: bool,
    pub linear: Option<Conversion>,
    pub map: Vec<(Value, Value)>,
    pub origin: Origin,
}

impl Hop {
    pub fn read(tag: Tag) -> Result<Self> {
        let mut hop = Self {
            suppresses_conversion: tag.flag("suppressUnitConversion")?,
            origin: tag.origin(),
            ..Self::default()
        };
        let known = tag.only(&[
            "LinearTransformation",
            "BooleanMappingTransformation",
            "IntegerMappingTransformation",
            "EnumerationMappingTransformation",
            "ConnectionGeometry",
            "Annotations",
        ])?;
        if let Some(linear) = known.child("LinearTransformation") {
            hop.linear = Some(read_linear(linear)?);
        }
        for table in known.children() {
            let Some(kind) = table.name().strip_suffix("MappingTransformation") else { continue };
            for entry in table.only(&["MapEntry"])?.children() {
                hop.map.push((entry.typed(kind, "source")?, entry.typed(kind, "target")?));
            }
        }
        Ok(hop)
    }
}

pub(super) fn read_linear(tag: Tag) -> Result<Conversion> {
    let (factor, offset) = (tag.number("factor")?, tag.number("offset")?);
    Ok(Conversion { factor: factor.unwrap_or(1.0), offset: offset.unwrap_or(0.0) })
}

/// The hops so far, as one.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    /// The unit that the value has reached.
    measure: Option<Measure>,
    linear: Option<Conversion>,
    map: Vec<(Value, Value)>,
    conversions: Vec<String>,
    /// Whether the file has had its say on units, so that the FMUs' own are not applied as well.
    settled: bool,
}

impl Route {
    pub fn from(measure: Option<Measure>) -> Self {
        Self { measure, ..Self::default() }
    }

    /// Goes on to a connector with the unit `to`.
    pub fn extend(&mut self, hop: &Hop, to: Option<&Measure>) -> Result<()> {
        match (self.measure.take(), to) {
            _ if hop.suppresses_conversion => self.settled = true,
            (Some(from), Some(to)) => self.convert(&from, to, hop)?,
            (from, _) => self.measure = from,
        }
        self.measure = to.cloned().or(self.measure.take());
        if let Some(linear) = hop.linear {
            self.scale(linear);
        }
        for (_, value) in &mut self.map {
            *value = mapped(&hop.map, value);
        }
        let is_new = |entry: &&(Value, Value)| self.map.iter().all(|known| known.0 != entry.0);
        let new: Vec<_> = hop.map.iter().filter(is_new).cloned().collect();
        self.map.extend(new);
        Ok(())
    }

    fn convert(&mut self, from: &Measure, to: &Measure, hop: &Hop) -> Result<()> {
        self.settled = true;
        let (a, b) = (&from.name, &to.name);
        match Relation::between(from, to) {
            Relation::Convertible(Conversion::NONE) => {}
            Relation::Convertible(conversion) => {
                self.conversions.push(format!("{a} to {b}"));
                self.scale(conversion);
            }
            _ if hop.linear.is_some_and(|linear| linear.factor.abs() != 1.0) => {}
            Relation::Incompatible => {
                return Err(Error::input(format!("the dimensions of `{a}` and `{b}` differ"))
                    .help("correct a unit; in SSP, suppressUnitConversion=\"true\" passes the number as it is")
                    .at(&hop.origin));
            }
            Relation::Unknown => {
                let doubt =
                    format!("`{a}` or `{b}` is not defined, so the number is passed as it is");
                warning!("{}", Error::input(doubt).at(&hop.origin));
            }
        }
        Ok(())
    }

    fn scale(&mut self, next: Conversion) {
        self.linear = Some(self.linear.map_or(next, |linear| linear.then(next)));
    }

    /// What becomes of a constant.
    pub fn apply(&self, value: &Value) -> Result<Value> {
        match (self.linear, value) {
            (None, _) => Ok(mapped(&self.map, value)),
            (Some(linear), &Value::Real(number)) => Ok(Value::Real(linear.apply(number))),
            (Some(linear), &Value::Integer(number)) => Ok(Value::Real(linear.apply(number.into()))),
            _ => Err(Error::input(format!("`{value}` is no number, so it cannot be transformed"))),
        }
    }

    pub fn into_link(self, target: String, source: String, origin: Origin) -> Link {
        Link {
            gains: self.linear.map(|linear| vec![linear.factor]),
            offset: self.linear.map_or(0.0, |linear| linear.offset),
            map: self.map,
            convert: !self.settled,
            conversions: self.conversions,
            ..Link::new(target, source, origin)
        }
    }
}

fn mapped(map: &[(Value, Value)], value: &Value) -> Value {
    map.iter().find(|entry| entry.0 == *value).map_or(value, |entry| &entry.1).clone()
}
