//! Builds what the master embeds: the C shim for FMI's logger, and the bundled models.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "master")]
    logger_shim();
}

/// Stable Rust cannot define a variadic function, which FMI's logger is.
#[cfg(feature = "master")]
fn logger_shim() {
    let source = "src/import/native/logger.c";
    println!("cargo::rerun-if-changed={source}");
    cc::Build::new().file(source).compile("cosimo_logger");
}
