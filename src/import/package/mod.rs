//! An FMU as files: its archive or folder, its description and its binary. Runs none of its code.

pub(crate) mod archive;
mod limits;
mod scratch;
pub(crate) mod xml;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

pub(crate) use scratch::{Scratch, remove_abandoned_folders, scratch_folder};

use crate::{Error, Result, fmi::Description};

/// An FMI 2.0 co-simulation FMU. It is parsed once and unpacked at most once, however many units
/// use it; dropping it removes what was unpacked.
#[derive(Debug)]
pub(crate) struct Fmu {
    /// The archive or folder, as the user named it.
    pub path: PathBuf,
    pub description: Arc<Description>,
}

/// An FMU on disk, ready to be loaded.
#[derive(Clone, Debug)]
pub(crate) struct Unpacked {
    /// The absolute folder that holds `modelDescription.xml`.
    pub folder: PathBuf,
    /// The library for this platform, absolute.
    pub library: PathBuf,
    /// Whether other shared libraries lie beside it. All instances share those.
    pub has_dependencies: bool,
    /// The `file:///` URI of `resources`.
    pub resources: String,
}

impl Fmu {
    /// Reads the description of an archive or an unpacked folder, and warns of departures from the
    /// standard that matter to a run.
    pub fn open(path: &Path) -> Result<Self> {
        Err(Error::input(format!("{} cannot be read yet", path.display())))
    }

    /// Unpacks the archive, and builds the library if there are only sources.
    pub fn unpack(&self) -> Result<&Unpacked> {
        Err(Error::input("FMUs cannot be unpacked yet"))
    }
}
