//! Reads scenarios, and checks them against their FMUs to give a [`System`].
//!
//! Every format is read into one [`Scenario`], which holds names as they were written.
//! [`Scenario::resolve`] is the only place that checks them.

mod convert;
mod entries;
mod exchange;
mod file;
mod fmus;
mod lines;
mod names;
mod osp;
mod physical;
mod resolve;
mod ssp;
mod system;
pub(crate) mod table;
mod values;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use indexmap::IndexMap;

use self::exchange::{place::Place, tag::Tag};
pub use self::system::Scheme;
pub(crate) use self::{
    entries::*,
    file::{Data, Node},
    system::*,
    values::{coerce, start_value},
};
use crate::{
    Error, Result, Value, error::Origin, import::package::xml, os::Scratch, text,
    warnings::Warnings,
};

/// Units, couplings and settings, by name. They are checked when a simulation is made from them.
///
/// ```
/// use cosimo::{Scenario, Scheme};
///
/// let mut scenario = Scenario::new();
/// scenario.add_fmu("motor", "motor.fmu").add_fmu("car", "car.fmu");
/// scenario.connect("car.x_motor", "motor.x").set("car.v_d", 30.0);
/// scenario.stop(10.0).step(1e-3).scheme(Scheme::GaussSeidel);
/// ```
///
/// Settings that have no method are written as TOML, for [`Scenario::from_toml`]. A scenario and
/// its clones read each FMU once.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub(crate) run: Run,
    pub(crate) units: IndexMap<String, UnitEntry>,
    pub(crate) connect: Vec<Link>,
    pub(crate) initial: Vec<Link>,
    pub(crate) constraints: Vec<ConstraintEntry>,
    pub(crate) iterate: Iterate,
    pub(crate) adapt: Option<AdaptEntry>,
    /// The `[sweep]` table, unread.
    pub(crate) sweep: Option<Node>,
    /// Start values by `UNIT.VAR`, which beat the units' own. A later one beats an earlier.
    pub(crate) overrides: Vec<Assignment>,
    /// CSV files whose columns are named after the inputs that they feed.
    pub(crate) input_files: Vec<PathBuf>,
    /// Patterns for the columns of `input_files` that are held.
    pub(crate) held_inputs: Vec<String>,
    /// Whether it was loaded from one FMU.
    single: bool,
    /// Whether it was read from a system that was written for libcosim.
    for_libcosim: bool,
    origin: Origin,
    /// The files that it was read from.
    pub(crate) files: Vec<PathBuf>,
    /// Unpacked SSP archives, which the units' paths point into.
    folders: Vec<Arc<Scratch>>,
    /// What messages call the sweep's file of cases, if that came out of an archive.
    pub(crate) shown_cases: Option<PathBuf>,
    fmus: fmus::Fmus,
    /// Those that reading it gave.
    warnings: Vec<String>,
}

