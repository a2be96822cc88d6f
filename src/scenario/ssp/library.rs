//! The files and archives that an SSP refers to. Each is read once, and all share one budget.

use std::{
    collections::{HashMap, hash_map::Entry},
    path::PathBuf,
    rc::Rc,
    sync::Arc,
};

use super::document::{Bases, identity};
use crate::{
    Error, Result,
    error::Origin,
    import::package::{archive, limits::SSP_PARTS, xml::Element},
    os::scratch_folder,
    scenario::{
        Entries,
        exchange::{place::Location, tag::Tag},
        extension,
    },
};

/// Finding a file on disk takes about as long as reading this many elements.
const LOOKUP_PARTS: usize = 20;

#[derive(Default)]
pub(super) struct SspFiles {
    files: HashMap<PathBuf, Rc<(Element, Origin)>>,
    archives: HashMap<PathBuf, Location>,
    unpacked_bytes: u64,
    parts: u64,
}

impl SspFiles {
    /// A file that is used again costs its size again.
    pub fn xml(
        &mut self,
        place: &Location,
        scenario: &mut Entries,
    ) -> Result<Rc<(Element, Origin)>> {
        let file = match self.files.entry(identity(place)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                note_input(place, scenario);
                return Ok(new.insert(Rc::new(place.read_xml()?)).clone());
            }
        };
        self.spend(LOOKUP_PARTS + Tag::new(&file.0, &file.1).size())?;
        Ok(file)
    }

    /// The root folder of an archive, or of one that is unpacked already.
    pub fn unpack(&mut self, place: &Location, scenario: &mut Entries) -> Result<Location> {
        if place.path.is_dir() {
            return Ok(place.clone());
        }
        let key = identity(place);
        if let Some(root) = self.archives.get(&key) {
            return Ok(root.clone());
        }
        let folder = Arc::new(scratch_folder()?);
        archive::unpack(&place.path, &place.shown(), folder.path(), &mut self.unpacked_bytes)?;
        let root = place.unpacked_in(folder.path());
        scenario.folders.push(folder);
        note_input(place, scenario);
        Ok(self.archives.entry(key).or_insert(root).clone())
    }

    /// Counts work against a limit: files that each include the next twice make a huge system.
    pub fn spend(&mut self, parts: usize) -> Result<()> {
        self.parts += parts as u64;
        SSP_PARTS.check(self.parts, "the flattened system has")
    }

    /// The file that a binding or mapping names, unless its content is inline.
    pub fn referenced(
        &mut self,
        tag: Tag,
        kind: &str,
        bases: Bases,
        scenario: &mut Entries,
    ) -> Result<Option<Rc<(Element, Origin)>>> {
        if let Some(other) = tag.attribute("type").filter(|&other| other != kind) {
            return Err(tag.error(format!("a `{}` of type {other} is not supported", tag.name())));
        }
        let Some(source) = tag.attribute("source") else { return Ok(None) };
        let here = |error: Error| error.at(&tag.origin());
        let base = match (tag.attribute("sourceBase"), bases.component) {
            (None | Some("SSD"), _) => bases.document.place.clone(),
            (Some("component"), Some(file)) if extension(&file.path) == "ssd" => file.clone(),
            (Some("component"), Some(archive)) => self.unpack(archive, scenario).map_err(here)?,
            (Some(other), _) => {
                return Err(tag.error(format!("sourceBase=\"{other}\" does not apply here")));
            }
        };
        self.xml(&base.follow(source).map_err(here)?, scenario).map(Some).map_err(here)
    }
}

fn note_input(place: &Location, scenario: &mut Entries) {
    if !place.is_in_archive() {
        scenario.files.push(place.path.clone());
    }
}

/// The element called `name`: the root of `file`, or else the child of `inline`.
pub(super) fn content<'a>(
    owner: Tag<'a>,
    file: &'a Option<Rc<(Element, Origin)>>,
    inline: Option<Tag<'a>>,
    name: &str,
) -> Result<Tag<'a>> {
    let found = match file {
        Some(file) => Some(Tag::new(&file.0, &file.1)),
        None => inline.and_then(|inline| inline.child(name)),
    };
    let found = found.filter(|tag| tag.name() == name);
    found.ok_or_else(|| {
        owner.error(format!("`{}` neither holds nor names a `{name}`", owner.name()))
    })
}
