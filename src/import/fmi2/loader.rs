//! Opens a shared library, and supplies what real FMUs expect their host to have loaded.

use std::{
    ffi::{OsStr, c_int},
    path::Path,
    process::Command,
    sync::{Once, OnceLock},
};

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, RTLD_LOCAL, RTLD_NOW};

use crate::{Error, warnings::warning};

/// Why an instance could not be made.
pub(in crate::import) enum Refusal {
    /// A dependency lies beside it, but has neither a search path that leads to it nor a name of
    /// its own. Only a process that starts with the folder on its search path can load it.
    NeedsSearchPath(String),
    MissingLibrary(String),
    MissingPython,
    /// What the loader said.
    Unloadable(String),
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Refusal {
    pub fn into_error(self, unit: &str) -> Error {
        let error = |why: &str| {
            Error::input(format!("cannot load the library of `{unit}`: {why}")).with_unit(unit)
        };
        match self {
            Self::MissingLibrary(name) | Self::NeedsSearchPath(name) => {
                error(&format!("it needs {name}, which is not installed")).help(format!(
                    "install the package that has it (on Debian, `apt-file search {name}` tells \
                     which), or add its folder to LD_LIBRARY_PATH"
                ))
            }
            Self::MissingPython => error("it needs libpython, which was not found").help(
                "put a `python3` that has a shared library on PATH (on Debian, install \
                 libpython3-dev), or name the library in LD_PRELOAD",
            ),
            Self::Failed(error) => error,
            Self::Unloadable(why)
                if why.contains("map segment") || why.contains("allocate memory") =>
            {
                error(&why).help(
                    "if the temporary folder is mounted noexec, set TMPDIR to another; for \
                     thousands of units, use `isolation = \"shared\"` or raise vm.max_map_count",
                )
            }
            Self::Unloadable(why) => error(&why).help("export the FMU again for this platform"),
        }
    }
}

/// Opens the library at `path`. Those that it needs are also looked for beside it.
pub(super) fn load(path: &Path) -> Result<Library, Refusal> {
    static LIBM: Once = Once::new();
    // Dymola's, Simulink's and 20-sim's FMUs use libm without linking it.
    LIBM.call_once(|| _ = open_globally("libm.so.6"));
    load_with_dependencies(path, &mut Vec::new())
}

fn load_with_dependencies(path: &Path, tried: &mut Vec<String>) -> Result<Library, Refusal> {
    let mut python_loaded = false;
    loop {
        let why = match open(path, RTLD_NOW | own_symbols_first()) {
            Ok(library) => return Ok(library),
            Err(why) => why,
        };
        if let Some((name, _)) = why.split_once(": cannot open shared object file: No such") {
            let beside = path.with_file_name(name);
            if !beside.is_file() {
                return Err(Refusal::MissingLibrary(name.into()));
            } else if tried.iter().any(|known| known == name) {
                return Err(Refusal::NeedsSearchPath(name.into()));
            }
            tried.push(name.into());
            // Once it is loaded, the loader knows it by its own name.
            load_with_dependencies(&beside, tried)?.into_raw();
        } else if let Some((_, symbol)) = why.split_once("undefined symbol: ") {
            if !symbol.trim_start_matches('_').starts_with("Py") {
                let library =
                    open(path, RTLD_LAZY | own_symbols_first()).map_err(Refusal::Unloadable)?;
                warning!(
                    "an FMU refers to `{symbol}`, which no library has; it fails if it calls it"
                );
                return Ok(library);
            } else if python_loaded {
                return Err(Refusal::Unloadable(format!("this Python has no `{symbol}`")));
            } else if !load_python() {
                return Err(Refusal::MissingPython);
            }
            python_loaded = true;
        } else {
            let prefix = format!("{}: ", path.display());
            return Err(Refusal::Unloadable(why.strip_prefix(&prefix).unwrap_or(&why).into()));
        }
    }
}

/// The loader's flags that let an FMU's call of its own `step` reach that, and not the C library's.
/// It then also finds the C library's symbols before the program's, which is safe only if the
/// program replaces none of them, as a preloaded allocator or a copy of `environ` does.
fn own_symbols_first() -> c_int {
    static FLAGS: OnceLock<c_int> = OnceLock::new();
    *FLAGS.get_or_init(|| {
        let address = |library: &Library, name: &str| {
            // SAFETY: the address is only compared.
            unsafe { library.get::<*mut ()>(name.as_bytes()).ok().map(|symbol| symbol.into_raw()) }
        };
        let Ok(c_library) = open(Path::new("libc.so.6"), RTLD_NOW) else { return RTLD_LOCAL };
        let is_original =
            |name: &&str| address(&c_library, name) == address(&Library::this(), name);
        let is_safe = std::env::var_os("LD_PRELOAD").is_none()
            && ["malloc", "environ", "stdout", "stderr"].iter().all(is_original);
        if is_safe { RTLD_LOCAL | nix::libc::RTLD_DEEPBIND } else { RTLD_LOCAL }
    })
}

/// Loads the library of the `python3` on PATH, since that is the one with the user's packages.
fn load_python() -> bool {
    const QUERY: &str =
        "import sysconfig; print(*sysconfig.get_config_vars('LIBDIR', 'INSTSONAME'), sep='/')";
    static LOADED: OnceLock<bool> = OnceLock::new();
    *LOADED.get_or_init(|| {
        let answer = Command::new("python3").args(["-I", "-c", QUERY]).output();
        let path = answer.map(|answer| answer.stdout).unwrap_or_default();
        let path = String::from_utf8_lossy(&path);
        let path = Path::new(path.trim());
        path.file_name().is_some_and(|name| open_globally(path) || open_globally(name))
    })
}

fn open_globally(name: impl AsRef<OsStr>) -> bool {
    open(Path::new(&name), RTLD_NOW | RTLD_GLOBAL).map(Library::into_raw).is_ok()
}

fn open(path: &Path, flags: c_int) -> Result<Library, String> {
    /// Larger than any platform's `fenv_t`.
    type FloatingPointMode = [u64; 16];
    unsafe extern "C" {
        fn fegetenv(mode: &mut FloatingPointMode) -> c_int;
        fn fesetenv(mode: &FloatingPointMode) -> c_int;
    }
    let mut mode = FloatingPointMode::default();
    // SAFETY: this runs the library's initializers, and running its code is what the user asked
    // for. Those of one built with -ffast-math make the thread flush tiny numbers to zero, which
    // would change every unit's results, so the mode is put back.
    let library = unsafe {
        fegetenv(&mut mode);
        let library = Library::open(Some(path), flags);
        fesetenv(&mode);
        library
    };
    library.map_err(|error| std::error::Error::source(&error).unwrap_or(&error).to_string())
}
