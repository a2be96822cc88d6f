//! Turns FMU files into [`Unit`]s. Value references and C types stop here.

mod instantiate;
mod native;
mod one_exchange;
pub(crate) mod package;
mod unit;
mod worker;
mod working_folder;

pub(crate) use instantiate::{Calling, Options, instantiate};
pub(crate) use native::{Depot, spare_first_copies};
pub(crate) use one_exchange::OneExchange;
pub(crate) use package::Fmu;
pub(crate) use unit::{Batch, Experiment, Isolation, Outcome, Unit};
pub(crate) use working_folder::WorkingFolder;
