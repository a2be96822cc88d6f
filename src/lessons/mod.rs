//! The scenarios that `demo` writes, one for each lesson of the tutorial.

use std::{
    fs,
    io::{ErrorKind, Write},
    path::Path,
};

use crate::{Error, Result, import::Fmu, pack::ModelLibrary};

pub(crate) struct Lesson {
    pub file: &'static str,
    pub topic: &'static str,
    text: &'static str,
}

macro_rules! lessons {
    ($($file:literal: $topic:literal,)*) => {
        &[$(Lesson { file: $file, topic: $topic, text: include_str!($file) }),*]
    };
}

/// The first is the one that `demo` runs.
pub(crate) const LESSONS: &[Lesson] = lessons! {
    "car.toml": "motor, car and passenger under Gauss-Seidel",
    "jacobi.toml": "the same under Jacobi",
    "blow_up.toml": "the same undivided, under explicit Euler",
    "cruise.toml": "explicit and implicit Euler",
    "oscillator.toml": "what a solver does to an amplitude",
    "stiff.toml": "Newton's method on a stiff model",
    "quarter_car.toml": "extrapolated inputs and adaptive steps",
    "two_masses.toml": "iteration with rollback",
    "sampled.toml": "a sampled controller",
};

/// Writes the FMUs and the scenarios into `folder`. Returns the scenarios that were there with
/// another text, and so were left as they are.
pub(crate) fn write(folder: &Path) -> Result<Vec<&'static str>> {
    if let Some(file) = folder.ancestors().find(|path| path.exists() && !path.is_dir()) {
        return Err(Error::input(format!(
            "DIR must be a folder, but {} is a file",
            file.display()
        ))
        .help("name a folder to write the demo into; `cosimo run FILE` runs a scenario"));
    }
    let library = ModelLibrary::bundled()?;
    for (path, xml) in library.descriptions(folder) {
        let is_ours = |fmu: Fmu| xml.contains(&format!("guid=\"{}\"", fmu.description.guid));
        if path.exists() && !Fmu::open(&path).is_ok_and(is_ours) {
            return Err(Error::input(format!(
                "{} is not the demo's FMU, and would be overwritten",
                path.display()
            ))
            .help("remove it, or name another folder"));
        }
    }
    library.pack(&[], None, folder)?;

    let mut changed = Vec::new();
    for lesson in LESSONS {
        let path = folder.join(lesson.file);
        match fs::File::create_new(&path)
            .and_then(|mut file| file.write_all(lesson.text.as_bytes()))
        {
            Ok(()) => {}
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
                return Err(Error::writing(&path, &cause));
            }
            Err(_) if fs::read(&path).is_ok_and(|text| text == lesson.text.as_bytes()) => {}
            Err(_) => changed.push(lesson.file),
        }
    }
    Ok(changed)
}
