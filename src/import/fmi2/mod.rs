//! Loads an FMU's library and calls it through the C interface.

mod api;
mod copies;
mod instance;
mod loader;
mod logger;
mod state_machine;
mod states;
mod step;
mod time_unit;
mod values;

use std::{path::Path, sync::Arc};

use super::{Calling, Fmu};
use crate::{fmi::Description, unit::Unit};
use {api::Call, copies::Loaded, logger::Logger, state_machine::StateMachine};
pub(super) use {copies::Family, loader::Refusal, logger::is_verbose};
pub(crate) use {copies::spare_first_copies, instance::Instance};

/// Makes an instance from a copy of the FMU's library: its own, or with `share` a shared one.
pub(super) fn among_others(
    fmu: &Arc<Fmu>,
    name: &str,
    share: bool,
    calling: Calling,
) -> Result<Box<dyn Unit>, Refusal> {
    let (family, resources) = (Family::of(fmu)?, &fmu.unpack()?.resources);
    make(|| family.load(share), &fmu.description, name, resources, calling)
}

/// Makes the only instance of this process, which needs no copy.
pub(super) fn alone(
    library: &Path,
    description: &Arc<Description>,
    name: &str,
    resources: &str,
    calling: Calling,
) -> Result<Box<dyn Unit>, Refusal> {
    let load = || Loaded::open(library, &description.identifier).map(Arc::new);
    make(load, description, name, resources, calling)
}

fn make(
    load: impl FnOnce() -> Result<Arc<Loaded>, Refusal>,
    description: &Arc<Description>,
    name: &str,
    resources: &str,
    calling: Calling,
) -> Result<Box<dyn Unit>, Refusal> {
    let logger = Logger::new(name, description.clone());
    logger.record().activity().enter(Call::Load);
    let machine = StateMachine::new(load()?, logger, description, resources, calling)?;
    Ok(Box::new(Instance::new(machine, calling.time_unit)))
}
