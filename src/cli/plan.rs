//! `cosimo plan`.

use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn execute(_args: Args) -> Result<()> {
    Err(Error::input("`plan` is not built yet"))
}
