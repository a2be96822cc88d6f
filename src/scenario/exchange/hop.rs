//! One step of a value's way from connector to connector.

use std::rc::Rc;

use super::tag::Tag;
use crate::{
    Result,
    error::Origin,
    fmi::Value,
    scenario::physical::{Conversion, Measure},
};

/// One connection or mapping entry: a conversion of units, and then a transformation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hop {
    pub suppresses_conversion: bool,
    pub linear: Option<Conversion>,
    pub map: Vec<(Value, Value)>,
    pub origin: Origin,
}

impl Hop {
    /// One that has no transformation.
    pub fn plain(origin: Origin) -> Self {
        Self { origin, ..Self::default() }
    }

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
                // SSP ignores an entry whose source no variable can hold.
                let source = entry.required("source")?.trim().parse::<i128>();
                if kind == "Integer" && source.is_ok_and(|it| i32::try_from(it).is_err()) {
                    continue;
                }
                hop.map.push((entry.typed(kind, "source")?, entry.typed(kind, "target")?));
            }
        }
        Ok(hop)
    }
}

pub(crate) fn read_linear(tag: Tag) -> Result<Conversion> {
    let (factor, offset) = (tag.number("factor")?, tag.number("offset")?);
    Ok(Conversion { factor: factor.unwrap_or(1.0), offset: offset.unwrap_or(0.0) })
}

/// What the values at a connector stand for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meaning {
    pub measure: Option<Measure>,
    /// The names and numbers of its enumeration.
    pub items: Option<Rc<[(String, i32)]>>,
}
