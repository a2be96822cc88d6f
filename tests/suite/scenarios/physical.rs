//! Physical units on connections and start values.

use super::echo::{self, run};
use crate::sandbox::{Run, Sandbox, assert_close};

/// Feeds the number 10 from a unit with the attributes `from` to one with `to`.
fn connect(from: &str, to: &str, options: &str) -> (Run, Sandbox) {
    let sandbox = Sandbox::new();
    sandbox.write("a.fmu", echo::fmu(from));
    sandbox.write("b.fmu", echo::fmu(to));
    let text = format!(
        "units.a = {{ fmu = 'a.fmu', set.u = 10 }}\nunits.b.fmu = 'b.fmu'
        connect.'b.u' = {{ from = 'a.y', {options} }}"
    );
    (run(&sandbox, "s.toml", text), sandbox)
}

fn between(from: &str, to: &str, options: &str) -> Run {
    connect(&format!("unit='{from}'"), &format!("unit='{to}'"), options).0
}

#[test]
fn values_are_converted_where_the_dimensions_agree() {
    for (from, to, expected) in [
        ("furlong", "m", 2011.68),
        ("m/s", "km/h", 36.0),
        ("degC", "K", 283.15),
        ("degC", "degF", 50.0),
        ("rpm", "rad/s", std::f64::consts::PI / 3.0),
        ("bar", "kPa", 1000.0),
    ] {
        assert_close(between(from, to, "").results().last("b.y"), expected, 1e-12 * expected);
    }
}

#[test]
fn the_conversion_comes_before_gain_and_offset() {
    let results = between("degC", "K", "gain = 2, offset = 1").results();
    assert_close(results.last("b.y"), 567.3, 1e-12);
}

#[test]
fn a_difference_of_temperatures_gets_no_offset() {
    let relative = |unit| format!("unit='{unit}' relativeQuantity='true'");
    let (run, _) = connect(&relative("degC"), &relative("degF"), "");
    assert_close(run.results().last("b.y"), 18.0, 1e-12);
}

#[test]
fn different_dimensions_are_refused_unless_a_key_or_a_gain_accounts_for_them() {
    between("m", "N", "")
        .exits(2, &["s.toml:3", "`a.y` is in m and `b.u` in N", "convert = false"]);
    between("m", "N", "gain = -1").exits(2, &["dimensions differ"]);
    between("Hz", "rad/s", "").exits(2, &["dimensions differ"]);
    assert_eq!(between("m", "N", "convert = false").results().last("b.y"), 10.0);
    assert_eq!(between("m", "N", "gain = 300").results().last("b.y"), 3000.0);
    assert_eq!(between("km", "m", "convert = false").results().last("b.y"), 10.0);
}

#[test]
fn doubtful_conversions_are_warned_of() {
    let unknown = between("widgets", "m", "").exits(0, &["passed as it is"]);
    assert_eq!(unknown.results().last("b.y"), 10.0);
    between("m/s", "km/h", "gain = 3.6").exits(0, &["convert it again"]);
}

#[test]
fn the_plan_shows_each_conversion() {
    let (_, sandbox) = connect("unit='m/s'", "unit='km/h'", "");
    let plan = sandbox.cosimo("plan s.toml").succeeds().stdout;
    assert!(plan.contains("m/s to km/h"), "{plan}");
}

#[test]
fn a_start_value_may_carry_a_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fmu", echo::fmu("unit='m/s'"));
    assert_close(
        sandbox.cosimo("run a.fmu --set 'u=36 km/h' -o -").results().last("y"),
        10.0,
        1e-14,
    );
    sandbox.cosimo("run a.fmu --set 'u=36 kg' -o -").exits(2, &["dimensions differ"]);
}
