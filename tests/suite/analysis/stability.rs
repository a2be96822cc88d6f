//! The spectral radius and the largest stable step, against step matrices and against runs.

use cosimo::{
    Scheme,
    analysis::{eigenvalues, spectral_radius, step_matrix},
    export::Solver,
};

use super::two_masses::{DAMPED, SCHEMES, TwoMasses, assert_says, entry, number};
use crate::sandbox::{Sandbox, assert_close};

/// Explicit Euler in one step of up to 0.1 s, which no scheme keeps stable for long.
const COARSE: TwoMasses = TwoMasses {
    damping: 8.0,
    solver: ("explicit-euler", Solver::ExplicitEuler),
    max_step: 0.1,
    ..DAMPED
};

#[test]
fn every_scheme_agrees_with_its_step_matrix_at_stable_and_unstable_steps() {
    let midpoint = TwoMasses { solver: ("midpoint", Solver::Midpoint), max_step: 0.05, ..DAMPED };
    for (name, scheme) in SCHEMES {
        let mut verdicts = Vec::new();
        for (system, step) in [(DAMPED, 0.01), (DAMPED, 0.08), (midpoint, 0.05)] {
            let found = system.sandbox().judge(&format!("two.toml --scheme {name} --step {step}"));
            let expected = system.radius(scheme, step);
            assert_close(number(&found["spectral_radius"]), expected, 1e-9);
            assert_eq!(found["verdict"], if expected < 1.0 { "stable" } else { "unstable" });
            assert_eq!(found["method"], "differences");
            verdicts.push(expected < 1.0);
        }
        assert!(verdicts.contains(&true) && verdicts.contains(&false), "{name}");
    }
}

#[test]
fn the_units_own_solvers_count() {
    for solver in [
        ("explicit-euler", Solver::ExplicitEuler),
        ("implicit-euler-newton", Solver::ImplicitEulerNewton),
        ("godunov", Solver::Godunov),
    ] {
        let system = TwoMasses { solver, max_step: 4e-3, ..DAMPED };
        let found = system.sandbox().judge("two.toml --scheme gauss-seidel");
        assert_close(
            number(&found["spectral_radius"]),
            system.radius(Scheme::GaussSeidel, 0.01),
            1e-8,
        );
    }
}

#[test]
fn the_eigenvalues_are_the_step_matrixs_and_zeros() {
    let [motion, force] = DAMPED.units();
    let expected =
        eigenvalues(&step_matrix(&motion, &force, Scheme::Jacobi, 0.01).unwrap()).unwrap();
    let found = DAMPED.sandbox().judge("two.toml --scheme jacobi");
    for (index, value) in found["eigenvalues"].as_array().unwrap().iter().enumerate() {
        let expected = expected.get(index).copied().unwrap_or_default();
        assert_close(number(&value["re"]), expected.re, 1e-6);
        assert_close(number(&value["im"]), expected.im, 1e-6);
    }
}

