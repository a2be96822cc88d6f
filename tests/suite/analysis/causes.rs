//! What is marginal, and what is to blame for an instability.

use serde_json::json;

use super::two_masses::{DAMPED, TwoMasses, assert_says, entry, number};
use crate::sandbox::{Sandbox, assert_close};

const UNDAMPED: TwoMasses = TwoMasses { damping: 0.0, coupling_damping: 0.0, ..DAMPED };

const CAR: &str = r#"
    run = { stop = 0.1, step = 1e-3, scheme = "gauss-seidel" }
    connect = { "car.x_motor" = "motor.x", "passenger.a_car" = "car.a" }
    [units]
    motor.fmu = "motor.fmu"
    car.fmu = "car.fmu"
    passenger.fmu = "passenger.fmu"
"#;

const SAMPLED: &str = r#"
    run = { stop = 3.0, step = 0.1, scheme = "jacobi" }
    connect = { "controller.v" = "car.v", "car.v_d" = "controller.v_d" }
    [units]
    controller = { fmu = "controller.fmu", set = { limit = 1e6 } }
    car = { fmu = "cruise_car.fmu", set = { max_step = 0.01 } }
"#;

fn with(scenario: &str) -> Sandbox {
    let sandbox = Sandbox::with_models();
    sandbox.write("it.toml", scenario);
    sandbox
}

#[test]
fn the_undamped_motor_and_the_cars_position_are_marginal() {
    let found = with(CAR).judge("it.toml");
    assert_eq!((&found["verdict"], &found["cause"]), (&json!("marginal"), &json!(null)));
    assert_close(number(&found["spectral_radius"]), 1.0, 1e-12);
    assert_eq!(found["units"], json!(["motor", "car"]));
}

#[test]
fn a_free_pair_of_masses_is_marginal_although_its_eigenvalue_is_repeated() {
    let sandbox = TwoMasses { damping: 0.0, ..DAMPED }.sandbox();
    for step in [1e-3, 7e-3, 0.02] {
        let flags = "--scheme iterative-jacobi --set motion.c=0 --set force.c=0";
        assert_eq!(
            sandbox.judge(&format!("two.toml {flags} --step {step}"))["verdict"],
            "marginal"
        );
    }
}

#[test]
fn explicit_euler_in_the_motor_is_blamed_for_the_tutorials_growth() {
    let found = with(CAR).judge("it.toml --set motor.solver=explicit-euler");
    assert_eq!((&found["cause"], &found["units"]), (&json!("solver"), &json!(["motor"])));
    assert_close(number(&found["spectral_radius"]).powi(10_000), 148.4, 0.05);
}

#[test]
fn negative_damping_is_blamed_on_the_system() {
    let found = TwoMasses { damping: -3.0, ..DAMPED }.sandbox().judge("two.toml");
    assert_eq!((&found["verdict"], &found["cause"]), (&json!("unstable"), &json!("system")));
}

#[test]
fn an_unstable_system_is_named_even_where_the_step_hides_it() {
    let flags = "--set c_f=-0.01 --set solver=implicit-euler --set max_step=1";
    let found = Sandbox::with_models().judge(&format!("mass_spring_damper.fmu {flags}"));
    assert_eq!(found["verdict"], "stable");
    assert_says(&found["explanation"], "the system itself is unstable");
    assert_eq!((&found["caveat"], &found["cause"]), (&json!("hidden-growth"), &json!(null)));
}

#[test]
fn a_unit_that_is_unstable_alone_is_not_blamed_for_a_slow_loop() {
    let sandbox = DAMPED.sandbox();
    let judge =
        |step| sandbox.judge(&format!("two.toml --set motion.c=-5 --scheme jacobi --step {step}"));
    assert_eq!(judge(1e-3)["verdict"], "stable");
    assert_eq!(judge(0.1)["cause"], "coupling");
}

#[test]
fn jacobi_on_undamped_masses_has_no_stable_step() {
    let command =
        "stability two.toml --scheme jacobi --step 1e-4 --stop 1e-3 --longest-step 1e-4 --json";
    let found = UNDAMPED.sandbox().cosimo(command).json();
    assert_eq!(found["cause"], "coupling");
    assert_eq!(entry(&found, "jacobi")["largest_stable_step"], json!(null));
    assert_eq!(entry(&found, "jacobi")["limited_by"], "instability");
}

#[test]
fn a_sampled_controller_is_judged_over_its_whole_period() {
    let sandbox = with(SAMPLED);
    let found = sandbox.judge("it.toml --step 0.02");
    assert_eq!(found["period"], 5);
    let speed = sandbox.cosimo("run it.toml --step 0.02 --stop 30 -o -").results().column("car.v");
    let decay = ((speed[1500] - 40.0) / (speed[1000] - 40.0)).powf(1.0 / 500.0);
    assert_close(number(&found["spectral_radius"]), decay, 1e-6);
}

#[test]
fn a_limit_that_is_left_later_is_noted() {
    let found = with(SAMPLED).judge("it.toml --set controller.limit=60");
    assert_says(&found["notes"], "holds near the start only");
    assert_eq!(found["caveat"], "near-the-start");
}

#[test]
fn a_scheme_that_the_units_refuse_is_a_row_with_the_reason() {
    let sandbox = with(&DAMPED.scenario("inputs = \"reactive\""));
    let found = sandbox.cosimo("stability it.toml --longest-step 1e-3 --stop 0.1 --json").json();
    assert_eq!(entry(&found, "jacobi")["limited_by"], "refusal");
    assert_says(&entry(&found, "jacobi")["reason"], "it is reactive");
    assert_eq!(entry(&found, "auto")["verdict"], "stable");
    sandbox.cosimo("stability it.toml --scheme jacobi").exits(2, &["it is reactive"]);
}
