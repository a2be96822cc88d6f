//! Loads an FMU's library and calls it through the C interface.

mod api;
mod calls;
mod copies;
mod instance;
mod loader;
mod logger;
mod step;
mod values;

use std::{sync::Arc, time::Duration};

use super::{Fmu, Isolation, Unit};
use crate::{Result, supervisor::Call};
use {copies::Family, instance::Instance, logger::Logger};

/// How to run one instance of an FMU.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub isolation: Isolation,
    /// The longest that one call may take. Implies a worker process.
    pub timeout: Option<Duration>,
    /// Logs every FMI call with its arguments and status.
    pub log_calls: bool,
}

/// Makes an instance called `name`, here or in a worker process.
pub(crate) fn instantiate(fmu: &Arc<Fmu>, name: &str, options: &Options) -> Result<Box<dyn Unit>> {
    let family = Family::of(fmu)?;
    let logger = Logger::new(name, fmu.description.clone());
    logger.record().activity.enter(Call::Load);
    let library = family.load(options.isolation == Isolation::Shared);
    let library = library.map_err(|refusal| refusal.into_error(name))?;
    let resources = &fmu.unpack()?.resources;
    Ok(Box::new(Instance::new(library, logger, &fmu.description, resources, options.log_calls)?))
}
