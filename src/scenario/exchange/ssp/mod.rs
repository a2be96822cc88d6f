//! SSP 1.0 and 2.0. Nested systems are flattened into units with dotted names.

mod annotations;
mod bindings;
mod connectors;
mod elements;
mod library;
mod schedule;
mod trace;
mod write;

pub(in crate::scenario) use write::{copy_packed, write};

use self::{connectors::Connectors, elements::Document, library::Library};
use super::{
    place::Place,
    roster::{Roster, round_steps_as_osp_does},
    tag::Tag,
};
use crate::{Result, scenario::Scenario};

pub(super) const ROOT_FILE: &str = "SystemStructure.ssd";

/// The annotation that holds, as the TOML of a scenario, what SSP has no words for.
const ANNOTATION: &str = "cosimo.scenario";

struct Reader<'a> {
    scenario: &'a mut Scenario,
    roster: Roster,
    library: Library,
    connectors: Connectors,
    /// The systems that are being read, outermost first.
    open: Vec<elements::OpenSystem>,
}

pub(super) fn read_archive(scenario: &mut Scenario, archive: &Place) -> Result<()> {
    let mut library = Library::default();
    let place = library.unpack(archive, scenario)?.follow(ROOT_FILE)?;
    let (root, file) = place.read_xml()?;
    read_with(library, scenario, Tag::new(&root, &file), &place)
}

pub(super) fn read(scenario: &mut Scenario, root: Tag, place: &Place) -> Result<()> {
    read_with(Library::default(), scenario, root, place)
}

fn read_with(library: Library, scenario: &mut Scenario, root: Tag, place: &Place) -> Result<()> {
    let (roster, connectors) = (Roster::default(), Connectors::default());
    let mut reader = Reader { scenario, roster, library, connectors, open: Vec::new() };
    let document = Document::new(root, place)?;
    reader.system(document.system()?, "", &document)?;
    reader.trace_connections()?;

    annotations::read_experiment(scenario, root)?;
    round_steps_as_osp_does(scenario);
    annotations::read_own(scenario, root, place)?;
    schedule::read(scenario, root)
}
