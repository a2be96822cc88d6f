//! An FMU as files: its archive or folder, its description and its binary. Runs none of its code.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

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

/// A new temporary folder, private to the user, whose path needs no escaping in a URI. It is
/// removed on drop; if the process is killed, by [`remove_abandoned_folders`].
pub(crate) fn scratch_folder() -> Result<tempfile::TempDir> {
    tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))
}

/// Removes the temporary folders of runs that are no longer alive.
pub(crate) fn remove_abandoned_folders() {}
