//! Other tools' system files: SSP, read and written, and OSP, read.

mod libcosim;
mod mapping;
mod osp;
mod place;
mod roster;
mod route;
mod ssp;
mod tag;

use std::path::Path;

pub(super) use libcosim::compare_with_libcosim;
pub(super) use ssp::{copy_packed, write as write_ssp};

use self::{place::Place, tag::Tag};
use super::{Scenario, extension};
use crate::{Result, error::Origin, import::package::xml};

/// The files that make a folder a system.
pub(super) const STRUCTURE_FILES: [&str; 2] = ["OspSystemStructure.xml", ssp::ROOT_FILE];

/// Reads an `.ssp`, an `.ssd` or an OSP system structure. FMUs that are there are opened; those
/// that are absent matter only where the file cannot be understood without them.
pub(super) fn read(scenario: &mut Scenario, path: &Path) -> Result<()> {
    let place = Place::on_disk(path);
    if extension(path) == "ssp" {
        return ssp::read_archive(scenario, &place);
    }
    let root = xml::read(path)?;
    let file = Origin::file(path);
    let tag = Tag::new(&root, &file);
    match tag.name() {
        "OspSystemStructure" => osp::read(scenario, tag, &place),
        "SystemStructureDescription" => ssp::read(scenario, tag, &place),
        other => Err(tag.error(format!("`{other}` is not the root of an SSP or OSP system")).help(
            "name a .toml, .ssp, .ssd or OspSystemStructure.xml file, or an FMU's archive or folder",
        )),
    }
}
