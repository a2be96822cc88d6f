//! Walks the systems and components of an SSD, and the files that they include.

use std::{collections::HashMap, path::PathBuf};

use super::{
    ROOT_FILE, Reader, annotations,
    connectors::{Face, Owner},
    definitions::Definitions,
    dictionaries::Dictionary,
    library::identity,
};
use crate::{
    Error, Result,
    import::package::limits::SSP_DEPTH,
    scenario::{
        exchange::{place::Place, tag::Tag},
        extension,
    },
};

/// What any element may hold.
const COMMON: [&str; 6] =
    ["Connectors", "ElementGeometry", "ParameterBindings", "MetaData", "Signature", "Annotations"];

/// An SSD file.
pub(super) struct Document<'a> {
    root: Tag<'a>,
    identity: PathBuf,
    pub place: &'a Place,
    pub definitions: Definitions,
}

pub(super) struct OpenSystem {
    /// Its file, and its element's address there.
    identity: (PathBuf, usize),
    pub dictionaries: HashMap<String, Dictionary>,
}

impl<'a> Document<'a> {
    pub fn new(root: Tag<'a>, place: &'a Place) -> Result<Self> {
        if root.name() != "SystemStructureDescription" {
            return Err(root.error(format!("`{}` is not the root of an SSD file", root.name())));
        }
        if let Some(version) = root.attribute("version").filter(|v| !v.starts_with(['1', '2'])) {
            let error = root.error(format!("SSP version {version} is not supported"));
            return Err(error.help("export the system as SSP 1.0 or 2.0"));
        }
        root.only(&[
            "System",
            "Enumerations",
            "Units",
            "DefaultExperiment",
            "MetaData",
            "Signature",
            "Annotations",
        ])?;
        Ok(Self {
            root,
            identity: identity(place),
            place,
            definitions: Definitions::default().with(root),
        })
    }

    pub fn system(&self) -> Result<Tag<'a>> {
        self.root.child("System").ok_or_else(|| self.root.error("the file has no `System`"))
    }
}

