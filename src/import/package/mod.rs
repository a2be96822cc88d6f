//! An FMU as files: its archive or folder, its description and its binary. Runs none of its code.

pub(crate) mod archive;
mod binary;
mod contents;
pub(crate) mod description;
mod idf;
pub(crate) mod limits;
mod sources;
mod violations;
pub(crate) mod xml;

use std::{
    env::consts::DLL_EXTENSION,
    path::{Path, PathBuf},
    process,
    sync::{Arc, OnceLock},
};

pub(crate) use binary::{Binary, find_binary, platform};
pub(crate) use contents::{Contents, list_files};
pub(crate) use violations::{Violation, Violations};

use crate::{
    Error, Result,
    fmi::Description,
    os::{Scratch, needs_no_escaping, scratch_folder, symlink},
};

/// An FMI 2.0 co-simulation FMU. It is parsed once and unpacked at most once, however many units
/// use it; dropping it removes what was unpacked.
#[derive(Debug)]
pub(crate) struct Fmu {
    /// The archive or folder, as the user knows it. For messages only.
    pub path: PathBuf,
    pub description: Arc<Description>,
    contents: Contents,
    unpacked: OnceLock<Result<Prepared>>,
}

#[derive(Debug)]
struct Prepared {
    /// The process that unpacked it.
    owner: u32,
    own: UnpackedFmu,
    /// For forked processes, which share the files, and so may not add to them.
    inherited: UnpackedFmu,
    _scratch: Option<Scratch>,
}

/// An FMU on disk, ready to be loaded.
#[derive(Clone, Debug)]
pub(crate) struct UnpackedFmu {
    /// The absolute folder that holds `modelDescription.xml`.
    pub folder: PathBuf,
    /// The library for this platform, absolute.
    pub library: PathBuf,
    /// Whether other shared libraries lie beside it. All instances share those.
    pub has_dependencies: bool,
    /// Whether the files are this process's own, to add to.
    pub is_private: bool,
    /// The `file:///` URI of `resources`.
    pub resources: String,
}

impl Fmu {
    /// Reads the description of an archive or an unpacked folder, and warns of departures from the
    /// standard that matter to a run.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, path)
    }

    /// The same for a temporary file, which messages call `shown`.
    pub fn open_as(path: &Path, shown: &Path) -> Result<Self> {
        let mut violations = Violations::default();
        let (contents, root) = Contents::open(path, shown, &mut violations)?;
        let document = description::parse(root, contents.description_origin(), &mut violations)?;
        let fmu = Self::new(shown, contents, document)?;
        violations.log(fmu.contents.description_origin());
        Ok(fmu)
    }

    pub fn new(
        path: &Path,
        contents: Contents,
        document: description::ParsedDescription,
    ) -> Result<Self> {
        if !document.co_simulation {
            return Err(Error::input("this FMU is for Model Exchange only, so it has no solver")
                .at(contents.origin())
                .help("export the model as FMI 2.0 for Co-Simulation"));
        }
        let mut description = document.description;
        if description.quirks.step_in_idf && description.experiment.step.is_none() {
            description.experiment.step = idf::step(&contents);
        }
        let description = Arc::new(description);
        Ok(Self { path: path.into(), description, contents, unpacked: OnceLock::new() })
    }

    /// Unpacks the archive, and builds the library if there are only sources.
    pub fn unpack(&self) -> Result<&UnpackedFmu> {
        match self.unpacked.get_or_init(|| self.prepare()) {
            Ok(prepared) if prepared.owner == process::id() => Ok(&prepared.own),
            Ok(prepared) => Ok(&prepared.inherited),
            Err(error) => Err(error.clone()),
        }
    }

    /// Writes the FMU into a new or empty folder that stays, with its library built if need be.
    /// Any number of processes can then [`open`](Self::open) the folder, and need not unpack it.
    pub fn unpack_into(&self, folder: &Path) -> Result<()> {
        let folder = std::path::absolute(folder).map_err(|cause| Error::writing(folder, &cause))?;
        self.write(&self.binary()?, &folder).map(drop)
    }

    fn binary(&self) -> Result<Binary> {
        find_binary(&self.contents, &self.description.identifier, &mut Violations::default())
    }

    /// Gives the library's path from `folder`.
    fn write(&self, binary: &Binary, folder: &Path) -> Result<String> {
        self.contents.write(folder, matches!(binary, Binary::Sources))?;
        if let Binary::Shipped { name, .. } = binary {
            return Ok(name.clone());
        }
        let stem = self.description.identifier.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let name = format!("binaries/{}/{stem}.{DLL_EXTENSION}", platform());
        sources::build(&self.contents, &self.description, folder, &folder.join(&name))?;
        Ok(name)
    }

    fn prepare(&self) -> Result<Prepared> {
        let binary = self.binary()?;
        let (folder, library, scratch) = match (self.contents.folder(), &binary) {
            (Some(folder), Binary::Shipped { name, .. }) if needs_no_escaping(folder) => {
                (folder.into(), name.clone(), None)
            }
            (Some(folder), Binary::Shipped { name, .. }) => {
                let scratch = scratch_folder()?;
                let link = scratch.path().join("fmu");
                symlink(folder, &link).map_err(|cause| Error::writing(&link, &cause))?;
                (link, name.clone(), Some(scratch))
            }
            _ => {
                let scratch = scratch_folder()?;
                (scratch.path().into(), self.write(&binary, scratch.path())?, Some(scratch))
            }
        };
        let own = UnpackedFmu {
            library: folder.join(library),
            has_dependencies: matches!(binary, Binary::Shipped { has_dependencies: true, .. }),
            is_private: scratch.as_ref().is_some_and(|scratch| scratch.path() == folder),
            resources: format!("file://{}/resources", folder.display()),
            folder,
        };
        let inherited = UnpackedFmu { is_private: false, ..own.clone() };
        Ok(Prepared { owner: process::id(), own, inherited, _scratch: scratch })
    }
}