#[test]
fn the_order_of_the_units_counts() {
    let sandbox = DAMPED.sandbox();
    sandbox.write(
        "two.toml",
        DAMPED.scenario("").replace(r#"["motion", "force"]"#, r#"["force", "motion"]"#),
    );
    let [motion, force] = DAMPED.units();
    let expected =
        spectral_radius(&step_matrix(&force, &motion, Scheme::GaussSeidel, 0.03).unwrap()).unwrap();
    assert_close(number(&sandbox.judge("two.toml --step 0.03")["spectral_radius"]), expected, 1e-9);
    assert!((expected - DAMPED.radius(Scheme::GaussSeidel, 0.03)).abs() > 1e-4);
}

#[test]
fn runs_decay_just_under_the_reported_limit_and_grow_just_over_it() {
    for (system, schemes) in [(DAMPED, &SCHEMES[..2]), (COARSE, &SCHEMES[2..])] {
        let sandbox = system.sandbox();
        let found = sandbox.cosimo("stability two.toml --longest-step 0.1 --json").json();
        for &(name, scheme) in schemes {
            assert_eq!(entry(&found, name)["limited_by"], "instability");
            let limit = number(&entry(&found, name)["largest_stable_step"]);
            assert!(
                system.radius(scheme, limit) < 1.0 && system.radius(scheme, 1.002 * limit) > 1.0
            );
            let growth = |share| {
                sandbox.growth_of_run(&format!("two.toml --scheme {name}"), share * limit, 1200)
            };
            assert!(growth(0.9) < 1.0 && growth(1.1) > 1.0, "{name}");
        }
    }
}

#[test]
fn a_stable_step_beyond_unstable_ones_is_not_called_safe() {
    let island =
        (12..60).map(|k| f64::from(k) / 100.0).find(|&it| DAMPED.radius(Scheme::Jacobi, it) < 0.99);
    let step = island.expect("Jacobi is stable again at some longer step");
    let found = DAMPED
        .sandbox()
        .cosimo(&format!(
            "stability two.toml --scheme jacobi --step {step} --longest-step {step} --json"
        ))
        .json();
    assert_eq!(found["verdict"], "stable");
    assert!(number(&entry(&found, "jacobi")["largest_stable_step"]) < 0.06);
    assert_says(&found["recommendation"], "Some shorter steps are unstable");
    assert_eq!(found["caveat"], "shorter-steps-grow");
}

#[test]
fn the_table_tells_a_limit_from_the_end_of_the_search() {
    let text = DAMPED
        .sandbox()
        .cosimo("stability two.toml --scheme jacobi --step 0.07 --longest-step 0.08")
        .succeeds()
        .stdout;
    for phrase in [
        "jacobi at a step of 0.07 s: unstable",
        "The coupling makes it unstable",
        "at least 0.08 s, the longest tried",
        "use scheme = \"iterative-jacobi\", or take a step of 0.02",
    ] {
        assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}

#[test]
fn the_masters_memory_counts_as_it_does_in_a_run() {
    let sandbox = DAMPED.sandbox();
    let plain = DAMPED.radius(Scheme::Jacobi, 0.04);
    let slow_force = DAMPED.scenario("") + "step = 0.08\n";
    for (scenario, flags, period) in [
        (DAMPED.scenario("extrapolate = 1"), "--scheme jacobi", 1),
        (DAMPED.scenario("extrapolate = 2"), "--scheme jacobi", 1),
        (DAMPED.scenario("extrapolate = 2"), "--scheme gauss-seidel", 1),
        (DAMPED.scenario(""), "--scheme jacobi --strict", 1),
        (DAMPED.scenario("") + "[iterate]\ncount = 2", "--scheme iterative-jacobi", 1),
        (slow_force, "--scheme jacobi", 2),
    ] {
        sandbox.write("two.toml", &scenario);
        let found = sandbox.judge(&format!("two.toml --step 0.04 {flags}"));
        let radius = number(&found["spectral_radius"]);
        let run = sandbox.growth_of_run(&format!("two.toml {flags}"), 0.04, 1600);
        assert!((radius - run).abs() < 1e-3, "{radius} is not {run}: {flags} {scenario}");
        assert!((radius - plain).abs() > 3e-3, "{radius} is no test: {flags} {scenario}");
        assert_eq!(found["period"], period);
    }
}

#[test]
fn a_system_at_rest_has_the_radius_that_it_has_in_motion() {
    let sandbox = DAMPED.sandbox();
    sandbox.write("two.toml", DAMPED.scenario("extrapolate = 1"));
    let radius = |flags| {
        number(
            &sandbox.judge(&format!("two.toml --scheme jacobi --step 0.04 {flags}"))["spectral_radius"],
        )
    };
    assert_close(radius("--set motion.v=0 --set force.v=0"), radius(""), 1e-9);
}

#[test]
fn explicit_euler_in_the_oscillators_fmu_has_its_limit_at_friction_over_stiffness() {
    let sandbox = Sandbox::with_models();
    for (c, c_f) in [(4.0, 0.1), (1.0, 1e-4)] {
        let set =
            format!("--set solver=explicit-euler --set max_step=1 --set c={c} --set c_f={c_f}");
        let found =
            sandbox.cosimo(&format!("stability mass_spring_damper.fmu {set} --json")).json();
        assert_eq!(found["cause"], "solver");
        assert_close(number(&entry(&found, "auto")["largest_stable_step"]) / (c_f / c), 1.0, 2e-3);
    }
}

#[test]
fn a_step_that_fails_is_not_hidden_by_a_retry() {
    let sandbox = TwoMasses { coupling_damping: 200.0, ..DAMPED }.sandbox();
    let scenario = sandbox.read("two.toml");
    sandbox.write("two.toml", scenario + "[iterate]\nmethod = \"fixed-point\"");
    let flags = "two.toml --scheme iterative-jacobi --step 0.04 --set motion.m=0.1";
    sandbox.cosimo(&format!("run {flags} --stop 0.08")).exits(0, &["rejected"]);
    sandbox.cosimo(&format!("stability {flags}")).exits(1, &["converge"]);
}

#[test]
fn a_longest_step_that_is_not_positive_is_refused() {
    DAMPED.sandbox().cosimo("stability two.toml --longest-step -1").exits(2, &["positive"]);
}
