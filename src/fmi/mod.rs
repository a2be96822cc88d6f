//! FMI 2.0 as plain data, shared by the importer and the exporter: the C ABI's types and a model
//! description.
// The SDK alone needs only part of this.
#![cfg_attr(not(feature = "master"), allow(dead_code))]

mod description;
pub(crate) mod fmi2;
mod quirks;

pub(crate) use description::*;
pub use description::{Reactivity, Value};
pub(crate) use quirks::Quirks;