impl Reader<'_> {
    /// `prefix` is the system's dotted name and a dot, or empty for the root.
    pub(super) fn system(&mut self, tag: Tag, prefix: &str, document: &Document) -> Result<Face> {
        let own = [
            "Elements",
            "Connections",
            "SignalDictionaries",
            "SystemGeometry",
            "GraphicalElements",
        ];
        tag.only(&[&COMMON[..], &own].concat())?;
        self.enter(tag, document)?;
        let first_unit = self.scenario.units.len();
        let mut face = self.declare(tag, Owner::System, prefix, document)?;

        let mut children = HashMap::new();
        for child in tag.list("Elements", &["Component", "System", "SignalDictionaryReference"])? {
            let name = child.required("name")?;
            let prefix = format!("{prefix}{name}.");
            let face = match child.name() {
                "System" => self.system(child, &prefix, document)?,
                "Component" => self.component(child, &prefix, document)?,
                _ => self.dictionary_reference(child, &prefix, document)?,
            };
            if children.insert(name, face).is_some() {
                return Err(child
                    .error(format!("two elements are called `{name}`"))
                    .help("rename one"));
            }
        }
        for connection in tag.list("Connections", &["Connection"])? {
            self.connect(connection, &mut face, &mut children)?;
        }
        // Bindings come last, since those of an outer level beat those of an inner.
        self.bind(tag, prefix, first_unit, document, None)?;
        self.open.pop();
        Ok(face)
    }

    fn enter(&mut self, tag: Tag, document: &Document) -> Result<()> {
        let identity = (document.identity.clone(), tag.address());
        if self.open.iter().any(|system| system.identity == identity) {
            let name = tag.attribute("name").unwrap_or_default();
            let error = tag.error(format!("the system `{name}` includes itself"));
            return Err(error.help("remove the component that refers back to it"));
        }
        let depth = SSP_DEPTH.check(self.open.len() as u64 + 1, "the systems are nested to");
        depth.map_err(|error| error.at(&tag.origin()))?;
        let mut dictionaries = HashMap::new();
        for dictionary in tag.list("SignalDictionaries", &["SignalDictionary"])? {
            dictionaries
                .insert(dictionary.required("name")?.into(), self.dictionary(dictionary, document));
        }
        self.open.push(OpenSystem { identity, dictionaries });
        Ok(())
    }

    fn component(&mut self, tag: Tag, prefix: &str, document: &Document) -> Result<Face> {
        tag.only(&COMMON)?;
        let name = &prefix[..prefix.len() - 1];
        let Some(source) = tag.attribute("source") else {
            let error = tag.error(format!("component `{name}` has no `source`, so it cannot run"));
            return Err(error.help("name its FMU"));
        };
        if let Some(other) =
            tag.attribute("implementation").filter(|&i| i != "any" && i != "CoSimulation")
        {
            let error =
                tag.error(format!("component `{name}` asks for {other}, which is not supported"));
            return Err(error.help("use implementation=\"CoSimulation\" if its FMU has that"));
        }
        let first_unit = self.scenario.units.len();
        let (file, fragment) = source.split_once('#').unwrap_or((source, ""));
        let kind = tag.attribute("type").map(|kind| kind.trim_start_matches("application/"));
        let (face, place) = match (kind, extension(file.as_ref()).as_str()) {
            (Some("x-ssp-package"), _) | (None, "ssp") => {
                self.package(tag, file, fragment, prefix, document)?
            }
            (Some("x-ssp-definition"), _) | (None, "ssd") => {
                let place = match file {
                    "" => document.place.clone(),
                    _ => document.place.follow(file).map_err(|error| error.at(&tag.origin()))?,
                };
                (self.included(tag, &place, fragment, prefix, document)?, place)
            }
            (Some("x-fmu-sharedlibrary") | None, _) | (_, "csv") => {
                let (mut unit, place) = document.place.unit(source, tag.origin())?;
                unit.step = annotations::step_hint(tag)?;
                let unit = self.components.add(self.scenario, name.into(), unit)?;
                (self.declare(tag, Owner::Unit(unit), prefix, document)?, place)
            }
            _ => {
                let kind = tag.attribute("type").unwrap_or_default();
                let error = tag
                    .error(format!("component `{name}` is of type {kind}, which is not supported"));
                return Err(error.help("export it as an FMI 2.0 co-simulation FMU"));
            }
        };
        self.bind(tag, prefix, first_unit, document, Some(&place))?;
        Ok(face)
    }

    /// The fragment of a reference to an archive picks its SSD file.
    fn package(
        &mut self,
        tag: Tag,
        file: &str,
        fragment: &str,
        prefix: &str,
        document: &Document,
    ) -> Result<(Face, Place)> {
        let here = |error: Error| error.at(&tag.origin());
        let archive = document.place.follow(file).map_err(here)?;
        let root = self.library.unpack(&archive, self.scenario).map_err(here)?;
        let place =
            root.follow(if fragment.is_empty() { ROOT_FILE } else { fragment }).map_err(here)?;
        Ok((self.included(tag, &place, "", prefix, document)?, root))
    }

    /// The fragment of a reference to an SSD file picks a system by its id or name.
    fn included(
        &mut self,
        component: Tag,
        place: &Place,
        fragment: &str,
        prefix: &str,
        outer: &Document,
    ) -> Result<Face> {
        let file = self
            .library
            .xml(place, self.scenario)
            .map_err(|error| error.at(&component.origin()))?;
        let document = Document::new(Tag::new(&file.0, &file.1), place)?;
        annotations::check_included(document.root)?;
        let is_named = |tag: Tag| {
            tag.name() == "System"
                && [tag.attribute("id"), tag.attribute("name")].contains(&Some(fragment))
        };
        let system = match fragment {
            "" => document.system()?,
            _ => document.root.find(&is_named).ok_or_else(|| {
                component.error(format!("{} has no system `{fragment}`", place.shown().display()))
            })?,
        };
        let face = self.system(system, prefix, &document)?;
        self.adopt_units(component, &face, outer)?;
        Ok(face)
    }
}
