//! Errors, orders and steps, against exact solutions and the known orders of the schemes.

use cosimo::analysis::nalgebra::DVector;
use serde_json::{Value, json};

use super::two_masses::{DAMPED, TwoMasses, assert_says, entry, number};
use crate::sandbox::{Sandbox, assert_close};

pub const FINE: TwoMasses = TwoMasses { max_step: 1e-3, ..DAMPED };
const SHORT: &str = "two.toml --step 4e-3 --stop 0.4";

fn exact(time: f64) -> DVector<f64> {
    FINE.undivided().solution(&DVector::from_vec(vec![0.0, -100.0, 0.0, 100.0]), time).unwrap()
}

/// With `exact.csv`, which has a row at each multiple of `spacing`.
pub fn with_reference(spacing: f64) -> Sandbox {
    let sandbox = FINE.sandbox();
    let row = |k| {
        let (time, state) = (f64::from(k) * spacing, exact(f64::from(k) * spacing));
        format!("{time},{},{}\n", state[0], state[3])
    };
    let rows: String = (0..=(0.4 / spacing).round() as u32).map(row).collect();
    sandbox.write("exact.csv", format!("time,motion.x,force.v\n{rows}"));
    sandbox
}

#[track_caller]
pub fn study(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.cosimo(&format!("convergence {arguments} --json")).json()
}

/// The error of `motion.x` in a run of its own, at the multiples of 4 ms.
pub fn error_of_run(sandbox: &Sandbox, flags: &str) -> f64 {
    let results = sandbox.cosimo(&format!("run two.toml --stop 0.4 {flags} -o -")).results();
    let rows = results.column("time").into_iter().zip(results.column("motion.x"));
    let (mut error, mut peak) = (0.0_f64, 0.0_f64);
    for (time, x) in rows {
        let exact = exact(time)[0];
        (error, peak) = (error.max((x - exact).abs()), peak.max(exact.abs()));
    }
    error / peak
}

#[test]
fn held_inputs_have_order_one_and_iterated_ramps_order_two() {
    let sandbox = with_reference(4e-3);
    for reference in ["", "--reference exact.csv"] {
        let found = study(&sandbox, &format!("{SHORT} --halvings 3 --schemes all {reference}"));
        for (scheme, order) in [
            ("jacobi", 1.0),
            ("gauss-seidel", 1.0),
            ("iterative-jacobi", 2.0),
            ("iterative-gauss-seidel", 2.0),
        ] {
            assert_close(number(&entry(&found, scheme)["order"]), order, 0.15);
            assert_eq!(entry(&found, scheme)["doubt"], json!(null), "{scheme}");
        }
        assert_eq!(found["order"], entry(&found, "jacobi")["order"]);
    }
}

#[test]
fn the_oscillators_solvers_show_their_orders() {
    let sandbox = Sandbox::with_models();
    for (solver, order) in [("explicit-euler", 1.0), ("midpoint", 2.0), ("rk4", 4.0)] {
        let found = study(
            &sandbox,
            &format!("mass_spring_damper.fmu --set solver={solver} --set max_step=1"),
        );
        assert_close(number(&found["order"]), order, 0.15);
    }
}

#[test]
fn errors_and_costs_are_those_of_the_runs() {
    let sandbox = with_reference(4e-3);
    let flags = format!("{SHORT} --scheme jacobi --record motion.x");
    let against = study(&sandbox, &format!("{flags} --reference exact.csv"));
    let alone = study(&sandbox, &flags);
    for (index, step, calls) in [(0, 4e-3, 200), (4, 2.5e-4, 3200)] {
        let expected =
            error_of_run(&sandbox, &format!("--scheme jacobi --step {step} --interval 4e-3"));
        let run = |found: &Value| entry(found, "jacobi")["runs"][index].clone();
        assert_close(number(&run(&against)["error"]) / expected, 1.0, 1e-9);
        assert_close(number(&run(&alone)["error"]) / expected, 1.0, 0.03);
        assert_eq!(
            (&run(&alone)["step"], &run(&alone)["do_step_calls"]),
            (&json!(step), &json!(calls))
        );
    }
    assert_says(&against["notes"], "`force.v`");
}

#[test]
fn the_step_for_a_tolerance_meets_it_within_and_beyond_the_runs() {
    let sandbox = FINE.sandbox();
    for (tolerance, extrapolated) in [(1e-2, false), (1e-3, true)] {
        let flags =
            format!("--scheme jacobi --record motion.x --halvings 3 --tolerance {tolerance}");
        let found = study(&sandbox, &format!("{SHORT} {flags}"));
        let error = error_of_run(
            &sandbox,
            &format!("--scheme jacobi --step {}", found["step_for_tolerance"]),
        );
        assert_close(error / tolerance, 1.0, 0.05);
        assert_eq!(entry(&found, "jacobi")["extrapolated"], extrapolated);
    }
}

#[test]
fn a_run_that_blows_up_or_fails_is_a_row() {
    let sandbox = Sandbox::with_models();
    let stiff = "passenger.fmu --set a_car=2 --set max_step=1 --step 4e-3 --halvings 6";
    for (flags, phrase) in [
        ("--stop 0.2", "blows up"),
        ("--stop 2", " at t = "),
        ("--stop 0.2 --set solver=implicit-euler", "passenger"),
    ] {
        let runs = study(&sandbox, &format!("{stiff} {flags}"))["schemes"][0]["runs"].clone();
        assert_says(&runs[0]["failure"], phrase);
        assert_eq!((&runs[0]["error"], &runs[6]["failure"]), (&json!(null), &json!(null)));
        assert!(number(&runs[5]["error"]) < 0.1);
    }
    let all = "convergence passenger.fmu --set a_car=2 --set max_step=1 --step 0.1 --stop 100 --halvings 1";
    sandbox.cosimo(all).exits(1, &["no run reached"]);
}

