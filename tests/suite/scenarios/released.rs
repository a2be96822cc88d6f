//! Files that the release 6f8e719 wrote, which are kept in `tests/released`.

use serde_json::json;

use super::echo::{self, texts};
use crate::sandbox::{Results, Sandbox};

/// From `cosimo run echo --input FILE --record '*'`, with the FMU below.
const RESULTS: &str = include_str!("../../released/results.csv");

/// The FMU has names that look as if they held a unit.
fn sandbox() -> Sandbox {
    let mut xml = include_str!("echo.xml").replace("UNIT", "unit='m'");
    for (old, new) in [("u", "der(h)"), ("p", "p (mm)"), ("level", "level[s]"), ("y", "y(km)")] {
        xml = xml.replace(&format!("name=\"{old}\""), &format!("name=\"{new}\""));
    }
    let sandbox = Sandbox::new();
    sandbox.c_fmu("echo", include_str!("echo.c"), &xml);
    sandbox.write("released.csv", RESULTS);
    sandbox
}

#[test]
fn released_results_feed_every_input_and_give_the_same_results() {
    let run = sandbox().cosimo("run echo --input released.csv --record '*' -o -");
    assert_eq!(run.results(), Results::parse(RESULTS));
}

#[test]
fn released_results_are_a_reference_for_every_real_signal_at_every_row() {
    let command =
        "convergence echo --input released.csv --reference released.csv --record '*' --json";
    let found = sandbox().cosimo(command).json();
    let reals =
        ["der(h)", "level[s]", "y(km)", "out.'a=*'[1, 2]", "area", "k", "p (mm)", "twice_k"];
    assert_eq!((&found["signals"], &found["compared_times"]), (&json!(reals), &json!(4)));
    assert_eq!(found["schemes"][0]["runs"][0]["error"], 0.0);
    assert!(found["schemes"][0]["runs"][1]["error"].as_f64().unwrap() > 1e-3);
    assert!(!found["warnings"].to_string().contains("reference"), "{found}");
}

#[test]
fn released_results_keep_their_names_as_a_unit() {
    let scenario = "run.step = 0.25\nunits = { t.csv = 'released.csv', e.fmu = 'echo' }
        connect.'e.der(h)' = 't.der(h)'";
    let (results, released) =
        (echo::run(&sandbox(), "s.toml", scenario).results(), Results::parse(RESULTS));
    assert_eq!(results.column("e.y(km)"), released.column("der(h)"));
    for name in ["p (mm)", "y(km)", "out.'a=*'[1, 2]"] {
        assert_eq!(results.column(&format!("t.{name}")), released.column(name));
    }
}

/// From `cosimo convert`: a scenario, and the structure in its archive.
const CHAIN: [&str; 2] = [
    include_str!("../../released/scenarios/chain.toml"),
    include_str!("../../released/scenarios/chain.ssd"),
];
const EVERY_KEY: [&str; 2] = [
    include_str!("../../released/scenarios/every_key.toml"),
    include_str!("../../released/scenarios/every_key.ssd"),
];

/// Holds a sample as `s.toml` and as `s.ssp`, each with the files that it names.
fn converted([scenario, structure]: [&str; 2]) -> Sandbox {
    let (sandbox, fmu) = (Sandbox::new(), echo::fmu(""));
    let files = [
        ("SystemStructure.ssd", structure.as_bytes()),
        ("resources/echo.fmu", &fmu),
        ("resources/t.csv", b"time,x\n0,1\n"),
        ("resources/cases.csv", b"a.p\n1\n"),
    ];
    for (name, content) in &files[1..] {
        sandbox.write(name, content);
    }
    sandbox.write("s.toml", scenario);
    sandbox.write("s.ssp", echo::zipped(&files));
    sandbox
}

#[test]
fn a_released_scenario_and_archive_give_their_results() {
    let sandbox = converted(CHAIN);
    for file in ["s.toml", "s.ssp"] {
        let results = sandbox.cosimo(&format!("run {file} -o -")).results();
        assert_eq!(results.column("time"), [0.0, 0.5, 1.0, 1.5, 2.0]);
        // a.y = 3 · 1, b.y = 2 · 3 + 1, and c.y = (2 · 3) · (7 − 2 · 1).
        let last = ["b.y", "c.y", "b.out.gear", "b.out.n"].map(|name| results.last(name));
        assert_eq!(last, [7.0, 30.0, 5.0, 7.0], "{file}");
        assert_eq!(texts(&results, "b.out.label")[0], "<one>");
    }
}

#[test]
fn a_released_scenario_and_archive_keep_every_key() {
    let sandbox = converted(EVERY_KEY);
    // An archive has an item's name for its number, and its files are unpacked beside the scenario.
    let unpacked =
        EVERY_KEY[0].replace("gear = 5", "gear = 'high'").replace("resources/", "back.resources/");
    for (file, expected) in [("s.toml", EVERY_KEY[0]), ("s.ssp", &unpacked)] {
        sandbox.cosimo(&format!("convert {file} -o back.toml")).succeeds();
        let back: toml::Table = sandbox.read("back.toml").parse().unwrap();
        assert_eq!(back, expected.parse().unwrap(), "{file}");
    }
}
