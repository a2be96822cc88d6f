//! Copies of an FMU's library. The loader gives each file its own globals, so instances with a
//! copy each cannot disturb one another.

use std::{
    collections::{BTreeMap, VecDeque},
    fs, io,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
};

use libloading::os::unix::Library;

use super::{api::Api, loader, loader::Refusal};
use crate::{
    Error, Result,
    import::{
        Fmu,
        package::{Scratch, scratch_folder},
    },
};

/// Some FMUs crash when they are unloaded. So a library stays loaded after its last instance, until
/// there are more than this many such and another must be loaded.
const KEPT: usize = 64;
static RETIRED: Mutex<VecDeque<Library>> = Mutex::new(VecDeque::new());

/// The loader walks the list of all libraries for each new one, which shows from this many on.
const MANY: usize = 3000;

/// What the live instances of one FMU in this process share.
pub(super) struct Family {
    /// Whether one of them gave `fmi2Fatal`, after which none may be called (FMI 2.0.5 §2.1.3).
    pub lost: Arc<AtomicBool>,
    /// Where the copies go: a folder that stands for the library's own.
    binaries: PathBuf,
    original: PathBuf,
    shared: Mutex<Weak<Loaded>>,
    _mirror: Scratch,
    /// Keeps the unpacked files.
    fmu: Arc<Fmu>,
}

impl Family {
    pub fn of(fmu: &Arc<Fmu>) -> Result<Arc<Self>> {
        static FAMILIES: Mutex<BTreeMap<usize, Weak<Family>>> = Mutex::new(BTreeMap::new());
        let (unpacked, key) = (fmu.unpack()?, Arc::as_ptr(fmu).addr());
        let mut families = FAMILIES.lock().unwrap();
        let living = families.get(&key).and_then(Weak::upgrade);
        if let Some(family) = living.filter(|family| !family.lost.load(Relaxed)) {
            return Ok(family);
        }
        let folder = scratch_folder()?;
        let binaries = mirror(&unpacked.folder, &unpacked.library, folder.path())
            .map_err(|cause| Error::writing(folder.path(), &cause))?;
        let family = Arc::new(Self {
            lost: Arc::default(),
            binaries,
            original: unpacked.library.clone(),
            shared: Mutex::default(),
            _mirror: folder,
            fmu: fmu.clone(),
        });
        families.insert(key, Arc::downgrade(&family));
        Ok(family)
    }

    /// Loads a new copy, or with `share` the one for all who share.
    pub fn load(self: &Arc<Self>, share: bool) -> Result<Arc<Loaded>, Refusal> {
        static COPIES: AtomicUsize = AtomicUsize::new(0);
        let mut shared = self.shared.lock().unwrap();
        if let Some(loaded) = shared.upgrade().filter(|_| share) {
            return Ok(loaded);
        }
        // The loader knows a library by its path, so none is used twice.
        let name = format!("{}.so", COPIES.fetch_add(1, Relaxed));
        if Arc::strong_count(self) == MANY {
            let fmu = self.fmu.path.display();
            log::info!(
                "many copies of {fmu} load slowly; if it has no globals, use `isolation = \"shared\"`"
            );
        }
        let path = self.binaries.join(self.original.with_extension(name).file_name().unwrap());
        fs::copy(&self.original, &path).map_err(|cause| Error::writing(&path, &cause))?;
        let mut loaded = Loaded::open(&path, &self.fmu.description.identifier)?;
        loaded.lost = self.lost.clone();
        loaded.copy = Some((path, self.clone()));
        let loaded = Arc::new(loaded);
        if share {
            *shared = Arc::downgrade(&loaded);
        }
        Ok(loaded)
    }
}

/// Lays out links in `target` so that a library there finds its dependencies and resources by the
/// usual relative paths. The FMU's own folder may be the user's, and is not written to.
fn mirror(folder: &Path, library: &Path, target: &Path) -> io::Result<PathBuf> {
    let platform = library.parent().unwrap_or(folder);
    let binaries = target.join("binaries").join(platform.file_name().unwrap_or_default());
    fs::create_dir_all(&binaries)?;
    for (from, to) in [(folder, target), (platform, &binaries)] {
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            if name != "binaries" {
                match symlink(from.join(&name), to.join(&name)) {
                    // A scratch folder has files of its own.
                    Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                    linked => linked?,
                }
            }
        }
    }
    Ok(binaries)
}

/// A library in memory.
pub(super) struct Loaded {
    pub api: Api,
    /// See [`Family::lost`].
    pub lost: Arc<AtomicBool>,
    library: Option<Library>,
    copy: Option<(PathBuf, Arc<Family>)>,
}

impl Loaded {
    pub fn open(path: &Path, identifier: &str) -> Result<Self, Refusal> {
        let mut retired = RETIRED.lock().unwrap();
        let surplus = if retired.len() > KEPT { retired.pop_back() } else { None };
        drop((retired, surplus));
        let library = loader::load(path)?;
        let api = Api::find(&library, identifier);
        Ok(Self { api, lost: Arc::default(), library: Some(library), copy: None })
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        match self.library.take() {
            Some(library) if !self.lost.load(Relaxed) => RETIRED.lock().unwrap().push_back(library),
            lost => std::mem::forget(lost),
        }
        if let Some((path, _)) = &self.copy {
            _ = fs::remove_file(path);
        }
    }
}
