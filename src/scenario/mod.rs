//! Reads scenarios, and checks them against their FMUs to give a [`System`].

mod system;

use std::path::Path;

pub(crate) use system::*;

use crate::{Error, Result};

/// What the crate's root exports.
pub(crate) mod public {
    pub use super::{
        Scenario,
        system::{Method, Scheme},
    };
}

/// Units, couplings and settings, by name.
#[derive(Clone, Debug, Default)]
pub struct Scenario {}

impl Scenario {
    /// Reads a `.toml`, `.ssp`, `.ssd`, `OspSystemStructure.xml` or single `.fmu`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Err(Error::input(format!("{} cannot be read yet", path.as_ref().display())))
    }

    /// Opens the FMUs' descriptions and checks every name and setting. Runs no FMU's code.
    pub(crate) fn resolve(&self) -> Result<System> {
        Err(Error::input("scenarios cannot be resolved yet"))
    }
}
