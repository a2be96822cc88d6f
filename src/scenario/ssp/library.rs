//! The files and archives that an SSP refers to. Each is read once, and all share one budget.

use std::{
    collections::{HashMap, hash_map::Entry},
    path::PathBuf,
    rc::Rc,
    sync::Arc,
};

use crate::{
    Result,
    error::Origin,
    import::package::{archive, limits::SSP_PARTS, xml::Element},
    os::scratch_folder,
    scenario::{
        Scenario,
        exchange::{place::Place, tag::Tag},
    },
};

/// Finding a file on disk takes about as long as reading this many elements.
const LOOKUP_PARTS: usize = 20;

#[derive(Default)]
pub(super) struct Library {
    files: HashMap<PathBuf, Rc<(Element, Origin)>>,
    archives: HashMap<PathBuf, Place>,
    unpacked_bytes: u64,
    parts: u64,
}

impl Library {
    /// A file that is used again costs its size again.
    pub fn xml(&mut self, place: &Place, scenario: &mut Scenario) -> Result<Rc<(Element, Origin)>> {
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
    pub fn unpack(&mut self, place: &Place, scenario: &mut Scenario) -> Result<Place> {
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
}

pub(super) fn identity(place: &Place) -> PathBuf {
    place.path.canonicalize().unwrap_or_else(|_| place.path.clone())
}

fn note_input(place: &Place, scenario: &mut Scenario) {
    if !place.is_in_archive() {
        scenario.files.push(place.path.clone());
    }
}
