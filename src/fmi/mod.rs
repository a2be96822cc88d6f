//! FMI 2.0 as plain data, shared by the importer and the exporter: the C ABI's types and a model
//! description.

pub(crate) mod abi;
mod description;

pub(crate) use description::*;
pub use description::{Reactivity, Value};