#[test]
fn an_order_is_doubted_with_its_reason() {
    let sandbox = with_reference(4e-3);
    let euler =
        "--set motion.solver=explicit-euler --set motion.max_step=1e-4 --scheme iterative-jacobi";
    let stalled =
        format!("two.toml --step 1e-3 --stop 0.1 --halvings 3 {euler} --reference exact.csv");
    for (arguments, phrase) in [
        (format!("{stalled} --set motion.max_step=1.25e-4"), "the error stays at about"),
        ("two.toml --step 0.05 --stop 2 --scheme jacobi --halvings 3".into(), "not yet asymptotic"),
        (stalled, "no whole number, so the units' own solvers"),
        (
            "mass_motion.fmu --step 4e-3 --stop 0.1 --halvings 3".into(),
            "does not depend on the step",
        ),
        (format!("{SHORT} --halvings 1"), "too few runs"),
    ] {
        let found = study(&sandbox, &format!("{arguments} --tolerance 1e-30"));
        assert_says(&found["schemes"][0]["doubt"], phrase);
    }
}

#[test]
fn a_slow_unit_is_compared_only_where_it_has_stepped() {
    let sandbox = with_reference(4e-3);
    sandbox.write("two.toml", FINE.scenario("") + "step = 8e-3");
    let found = study(&sandbox, "two.toml --step 2e-3 --stop 0.403 --reference exact.csv");
    assert_eq!(found["compared_times"], 50);
    assert_says(&found["notes"], "the own step of `force` is the same in every run");
    assert_says(&found["notes"], "the runs end at t = 0.4 s");
}

#[test]
fn a_reference_is_met_at_its_own_times_or_else_interpolated() {
    let error = |found: &Value| number(&found["schemes"][0]["runs"][0]["error"]);
    let flags = format!("{SHORT} --halvings 1 --reference exact.csv");
    let (on_grid, sparse) =
        (study(&with_reference(4e-3), &flags), study(&with_reference(0.1), &flags));
    assert_eq!((&on_grid["compared_times"], &sparse["compared_times"]), (&json!(100), &json!(4)));
    let off_grid = study(&with_reference(1.0 / 1234.0), &flags);
    assert_says(&off_grid["notes"], "interpolated");
    assert_close(error(&off_grid) / error(&on_grid), 1.0, 0.02);
}

#[test]
fn a_reference_may_have_units_and_gaps() {
    let sandbox = FINE.sandbox();
    let (x, v) = (1e3 * exact(0.2)[0], exact(0.4)[3]);
    sandbox.write("exact.csv", format!("time [ms],motion.x (mm),force.v\n200,{x},\n400,,{v}\n"));
    let found = study(&sandbox, &format!("{SHORT} --reference exact.csv"));
    assert_close(number(&found["order"]), 1.0, 0.15);
}

#[test]
fn a_reference_that_misses_some_of_the_run_is_a_warning() {
    let sandbox = with_reference(4e-3);
    let warnings = |stop: f64| {
        let flags = format!("--step 4e-3 --stop {stop} --halvings 1 --reference exact.csv");
        study(&sandbox, &format!("two.toml {flags}"))["warnings"].clone()
    };
    assert_eq!(warnings(0.4), json!([]));
    assert_says(&warnings(0.8), "covers only part of the run from 0 s to 0.8 s");
    sandbox.write("exact.csv", "time,motion.x,force.v\n0,0,100\n0.004,1,\n0.4,1,\n");
    assert_says(&warnings(0.4), "no value of `force.v`");
}

#[test]
fn bad_references_and_flags_are_refused() {
    let sandbox = FINE.sandbox();
    for (table, phrases) in [
        ("time,motion.xx\n0.2,1\n", ["bad.csv:1", "did you mean `motion.x`"]),
        ("time,motion.x\n0.2,1\n0.4,one\n", ["bad.csv:3", "not a number"]),
        ("time,motion.x\n5,1\n6,2\n", ["bad.csv:1", "completes no step"]),
        ("time,motion.x [kg]\n0.2,1\n", ["bad.csv:1", "cannot convert"]),
        ("time,motion.x\n0,0\n0.2,\n0.4,\n", ["bad.csv:1", "no value of `motion.x`"]),
        ("time,motion.x\n0.2,\n", ["bad.csv:1", "is empty"]),
    ] {
        sandbox.write("bad.csv", table);
        sandbox.cosimo(&format!("convergence {SHORT} --reference bad.csv")).exits(2, &phrases);
    }
    sandbox.cosimo("convergence two.toml --tolerance 0").exits(2, &["positive"]);
    sandbox.cosimo("convergence two.toml --stop 1e-3").exits(2, &["shorter than one step"]);
}

#[test]
fn the_table_sets_refused_and_working_schemes_side_by_side() {
    let sandbox = FINE.sandbox();
    sandbox.write("two.toml", FINE.scenario("inputs = \"reactive\""));
    let command =
        format!("convergence {SHORT} --halvings 3 --schemes jacobi,auto --tolerance 1e-4");
    let text = sandbox.cosimo(&command).succeeds().stdout;
    for phrase in ["jacobi: refused: ", "auto: order ", "For an error of 1e-4: a step of"] {
        assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
    }
    sandbox.cosimo("convergence two.toml --scheme jacobi").exits(2, &["it is reactive"]);
}
