//! Writes a loaded scenario as a scenario file or an SSP archive.

use std::{
    collections::HashSet,
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use indexmap::IndexMap;

use super::{Data, Model, Node, Scenario, UnitEntry, extension, file, folder_of, path_in, ssp};
use crate::{Error, Result, record::draft_for, text::listed, warnings::warning};

impl Scenario {
    /// The files that it was read from, and those of its units.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let mut files = self.files.clone();
        for unit in self.units.values() {
            files.push(unit.path.clone());
            files.extend(unit.path.is_dir().then(|| unit.path.join("modelDescription.xml")));
        }
        files.extend(self.input_files.iter().cloned());
        files.extend(self.sweep_cases().map(|table| table.path));
        let mut seen = HashSet::new();
        files.retain(|file| seen.insert(file.clone()));
        files
    }

    /// The table that `[sweep]` names as `cases`, which must travel with the units' files.
    pub(super) fn sweep_cases(&self) -> Option<UnitEntry> {
        let node =
            self.sweep.as_ref()?.entries().ok()?.iter().find(|entry| entry.key == "cases")?;
        let folder = self.files.first().map_or(Path::new(""), |file| folder_of(file));
        Some(UnitEntry::new(Model::Csv, path_in(folder, node.text().ok()?), node.origin.clone()))
    }

    pub(super) fn move_sweep_cases(&mut self, path: Option<&str>) {
        if let (Some(Node { data: Data::Table(entries), .. }), Some(path)) = (&mut self.sweep, path)
            && let Some(cases) = entries.iter_mut().find(|entry| entry.key == "cases")
        {
            cases.data = Data::Text(path.into());
        }
    }

    /// Writes a `.toml` or an `.ssp`. If that fails, any file at `output` stays as it was.
    pub(crate) fn save(&self, output: &Path) -> Result<()> {
        let unwritable = |cause| Error::writing(output, &cause);
        let folder = Path::new(".").join(folder_of(output));
        let mut file = draft_for(output).map_err(unwritable)?;
        match extension(output).as_str() {
            "ssp" => ssp::write(self, file.as_file(), output)?,
            "toml" => {
                self.check_what_is_there()?;
                let paths = self.paths_from(&folder.canonicalize().map_err(unwritable)?, output)?;
                let mut moved = self.clone();
                moved.move_sweep_cases(paths.get(self.units.len()).and_then(Option::as_deref));
                file.write_all(file::write(&moved, &paths).as_bytes()).map_err(unwritable)?;
            }
            _ => {
                let error = Error::input(format!("cannot tell the format of {}", output.display()));
                return Err(error.help("end the name with .toml or .ssp"));
            }
        }
        file.persist(output).map(drop).map_err(|failure| unwritable(failure.error))
    }

    fn check_what_is_there(&self) -> Result<()> {
        let absent = self.units.iter().filter(|(_, unit)| !unit.path.exists());
        match listed(absent.map(|(name, _)| name.as_str())) {
            none if none.is_empty() => self.resolve().map(drop),
            names => {
                warning!("the files of {names} are missing, so the scenario is written unchecked");
                Ok(())
            }
        }
    }

    /// Each unit's file and then the sweep's, relative to `folder`. Those from an archive are first
    /// copied to `STEM.resources`, where no file is ever replaced.
    fn paths_from(&self, folder: &Path, output: &Path) -> Result<Vec<Option<String>>> {
        let home =
            PathBuf::from(output.with_extension("resources").file_name().unwrap_or_default());
        let mut resources = Resources::default();
        let mut paths = Vec::new();
        for unit in self.units.values().chain(&self.sweep_cases()) {
            let is_temporary =
                self.folders.iter().any(|folder| unit.path.starts_with(folder.path()));
            let path = if is_temporary {
                home.join(resources.name(unit))
            } else {
                relative(&unit.path, folder)?
            };
            let text = path
                .to_str()
                .ok_or_else(|| Error::input(format!("{} is not UTF-8", path.display())));
            paths.push(Some(text?.to_owned()));
        }
        for (source, name) in resources.files().filter(|(source, _)| source.exists()) {
            extract(source, &folder_of(output).join(&home).join(name))?;
        }
        Ok(paths)
    }
}

fn extract(source: &Path, copy: &Path) -> Result<()> {
    let mut content = Vec::new();
    ssp::copy_packed(source, &mut content).map_err(|cause| Error::reading(source, &cause))?;
    match fs::read(copy) {
        Ok(existing) if existing == content => Ok(()),
        Ok(_) => Err(Error::input(format!("{} is there already, and differs", copy.display()))
            .help("move it away, or choose another name for the scenario")),
        Err(_) => fs::create_dir_all(folder_of(copy))
            .and_then(|()| fs::File::create_new(copy)?.write_all(&content))
            .map_err(|cause| Error::writing(copy, &cause)),
    }
}

/// The way from the canonical `folder` to `path`, which need not exist.
fn relative(path: &Path, folder: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path).map_err(|cause| Error::reading(path, &cause))?;
    let real = |above: &Path| Some(above.canonicalize().ok()?.join(path.strip_prefix(above).ok()?));
    let path = path.ancestors().skip(1).find_map(real).unwrap_or(path.clone());
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    Ok(up.chain(path.components().skip(shared)).collect())
}

/// Gives each of the units' files a name of its own, which needs no escaping in a URI.
#[derive(Default)]
pub(super) struct Resources {
    names: IndexMap<PathBuf, String>,
    /// In lower case, for file systems that ignore case.
    taken: HashSet<String>,
}

impl Resources {
    pub fn name(&mut self, unit: &UnitEntry) -> &str {
        let path = unit.path.canonicalize().unwrap_or_else(|_| unit.path.clone());
        self.names.entry(path).or_insert_with(|| {
            let stem = unit.path.file_stem().unwrap_or_default().to_string_lossy();
            let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric() && !"-.".contains(c), "_");
            let ending = if unit.model == Model::Csv { "csv" } else { "fmu" };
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
