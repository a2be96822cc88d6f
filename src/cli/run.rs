//! `cosimo run`.

use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn execute(_args: Args) -> Result<()> {
    Err(Error::input("`run` is not built yet"))
}
