//! `cosimo check`.

use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn execute(_args: Args) -> Result<()> {
    Err(Error::input("`check` is not built yet"))
}
