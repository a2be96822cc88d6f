//! Asks a library built with the SDK for its models, through the C ABI.

use std::{
    ffi::{CStr, c_char, c_void},
    path::{Path, PathBuf},
};

use crate::{
    Error, Result,
    export::__private::Emit,
    os::{Linking, SharedLibrary},
    warnings::warning,
};

#[derive(Default)]
pub(super) struct Described {
    pub name: String,
    pub xml: String,
    /// The files of `resources/` that it reads unless told otherwise.
    pub resources: Vec<String>,
}

impl Described {
    pub fn path(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.fmu", self.name))
    }
}

/// The models of the library at `path`.
pub(super) fn describe(path: &Path) -> Result<Vec<Described>> {
    ask(path).and_then(models)
}

type Answers = Vec<(String, String)>;

fn ask(path: &Path) -> Result<Answers> {
    unsafe extern "C" fn collect(answers: *mut c_void, key: *const c_char, value: *const c_char) {
        // SAFETY: the library hands back the context given below, with two C strings.
        let (answers, key, value) = unsafe {
            (&mut *answers.cast::<Answers>(), CStr::from_ptr(key), CStr::from_ptr(value))
        };
        answers.push((key.to_string_lossy().into(), value.to_string_lossy().into()));
    }

    // A bare name would be looked for among the system's libraries.
    let absolute = std::path::absolute(path).map_err(|cause| Error::reading(path, &cause))?;
    let library = SharedLibrary::open(&absolute, Linking::Lazy).map_err(|why| {
        Error::input("cannot load it as a shared library").note(why.0).help(
            "build your crate with `crate-type = [\"cdylib\"]`, and name the library in target/",
        )
    })?;
    // SAFETY: `export!` defines the symbol with this signature, and the library outlives the call.
    let describe = unsafe { library.function("cosimoDescribe") };
    let describe: unsafe extern "C" fn(*mut c_void, Emit) = describe.ok_or_else(|| {
        Error::input("it exports no model of Cosimo's SDK")
            .help("add `cosimo::export!(MODEL);` to your crate")
    })?;
    let mut answers = Answers::new();
    // SAFETY: `collect` takes this context, which outlives the call.
    unsafe { describe((&raw mut answers).cast(), collect) };
    Ok(answers)
}

fn models(answers: Answers) -> Result<Vec<Described>> {
    let mut models: Vec<Described> = Vec::new();
    for (key, value) in answers {
        match (key.as_str(), models.last_mut()) {
            ("error", _) => return Err(Error::input(value)),
            ("warning", _) => warning!("{value}"),
            ("description", Some(model)) => model.xml = value,
            ("resource", Some(model)) => model.resources.push(value),
            ("model", _) => {
                if models.iter().any(|model| model.name == value) {
                    return Err(
                        Error::input(format!("two models are called `{value}`")).help("rename one")
                    );
                }
                models.push(Described { name: value, ..Described::default() });
            }
            // A later SDK may tell more.
            _ => {}
        }
    }
    Ok(models)
}
