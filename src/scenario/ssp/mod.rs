//! SSP 1.0 and 2.0. Nested systems are flattened into units with dotted names.

mod annotations;
mod bindings;
mod connectors;
mod definitions;
mod dictionaries;
mod elements;
mod library;
mod schedule;
mod trace;
mod values;
mod write;

pub(in crate::scenario) use write::{copy_packed, write};

use self::{connectors::Connectors, elements::Document, library::Library};
use super::exchange::{components::Components, libcosim, place::Place, tag::Tag};
use crate::{Result, scenario::Scenario};

pub(super) const ROOT_FILE: &str = "SystemStructure.ssd";

/// The annotation that holds, as the TOML of a scenario, what SSP has no words for.
const ANNOTATION: &str = "cosimo.scenario";

struct Reader<'a> {
    scenario: &'a mut Scenario,
    components: Components,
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
    scenario.for_libcosim = annotations::is_for_libcosim(root);
    let (components, connectors) = (Components::default(), Connectors::default());
    let mut reader = Reader { scenario, components, library, connectors, open: Vec::new() };
    let document = Document::new(root, place)?;
    reader.system(document.system()?, "", &document)?;
    reader.trace_connections()?;

    annotations::read_experiment(scenario, root)?;
    libcosim::round_steps(scenario);
    annotations::read_own(scenario, root, place)?;
    if scenario.units.is_empty() {
        let error = document.system()?.error("the system has no components");
        return Err(error.help("add a `Component` whose `source` is an FMU to its `Elements`"));
    }
    schedule::read(scenario, root)
}
