//! The names under which a scenario's files are packed or copied.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use indexmap::IndexMap;

use super::{UnitEntry, UnitKind};

/// Gives each of the units' files a name of its own, which needs no escaping in a URI.
#[derive(Default)]
pub(super) struct ResourceNames {
    names: IndexMap<PathBuf, String>,
    /// In lower case, for file systems that ignore case.
    taken: HashSet<String>,
}

impl ResourceNames {
    pub fn name(&mut self, unit: &UnitEntry) -> &str {
        let path = unit.path.canonicalize().unwrap_or_else(|_| unit.path.clone());
        self.names.entry(path).or_insert_with(|| {
            let stem = unit.path.file_stem().unwrap_or_default().to_string_lossy();
            let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric() && !"-.".contains(c), "_");
            let ending = if unit.model == UnitKind::Csv { "csv" } else { "fmu" };
            let (mut name, mut number) = (format!("{stem}.{ending}"), self.taken.len());
            while !self.taken.insert(name.to_lowercase()) {
                number += 1;
                name = format!("{stem}-{number}.{ending}");
            }
            name
        })
    }

    pub fn files(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.names.iter().map(|(path, name)| (path.as_path(), name.as_str()))
    }
}
