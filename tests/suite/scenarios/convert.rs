//! `cosimo convert`.

use std::fs;

use proptest::prelude::*;

use super::{
    echo::{self, PAIR},
    osp,
    ssp::{bindings, component, connection, connectors, parts, ssd},
};
use crate::sandbox::{Sandbox, assert_close, seeded};

fn table(sandbox: &Sandbox, name: &str) -> toml::Table {
    sandbox.read(name).parse().unwrap()
}

/// Converts `s.toml` to SSP and back, into a file whose FMUs come to lie where the first's do.
fn round_trip(sandbox: &Sandbox) -> toml::Table {
    sandbox.cosimo("convert s.toml -o packed.ssp").succeeds();
    fs::create_dir_all(sandbox.path("back")).unwrap();
    sandbox.cosimo("convert packed.ssp -o back/s.toml").succeeds();
    table(sandbox, "back/s.toml")
}

const EVERY_KEY: &str = r#"
[run]
start = -1.0
stop = 2.0
step = 0.25
scheme = "gauss-seidel"
order = ["t", "a", "b <&>", "c"]
record = ["a.*"]
interval = 0.5
retry = false
strict = true
threads = 2

[units.a]
fmu = "s.resources/echo.fmu"
set = { k = 0.1, n = -3, gear = 5, on = true, label = "\"one\"\n\t<two> ]]>" }
inputs = "delayed"
outputs = "reactive"
extrapolate = 2
step = 0.5

[units.t]
csv = "s.resources/t.csv"
interpolate = { x = "hold" }

[units."b <&>"]
fmu = "s.resources/echo.fmu"
isolation = "process"
timeout = 2.5
thread = "main"

[units.c]
fmu = "s.resources/echo.fmu"

[connect]
"a.u" = "t.x"
"a.level" = { from = ["c.y", "t.x"], gain = [1.0, -2.0], offset = 0.5 }
"b <&>.level" = { from = "a.y", gain = 2.0, offset = 1e-9, convert = false }
"b <&>.gear" = { from = "a.out.gear", map = [["low", "high"]] }
"b <&>.on" = { from = "a.out.on", map = [[true, false]] }
"b <&>.n" = { from = "a.out.on", map = [[true, 7]] }
"b <&>.label" = "a.out.label"

[initial]
"c.k" = "a.twice_k"

[[constraint]]
equal = ["c.y", "b <&>.y"]
solve_for = { "c.u" = 1.0, "b <&>.u" = -1.0 }

[iterate]
method = "newton"
tolerance = 1e-9
max = 7
count = 3

[adapt]
tolerance = 1e-3
min_step = 1e-6
max_step = 0.5

[sweep]
cases = "s.resources/cases.csv"

[sweep.grid]
"a.k" = [1, 2.5]
"#;

#[test]
fn a_scenario_comes_back_from_ssp_with_every_key() {
    let sandbox = Sandbox::new();
    sandbox.write("s.resources/echo.fmu", echo::fmu(""));
    sandbox.write("s.resources/t.csv", "time,x\n0,1\n");
    sandbox.write("s.resources/cases.csv", "a.p\n1\n");
    sandbox.write("s.toml", EVERY_KEY);
    let back = round_trip(&sandbox);
    // An enumeration's number comes back as its name.
    assert_eq!(back, EVERY_KEY.replace("gear = 5", "gear = 'high'").parse().unwrap());
    assert!(back["units"].as_table().unwrap().keys().eq(["a", "t", "b <&>", "c"]));
    assert_eq!(sandbox.read("back/s.resources/cases.csv"), "a.p\n1\n");
    assert_eq!(sandbox.read("back/s.resources/t.csv"), "time,x\n0,1\n");
}

#[test]
fn every_form_of_a_system_runs_to_the_same_result() {
    let sandbox = echo::sandbox();
    let links = osp::connections(&[("Variable", "b:u", "a:area"), ("Variable", "b:area", "c:u")]);
    sandbox.write("OspSystemStructure.xml", osp::structure(&links));
    fs::create_dir(sandbox.path("below")).unwrap();
    sandbox.cosimo("convert OspSystemStructure.xml -o below/s.toml").succeeds();
    sandbox.cosimo("convert below/s.toml -o s.ssp").succeeds();
    sandbox.cosimo("convert s.ssp -o back.toml").succeeds();
    let expected = sandbox.cosimo("run OspSystemStructure.xml -o -").results();
    assert_eq!(expected.last("b.y"), 6.0);
    for file in ["below/s.toml", "s.ssp", "back.toml"] {
        assert_eq!(sandbox.cosimo(&format!("run {file} -o -")).results(), expected, "{file}");
    }
}

