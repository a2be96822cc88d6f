//! An SSD file.

use std::path::PathBuf;

use super::definitions::Definitions;
use crate::{
    Result,
    scenario::exchange::{place::Location, tag::Tag},
};

pub(crate) const ROOT_FILE: &str = "SystemStructure.ssd";

/// The annotation that holds, as the TOML of a scenario, what SSP has no words for.
pub(super) const ANNOTATION: &str = "cosimo.scenario";

pub(super) struct Ssd<'a> {
    pub root: Tag<'a>,
    pub identity: PathBuf,
    pub place: &'a Location,
    pub definitions: Definitions,
}

/// Where the files of an element's bindings are found.
#[derive(Clone, Copy)]
pub(super) struct Bases<'a> {
    pub document: &'a Ssd<'a>,
    pub component: Option<&'a Location>,
}

impl<'a> Ssd<'a> {
    pub fn new(root: Tag<'a>, place: &'a Location) -> Result<Self> {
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

pub(super) fn identity(place: &Location) -> PathBuf {
    place.path.canonicalize().unwrap_or_else(|_| place.path.clone())
}
