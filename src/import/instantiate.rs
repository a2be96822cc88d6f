//! Decides where an instance of an FMU runs: in this process or in a worker.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::OsString,
    fs::{self, File},
    hash::{DefaultHasher, Hasher},
    io::{self, Read},
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use serde::{Deserialize, Serialize};

use super::{
    Fmu,
    fmi2::{self, Refusal},
    package::Unpacked,
    worker::Proxy,
};
use crate::{ErrorKind, Result, error::Origin, unit::Unit};

/// How far a unit is kept apart from the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Isolation {
    /// It gets a private copy of its library, so instances share no globals.
    #[default]
    Library,
    /// It shares one copy of the library with the other instances of its FMU.
    Shared,
    /// It runs in a worker process.
    Process,
}

/// How to run one instance of an FMU.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub isolation: Isolation,
    /// The longest that one call may take. Implies a worker process.
    pub timeout: Option<Duration>,
    pub calling: Calling,
    /// How many other units of the run may use the same names of files. If there are any, a worker
    /// gets a working folder of its own.
    pub peers: usize,
    /// Gives a worker this URI for the resources, in place of the plain one.
    pub resources: Option<String>,
}

/// How an instance is called, wherever it runs.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calling {
    /// Logs every FMI call with its arguments and status.
    pub log_calls: bool,
    /// The seconds in the FMU's unit of time, if that is not the second.
    pub time_unit: Option<f64>,
}

/// Makes an instance called `name`, here or in a worker process.
pub(crate) fn instantiate(fmu: &Arc<Fmu>, name: &str, options: &Options) -> Result<Box<dyn Unit>> {
    let unpacked = fmu.unpack()?;
    place(fmu, unpacked, name, options).map_err(|error| match error.kind() {
        ErrorKind::BadInput => error.at(&Origin::file(&fmu.path)),
        _ => error,
    })
}

fn place(
    fmu: &Arc<Fmu>,
    unpacked: &Unpacked,
    name: &str,
    options: &Options,
) -> Result<Box<dyn Unit>> {
    if options.isolation != Isolation::Process && options.timeout.is_none() {
        let why = if unpacked.has_dependencies && dependencies_clash(&unpacked.library) {
            "another FMU brought a different library of the same name as one of its own".into()
        } else if is_instance_too_many(fmu) {
            "its FMU allows one instance in a process".into()
        } else {
            let share = options.isolation == Isolation::Shared;
            match fmi2::among_others(fmu, name, share, options.calling) {
                Ok(unit) => return Ok(unit),
                Err(Refusal::NeedsSearchPath(library)) => format!("only there is {library} found"),
                Err(refusal) => return Err(refusal.into_error(name)),
            }
        };
        log::debug!("`{name}` runs in a worker process, since {why}");
    }
    Ok(Box::new(Proxy::start(fmu, name, options)?))
}

/// Counts an instance of a once-per-process FMU. Freeing it does not make room for another, since
/// its library and those that it needs stay loaded.
fn is_instance_too_many(fmu: &Fmu) -> bool {
    static MADE: Mutex<BTreeSet<(String, String)>> = Mutex::new(BTreeSet::new());
    let model = &fmu.description;
    model.capabilities.once_per_process
        && !MADE.lock().unwrap().insert((model.identifier.clone(), model.guid.clone()))
}

/// Whether a library beside `library` has the name of a different one that an earlier FMU brought.
/// The loader would silently use the earlier one for both.
fn dependencies_clash(library: &Path) -> bool {
    static BROUGHT: Mutex<BTreeMap<OsString, u64>> = Mutex::new(BTreeMap::new());
    let beside = library.parent().and_then(|folder| fs::read_dir(folder).ok());
    let own: Vec<_> = (beside.into_iter().flatten().flatten())
        .filter(|file| file.path() != library && file.file_name().to_string_lossy().contains(".so"))
        .filter_map(|file| Some((file.file_name(), fingerprint(&file.path()).ok()?)))
        .collect();
    let mut brought = BROUGHT.lock().unwrap();
    let clash = own.iter().any(|(name, ours)| brought.get(name).is_some_and(|known| known != ours));
    if !clash {
        brought.extend(own);
    }
    clash
}

/// A hash of a library's length and of its start, which has its build ID and its symbols.
fn fingerprint(path: &Path) -> io::Result<u64> {
    let (file, mut start, mut hash) = (File::open(path)?, Vec::new(), DefaultHasher::new());
    hash.write_u64(file.metadata()?.len());
    file.take(1 << 15).read_to_end(&mut start)?;
    hash.write(&start);
    Ok(hash.finish())
}
