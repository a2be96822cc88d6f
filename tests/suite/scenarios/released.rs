//! Files that the release 6f8e719 wrote, which are kept in `tests/released`.

use serde_json::json;

use super::echo;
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