#[test]
fn folders_and_fmus_of_one_name_are_packed_apart() {
    let sandbox = echo::sandbox();
    sandbox.write("echo.fmu", echo::fmu("unit='km'"));
    let description = include_str!("echo.xml").replace("UNIT", "unit='m'");
    sandbox.c_fmu("other/echo", include_str!("echo.c"), &description);
    sandbox.write(
        "s.toml",
        "units = { a.fmu = 'echo.fmu', b.fmu = 'other/echo' }\nconnect.'b.u' = 'a.y'",
    );
    sandbox.cosimo("convert s.toml -o s.ssp").exits(0, &["conversion of units"]);
    assert_eq!(sandbox.cosimo("run s.ssp -o -").results().last("b.y"), 500.0);
}

#[test]
fn an_ssd_converts_without_its_fmus_and_runs_once_they_are_there() {
    let sandbox = Sandbox::new();
    let a = connectors(&[("y", "output", "")]) + &bindings(&[("u", "Real value='36' unit='km/h'")]);
    let units = [component("a", &a), component("b", &connectors(&[("u", "input", "")]))];
    sandbox.write("s.ssd", ssd(&parts(&units, &[connection("b:u", "a:y", "")]), ""));
    sandbox.cosimo("convert s.ssd -o s.toml").exits(0, &["`a`, `b` are missing"]);
    sandbox.write("echo.fmu", echo::fmu("unit='m/s'"));
    assert_close(sandbox.cosimo("run s.toml -o -").results().last("b.y"), 10.0, 1e-14);
}

#[test]
fn without_its_fmus_an_osp_connection_is_not_given_a_guessed_direction() {
    let sandbox = Sandbox::new();
    sandbox.write("s.xml", osp::structure(&osp::connections(&[("Variable", "a:y", "b:u")])));
    sandbox.cosimo("convert s.xml -o s.toml").exits(2, &["s.xml:2: ", "there is no echo.fmu"]);
    assert!(!sandbox.path("s.toml").exists());
}

#[test]
fn no_input_and_no_other_file_is_overwritten() {
    let sandbox = echo::sandbox();
    sandbox.write("s.toml", PAIR);
    sandbox.cosimo("convert s.toml -o ./s.toml").exits(2, &["overwrite the input"]);
    sandbox.cosimo("convert s.toml -o s.json").exits(2, &[".toml or .ssp"]);
    sandbox.cosimo("convert s.toml -o s.ssp").succeeds();
    sandbox.write("s.resources/echo.fmu", "mine");
    sandbox.cosimo("convert s.ssp -o s.toml").exits(2, &["is there already"]);
    assert_eq!(
        (sandbox.read("s.toml"), sandbox.read("s.resources/echo.fmu")),
        (PAIR.into(), "mine".into())
    );
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_names_texts_and_numbers_come_back_from_ssp(
        name in "[a-z][ -~é]{0,8}",
        label in "[ -~é\\n\\t\\r\\x7f]{0,20}",
        (k, gain, step) in (prop::num::f64::NORMAL, prop::num::f64::NORMAL, 1e-6..1.0),
    ) {
        let (source, target) = (format!("{name}.area"), format!("{name}.u"));
        let scenario = serde_json::json!({
            "run": { "step": step },
            "units": { name: { "fmu": "s.resources/echo.fmu", "set": { "k": k, "label": label }, "extrapolate": 1 } },
            "connect": { target: { "from": source, "gain": gain } },
        });
        let sandbox = Sandbox::new();
        sandbox.write("s.resources/echo.fmu", echo::fmu(""));
        sandbox.write("s.toml", toml::to_string(&scenario).unwrap());
        prop_assert_eq!(round_trip(&sandbox), table(&sandbox, "s.toml"));
    }
}
