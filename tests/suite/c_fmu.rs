//! Builds FMUs from C source, with the system's compiler.

use std::{path::PathBuf, process::Command};

use crate::sandbox::Sandbox;

pub const PLATFORM: &str = if cfg!(target_arch = "aarch64") { "aarch64-linux" } else { "linux64" };

impl Sandbox {
    /// Writes an unpacked FMU into the folder `name`. `xml` must give a `modelIdentifier`.
    pub fn c_fmu(&self, name: &str, source: &str, xml: &str) -> PathBuf {
        self.c_fmu_with(name, source, xml, &[])
    }

    /// The same with more arguments for the compiler, which runs in the sandbox.
    pub fn c_fmu_with(&self, name: &str, source: &str, xml: &str, flags: &[&str]) -> PathBuf {
        let (_, rest) = xml.split_once("modelIdentifier=\"").expect("no modelIdentifier");
        let (identifier, _) = rest.split_once('"').unwrap();
        self.write(&format!("{name}/modelDescription.xml"), xml);
        self.c_library(&format!("{name}/binaries/{PLATFORM}/{identifier}.so"), source, flags);
        self.path(name)
    }

    /// Compiles `source` to the shared library `name`.
    pub fn c_library(&self, name: &str, source: &str, flags: &[&str]) -> PathBuf {
        let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
        std::fs::write(&file, source).unwrap();
        let library = self.write(name, "");
        let built = Command::new(std::env::var_os("CC").unwrap_or("cc".into()))
            .args(["-shared", "-fPIC", "-o"])
            .args([&library, file.path()])
            .args(flags)
            .current_dir(self.path(""))
            .output()
            .unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        library
    }
}
