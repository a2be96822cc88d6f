//! Loads an FMU's library and calls it through the C interface.

use std::{sync::Arc, time::Duration};

use super::{Fmu, Isolation, Unit};
use crate::{Error, Result};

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
pub(crate) fn instantiate(
    _fmu: &Arc<Fmu>,
    _name: &str,
    _options: &Options,
) -> Result<Box<dyn Unit>> {
    Err(Error::input("FMUs cannot be loaded yet"))
}
