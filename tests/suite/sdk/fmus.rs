//! The FMUs under test, exported and loaded once: the bundled ones and those of `fixtures`.

use std::{
    collections::BTreeMap,
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use libloading::Library;

use crate::sandbox::{Run, Sandbox};

pub const RESOURCES: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/sdk/fixtures/resources");

/// The fixtures, built by cargo as a user's crate.
pub static FIXTURE_LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let (root, folder) =
        (env!("CARGO_MANIFEST_DIR"), Path::new(env!("CARGO_TARGET_TMPDIR")).join("fixtures"));
    let manifest = format!(
        "workspace = {{}}\n\
         package = {{ name = 'fixtures', edition = '2024' }}\n\
         lib = {{ path = '{root}/tests/suite/sdk/fixtures/lib.rs', crate-type = ['cdylib'] }}\n\
         dependencies.cosimo = {{ path = '{root}', default-features = false }}\n\
         profile.dev = {{ debug = false, strip = true }}\n"
    );
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline", "--target-dir", "target"]).current_dir(&folder);
    Run::from(cargo.output().unwrap()).succeeds();
    folder.join(format!("target/debug/{DLL_PREFIX}fixtures{DLL_SUFFIX}"))
});

static BUNDLED: LazyLock<BTreeMap<String, Fmu>> = LazyLock::new(|| load("export -o out"));
static FIXTURES: LazyLock<BTreeMap<String, Fmu>> = LazyLock::new(|| load(&export_fixtures("out")));

/// The arguments that export the fixtures into `folder`.
pub fn export_fixtures(folder: &str) -> String {
    format!(
        "export --library '{}' --resources '{RESOURCES}' -o {folder}",
        FIXTURE_LIBRARY.display()
    )
}

pub fn fmu(name: &str) -> &'static Fmu {
    BUNDLED.get(name).unwrap_or_else(|| &FIXTURES[name])
}

/// All but those that bear only some inputs.
pub fn sound_fmus() -> impl Iterator<Item = &'static Fmu> {
    BUNDLED
        .values()
        .chain(FIXTURES.values())
        .filter(|fmu| !["fragile", "wave"].contains(&&*fmu.name))
}

fn load(arguments: &str) -> BTreeMap<String, Fmu> {
    let sandbox = Sandbox::new();
    sandbox.cosimo(arguments).succeeds();
    let open = |path: PathBuf| {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut archive = zip::ZipArchive::new(fs::File::open(&path).unwrap()).unwrap();
        archive.extract(sandbox.path(&name)).unwrap();
        let platform = fs::read_dir(sandbox.path(&name).join("binaries")).unwrap().next().unwrap();
        // SAFETY: our own library.
        let library =
            unsafe { Library::new(platform.unwrap().path().join(name.clone() + DLL_SUFFIX)) };
        let xml = sandbox.read(&format!("{name}/modelDescription.xml"));
        (name.clone(), Fmu { name, xml, library: library.unwrap() })
    };
    fs::read_dir(sandbox.path("out")).unwrap().map(|entry| open(entry.unwrap().path())).collect()
}

pub struct Fmu {
    pub name: String,
    pub xml: String,
    pub library: Library,
}

impl Fmu {
    pub fn guid(&self) -> &str {
        attribute(&self.xml, "guid").unwrap()
    }

    /// The text of each `ScalarVariable`.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        between(&self.xml, "<ModelVariables>", "</ModelVariables>")
            .unwrap()
            .split("<ScalarVariable")
            .skip(1)
    }

    /// The names of the Reals whose text has `phrase`.
    pub fn reals(&self, phrase: &str) -> Vec<&str> {
        let wanted =
            self.variables().filter(|text| text.contains("<Real") && text.contains(phrase));
        wanted.map(|text| attribute(text, "name").unwrap()).collect()
    }

    pub fn reference(&self, name: &str) -> u32 {
        let text = self.variables().find(|text| attribute(text, "name") == Some(name)).expect(name);
        attribute(text, "valueReference").unwrap().parse().unwrap()
    }

    /// The name of the variable with this one-based index.
    pub fn name_at(&self, index: &str) -> &str {
        attribute(self.variables().nth(index.parse::<usize>().unwrap() - 1).unwrap(), "name")
            .unwrap()
    }

    /// The names and numbers of the solvers on offer.
    pub fn solvers(&self) -> Vec<(&str, i32)> {
        let items =
            between(&self.xml, "<SimpleType name=\"Solver\">", "</SimpleType>").unwrap_or("");
        let item = |text| Some((attribute(text, "name")?, attribute(text, "value")?.parse().ok()?));
        items.lines().filter_map(item).collect()
    }

    /// Each unknown of a list in `ModelStructure`, with its dependencies.
    pub fn unknowns(&self, list: &str) -> Vec<(&str, Vec<&str>)> {
        let entries = between(&self.xml, &format!("<{list}>"), &format!("</{list}>")).unwrap_or("");
        let unknown = |text| {
            let knowns = attribute(text, "dependencies").unwrap().split_whitespace();
            (
                self.name_at(attribute(text, "index").unwrap()),
                knowns.map(|i| self.name_at(i)).collect(),
            )
        };
        entries.split("<Unknown").skip(1).map(unknown).collect()
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

pub fn attribute<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    between(text, &format!(" {key}=\""), "\"")
}
