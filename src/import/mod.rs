//! Turns FMU files into [`Unit`](crate::unit::Unit)s. Value references and C types stop here.

mod any_unit;
mod fmi2;
mod instantiate;
mod one_exchange;
pub(crate) mod package;
mod worker;
mod working_folder;

pub(crate) use any_unit::AnyUnit;
pub(crate) use fmi2::spare_first_copies;
pub(crate) use instantiate::{Calling, Isolation, Options, instantiate};
pub(crate) use one_exchange::OneExchange;
pub(crate) use package::Fmu;
pub(crate) use working_folder::WorkingFolder;
