//! The flags that override a scenario's file, shared by the commands that read one.

use std::path::PathBuf;

use crate::{Result, Scenario};

#[derive(clap::Args, Clone, Debug)]
pub(super) struct ScenarioArgs {
    /// A scenario (.toml, .ssp, .ssd, OspSystemStructure.xml) or one .fmu
    pub file: PathBuf,
}

impl ScenarioArgs {
    /// Reads the file and applies the flags.
    pub fn load(&self) -> Result<Scenario> {
        Scenario::load(&self.file)
    }
}
