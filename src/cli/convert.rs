//! `cosimo convert`.

use std::path::PathBuf;

use super::output::checked_output;
use crate::{Result, Scenario, text::counted};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A scenario (.toml, .ssp, .ssd, OspSystemStructure.xml) or one .fmu
    file: PathBuf,
    /// The scenario (.toml) or SSP archive (.ssp) to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let scenario = Scenario::load(&args.file)?;
    checked_output(&args.output, &scenario.inputs())?;
    scenario.save(&args.output)?;
    let units = counted(scenario.units.len(), "unit");
    let connections = counted(scenario.connect.len() + scenario.initial.len(), "connection");
    log::info!("wrote {}: {units}, {connections}", args.output.display());
    Ok(())
}
