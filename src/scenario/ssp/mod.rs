//! SSP 1.0 and 2.0. Nested systems are flattened into units with dotted names.

mod annotations;
mod bindings;
mod connectors;
mod definitions;
mod dictionaries;
mod document;
mod elements;
mod library;
mod schedule;
mod trace;
mod values;
mod write;

pub(super) use document::ROOT_FILE;
pub(super) use write::{copy_packed, write};

use self::{document::Ssd, library::SspFiles};
use super::exchange::{libcosim, place::Location, tag::Tag};
use crate::{Result, scenario::Entries};

pub(super) fn read_archive(scenario: &mut Entries, archive: &Location) -> Result<()> {
    let mut library = SspFiles::default();
    let place = library.unpack(archive, scenario)?.follow(ROOT_FILE)?;
    let (root, file) = place.read_xml()?;
    read_with(library, scenario, Tag::new(&root, &file), &place)
}

pub(super) fn read(scenario: &mut Entries, root: Tag, place: &Location) -> Result<()> {
    read_with(SspFiles::default(), scenario, root, place)
}

fn read_with(library: SspFiles, scenario: &mut Entries, root: Tag, place: &Location) -> Result<()> {
    scenario.for_libcosim = annotations::is_for_libcosim(root);
    let document = Ssd::new(root, place)?;
    elements::read(scenario, library, &document)?;
    annotations::read_experiment(scenario, root)?;
    libcosim::round_steps(scenario);
    annotations::read_own(scenario, root, place)?;
    if scenario.units.is_empty() {
        let error = document.system()?.error("the system has no components");
        return Err(error.help("add a `Component` whose `source` is an FMU to its `Elements`"));
    }
    schedule::read(scenario, root)
}
