//! `cosimo export`.

use std::fs::{self, File};

use super::fmus::{FIXTURE_LIBRARY, export_fixtures};
use crate::sandbox::Sandbox;

fn listing(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn export_writes_just_the_models_named() {
    let sandbox = Sandbox::new();
    sandbox.cosimo("export wheel car -o new/folder").exits(0, &["new/folder/car.fmu"]);
    assert_eq!(listing(&sandbox, "new/folder"), ["car.fmu", "wheel.fmu"]);
}

#[test]
fn an_unknown_model_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox
        .cosimo("export car motr -o out")
        .exits(2, &["no model `motr`", "did you mean `motor`?"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn archives_are_the_same_byte_for_byte_and_hold_no_date() {
    let sandbox = Sandbox::new();
    let [first, second] = ["a", "b"].map(|folder| {
        sandbox.cosimo(&(export_fixtures(folder) + " every_type")).succeeds();
        fs::read(sandbox.path(folder).join("every_type.fmu")).unwrap()
    });
    assert!(first == second);
    let mut archive =
        zip::ZipArchive::new(File::open(sandbox.path("a/every_type.fmu")).unwrap()).unwrap();
    assert_eq!(archive.len(), 5);
    assert!(archive.by_name("resources/more/other.txt").is_ok());
    for index in 0..archive.len() {
        assert_eq!(archive.by_index(index).unwrap().last_modified().unwrap().year(), 1980);
    }
}

#[test]
fn a_model_is_not_exported_without_its_resources_or_into_them() {
    let sandbox = Sandbox::new();
    let export = format!("export --library '{}'", FIXTURE_LIBRARY.display());
    sandbox.cosimo(&export).exits(2, &["`every_type` reads the resource gain.txt", "--resources"]);
    sandbox.write("gain.txt", "1");
    sandbox
        .cosimo(&format!("{export} --resources . -o out"))
        .exits(2, &["among their own resources"]);
}

#[test]
fn a_file_that_is_no_library_of_models_is_refused_with_the_way_out() {
    let sandbox = Sandbox::new();
    sandbox.cosimo("export --library absent.so").exits(2, &["cannot read absent.so"]);
    sandbox.write("text.so", "words");
    sandbox.cosimo("export --library text.so").exits(2, &["text.so: cannot load", "cdylib"]);
    let source = sandbox.write("plain.c", "int unrelated;");
    let mut cc = std::process::Command::new("cc");
    assert!(
        cc.args(["-shared", "-o"])
            .arg(sandbox.path("plain.so"))
            .arg(source)
            .status()
            .unwrap()
            .success()
    );
    sandbox
        .cosimo("export --library plain.so")
        .exits(2, &["plain.so: it exports no model", "cosimo::export!"]);
}
