//! Turns FMU files into [`Unit`]s. Value references and C types stop here.

pub(crate) mod native;
pub(crate) mod package;
mod unit;
pub(crate) mod worker;

pub(crate) use native::{Options, instantiate};
pub(crate) use package::Fmu;
pub use unit::Isolation;
pub(crate) use unit::{Batch, Outcome, Unit};
