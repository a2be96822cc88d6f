//! `cosimo convert`.

use std::path::PathBuf;

use crate::{
    Error, Result,
    record::{checked_destination, draft_for},
    scenario::{Scenario, save},
    text::counted,
    warnings::warning,
};

#[derive(clap::Args)]
pub(super) struct ConvertArgs {
    /// A scenario (.toml, .ssp, .ssd, OspSystemStructure.xml) or one .fmu
    file: PathBuf,
    /// The scenario (.toml) or SSP archive (.ssp) to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(super) fn execute(args: ConvertArgs) -> Result<()> {
    let scenario = Scenario::load(&args.file)?.entries;
    checked_destination(&args.output, &scenario.inputs())?;
    let existed = args.output.exists();
    let draft = draft_for(&args.output).map_err(|cause| Error::writing(&args.output, &cause))?;
    save(&scenario, draft, &args.output)?;
    let units = counted(scenario.units.len(), "unit");
    let connections = counted(scenario.connect.len() + scenario.initial.len(), "connection");
    log::info!("wrote {}: {units}, {connections}", args.output.display());
    if existed {
        warning!("that replaced the earlier {}", args.output.display());
    }
    Ok(())
}