impl Scenario {
    /// A scenario with no units.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a `.toml`, `.ssp`, `.ssd`, `OspSystemStructure.xml`, or a single FMU as an archive or
    /// a folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let warnings = Warnings::starting_with(&[]);
        let scenario = warnings.collect(|| Self::read(path.as_ref()))?;
        Ok(Self { warnings: warnings.to_vec(), ..scenario })
    }

    fn read(path: &Path) -> Result<Self> {
        let mut scenario =
            Self { origin: Origin::file(path), files: vec![path.into()], ..Self::default() };
        let metadata = path.metadata().map_err(|cause| Error::reading(path, &cause))?;
        let mut inside =
            ["OspSystemStructure.xml", ssp::ROOT_FILE].into_iter().map(|name| path.join(name));
        if let Some(structure) = inside.find(|file| file.is_file()) {
            return Self::read(&structure);
        }
        match extension(path).as_str() {
            ending if ending == "fmu" || metadata.is_dir() => {
                let stem = path.file_stem().map_or("fmu".into(), |stem| stem.to_string_lossy());
                scenario.add_fmu(stem, path).single = true;
            }
            "ssp" | "ssd" | "xml" => read_xml(&mut scenario, path)?,
            "csv" | "zip" | "ssv" | "ssm" => {
                return Err(Error::input(format!("{} is not a scenario", path.display()))
                    .help("name a .toml, .ssp, .ssd, .fmu or OspSystemStructure.xml file"));
            }
            _ => {
                let document = Node::parse(&text::read(path)?, &scenario.origin)?;
                file::read(&mut scenario, &document, folder_of(path))?;
            }
        }
        Ok(scenario)
    }

    /// Reads the text of a scenario file. Its paths are relative to `folder`.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        let origin = Origin::file(Path::new("<scenario>"));
        let document = Node::parse(text, &origin)?;
        let mut scenario = Self { origin, ..Self::default() };
        file::read(&mut scenario, &document, folder.as_ref())?;
        Ok(scenario)
    }

    /// Adds an instance of an FMU as the unit `name`, in place of any unit of that name.
    pub fn add_fmu(&mut self, name: impl Into<String>, path: impl AsRef<Path>) -> &mut Self {
        let unit = UnitEntry::new(Model::Fmu, path.as_ref().into(), Origin::default());
        self.units.insert(name.into(), unit);
        self.single = false;
        self
    }

    /// Feeds `input` from `source`, as `input = source` does in a file. Both are `UNIT.VAR`.
    pub fn connect(&mut self, input: impl Into<String>, source: impl Into<String>) -> &mut Self {
        self.connect.push(Link::new(input.into(), source.into(), Origin::default()));
        self
    }

    /// Gives `UNIT.VAR` a start value. Text is read as the variable's type, so it may name an
    /// enumeration's item, or be a number with a unit such as `"36 km/h"`.
    pub fn set(&mut self, variable: impl Into<String>, value: impl Into<Value>) -> &mut Self {
        let (name, value) = (variable.into(), value.into());
        self.overrides.push(Assignment { name, value, origin: Origin::default() });
        self
    }

    /// Sets the start time, in seconds.
    pub fn start(&mut self, time: f64) -> &mut Self {
        self.run.start = Some(time.into());
        self
    }

    /// Sets the stop time, in seconds.
    pub fn stop(&mut self, time: f64) -> &mut Self {
        self.run.stop = Some(time.into());
        self
    }

    /// Sets the communication step, in seconds.
    pub fn step(&mut self, size: f64) -> &mut Self {
        self.run.step = Some(size.into());
        self
    }

    /// Sets the scheme.
    pub fn scheme(&mut self, scheme: Scheme) -> &mut Self {
        self.run.scheme = Some(scheme.into());
        self
    }
}

/// Reads an `.ssp`, an `.ssd` or an OSP system structure. FMUs that are there are opened; those
/// that are absent matter only where the file cannot be understood without them.
fn read_xml(scenario: &mut Scenario, path: &Path) -> Result<()> {
    let place = Place::on_disk(path);
    if extension(path) == "ssp" {
        return ssp::read_archive(scenario, &place);
    }
    let root = xml::read(path)?;
    let file = Origin::file(path);
    let tag = Tag::new(&root, &file);
    match tag.name() {
        "OspSystemStructure" => osp::read(scenario, tag, &place),
        "SystemStructureDescription" => ssp::read(scenario, tag, &place),
        other => Err(tag.error(format!("`{other}` is not the root of an SSP or OSP system")).help(
            "name a .toml, .ssp, .ssd or OspSystemStructure.xml file, or an FMU's archive or folder",
        )),
    }
}

/// In lower case.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A path as a file wrote it, perhaps on Windows, taken relative to `folder`.
pub(crate) fn path_in(folder: &Path, written: &str) -> PathBuf {
    let literal = folder.join(written);
    if written.contains('\\') && !literal.exists() {
        return folder.join(written.replace('\\', "/"));
    }
    literal
}
