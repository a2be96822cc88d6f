//! Physical units, and the conversions between them (FMI 2.0.5 §2.2.2).

mod measure;
mod relation;
mod symbols;

pub(super) use self::{
    measure::Measure,
    relation::{Conversion, Relation},
};
