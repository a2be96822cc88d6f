//! State loops: convergence, its cost, and constraints.

use cosimo::{ErrorKind, Summary};
use nalgebra::{DMatrix, DVector};

use super::block::{Block, INTERPOLATION, ROLLBACK, calls, error};
use crate::sandbox::{Results, Sandbox, assert_close};

/// A heavy mass with a stiff damper to a light one: a pass multiplies an error by H·d_c/m ≈ 5.
fn stiff(method: &str, retry: bool) -> String {
    format!(
        r#"run = {{ stop = 0.5, step = 1e-3, scheme = "iterative-gauss-seidel", retry = {retry} }}
        iterate = {{ method = "{method}", tolerance = 1e-9 }}
        units.force = {{ fmu = "force", set = {{ m = 100, d_c = 5000, max_step = 1e-5 }} }}
        units.motion = {{ fmu = "motion" }}
        connect = {{ "force.x_other" = "motion.x", "force.v_other" = "motion.v", "motion.F" = "force.F" }}"#
    )
}

fn held_masses() -> Sandbox {
    let sandbox = Sandbox::with_models();
    sandbox.reduced("mass_force", "force", &[INTERPOLATION]);
    sandbox.reduced("mass_motion", "motion", &[INTERPOLATION]);
    sandbox
}

#[test]
fn an_iteration_that_diverges_names_the_time_the_signal_and_the_way_out() {
    let phrases = [
        "at t = 0 s did not converge in 20 passes",
        "`motion.F`, has a residual of",
        "anderson",
        "the loop: ",
    ];
    held_masses().run(&stiff("fixed-point", false), "").exits(1, &phrases);
}

#[test]
fn anderson_and_newton_solve_what_fixed_point_cannot_in_few_passes() {
    let sandbox = held_masses();
    let runs: Vec<(Results, Summary)> =
        ["anderson", "newton"].map(|it| sandbox.simulate(&stiff(it, false))).into();
    for (results, summary) in &runs {
        assert_eq!((summary.passes_per_step, calls(summary)), (2.0, 2000));
        // The damper makes one mass of the two, with their momentum.
        let (mass, spring) = (101.0_f64, 1010.0);
        let omega = (spring / mass).sqrt();
        assert_close(results.last("force.x"), 9900.0 / mass / omega * (0.5 * omega).sin(), 0.5);
    }
    assert_close(runs[0].0.last("motion.v"), runs[1].0.last("motion.v"), 1e-6);
}

#[test]
fn an_iteration_that_fails_is_retried_in_steps_short_enough() {
    let (results, summary) =
        held_masses().simulate(&stiff("fixed-point", true).replace("0.5", "0.01"));
    assert!(summary.rejected_steps > 0 && summary.smallest_step < 2e-4);
    assert_eq!(results.rows.len(), 11);
}

/// x' = -2000 x³, with the cube in another unit. Held inputs make that implicit Euler.
#[test]
fn anderson_and_newton_converge_on_a_nonlinear_loop() {
    let sandbox = Sandbox::new();
    let units = sandbox.block("mass", &Block::lag(0.0, 1.0), "")
        + &sandbox.block("drag", &Block::new().entry('E', 0, 0, -2000.0), "");
    let scenario = |method: &str| {
        format!(
            r#"run = {{ stop = 0.1, step = 1e-3, scheme = "iterative-jacobi", retry = false }}
            iterate = {{ method = "{method}", tolerance = 1e-11, max = 30 }}
            connect = {{ "mass.u0" = "drag.y0", "drag.u0" = "mass.y0" }}
            {units}"#
        )
    };
    assert!(sandbox.simulation(&scenario("fixed-point")).unwrap().run().is_err());
    for method in ["anderson", "newton"] {
        for pair in sandbox.simulate(&scenario(method)).0.column("mass.y0").windows(2) {
            assert_close(pair[1] + 2.0 * pair[1].powi(3), pair[0], 1e-9);
        }
    }
}

#[test]
fn only_the_units_of_a_loop_are_repeated() {
    let sandbox = Sandbox::new();
    let (reactive, plain) = ("inputs = 'reactive'", Block::lag(1.0, 0.0).without(ROLLBACK));
    let (_, summary) = sandbox.simulate(&format!(
        r#"run = {{ stop = 1, step = 0.1 }}
        connect = {{ "a.u0".from = ["b.y0", "before.y1"], "b.u0" = "a.y0", "after.u0" = "b.y0" }}
        {}{}{}{}"#,
        sandbox.block("before", &Block::sine(1.0).without(ROLLBACK), ""),
        sandbox.block("a", &Block::lag(2.0, 0.0), reactive),
        sandbox.block("b", &Block::lag(2.0, 0.0), reactive),
        sandbox.block("after", &plain, reactive),
    ));
    let repeated: Vec<bool> = summary.units.iter().map(|unit| unit.do_step_calls > 10).collect();
    assert_eq!(repeated, [false, true, true, false]);
}

/// Masses of 1 and 3 kg on springs of 10 and 90 N/m move as one, with ω = 5.
#[test]
fn a_rigid_link_matches_the_joined_mass() {
    let sandbox = Sandbox::with_models();
    for (output, flags, order) in [("v", "", 2), ("a", "", 1), ("a", ", extrapolate = 1", 2)] {
        let (results, summary) = sandbox.simulate(&format!(
            r#"run = {{ stop = 2, step = 1e-3, record = ["*.x", "a.F"] }}
            units.a = {{ fmu = "mass_motion.fmu", set = {{ m = 1, c = 10, v = 5 }}{flags} }}
            units.b = {{ fmu = "mass_motion.fmu", set = {{ m = 3, c = 90, v = 5 }}{flags} }}
            [[constraint]]
            equal = ["a.{output}", "b.{output}"]
            solve_for = {{ "a.F" = 1, "b.F" = -1 }}"#
        ));
        let motion = error(&results, &["a.x", "b.x"], |t| vec![(5.0 * t).sin(); 2]);
        let force = error(&results, &["a.F"], |t| vec![-15.0 * (5.0 * t).sin()]);
        // ωH is 5e-3. Equal accelerations need no repeated step.
        assert!(motion < 5e-3_f64.powi(order) && force < 5e-3, "{output}: {motion:e}, {force:e}");
        assert_eq!(calls(&summary), if output == "v" { 8004 } else { 4000 });
    }
}

#[test]
fn a_virtual_loop_runs_with_no_iteration_and_no_delay() {
    let sandbox = Sandbox::new();
    // Each passes its input on at once, but to an output that the other does not pass back.
    let source = Block::lag(0.0, 1.0).entry('D', 1, 0, 1.0).without(ROLLBACK);
    let scenario = format!(
        r#"run = {{ stop = 1, step = 0.125, scheme = "jacobi" }}
        connect = {{ "b.u0" = "a.y0", "a.u0" = "b.y0" }}
        {}{}"#,
        sandbox.block("a", &source, ""),
        sandbox.block("b", &Block::gain(-2.0, 0.0).without(ROLLBACK), ""),
    );
    let (results, summary) = sandbox.simulate(&scenario);
    assert_eq!((calls(&summary), summary.passes_per_step), (16, 1.0));
    assert!(
        error(&results, &["a.y0", "a.y1"], |t| [1.0, -2.0]
            .map(|it| it * 0.75_f64.powf(8.0 * t))
            .into())
            < 1e-13
    );
    sandbox.write("system.toml", &scenario);
    let plan = sandbox.cosimo("plan system.toml --json").json();
    assert_eq!(plan["loops"][0]["kind"], "virtual");
    assert!(!plan["calls"].to_string().contains("repeat"));
}

#[test]
fn a_scheme_that_the_units_cannot_run_is_refused_with_the_way_out() {
    let sandbox = Sandbox::new();
    let refusal = |scheme: &str, block: Block, keys: &str| {
        let (a, b) =
            (sandbox.block("a", &Block::lag(1.0, 1.0), keys), sandbox.block("b", &block, keys));
        let scenario = format!(
            "connect = {{ 'a.u0' = 'b.y0', 'b.u0' = 'a.y0' }}\n[run]\nscheme = '{scheme}'\n{a}{b}"
        );
        let error = sandbox.simulation(&scenario).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadInput);
        error.to_string()
    };
    let lag = || Block::lag(1.0, 0.0);
    let text = refusal("iterative-jacobi", lag().without(ROLLBACK), "");
    assert!(
        text.contains("unit `b` does not have canGetAndSetFMUstate")
            && text.contains("gauss-seidel"),
        "{text}"
    );
    let text = refusal("jacobi", lag(), "inputs = 'reactive'");
    assert!(text.contains("`a.u0`: it is reactive"), "{text}");
    let text = refusal("gauss-seidel", lag(), "inputs = 'reactive'");
    assert!(text.contains("a.y0 -> b.u0 -> b.y0 -> a.u0 -> a.y0"), "{text}");
}

#[test]
fn a_stiff_pair_is_unstable_under_jacobi_and_decays_when_iterated() {
    let sandbox = Sandbox::new();
    let units = sandbox.block("a", &Block::lag(0.0, 1.0), "")
        + &sandbox.block("b", &Block::lag(0.0, 0.0), "");
    let last = |scheme: &str| {
        let connect = "connect = { 'a.u0' = { from = 'b.y0', gain = -30 }, 'b.u0' = { from = 'a.y0', gain = 30 } }";
        let (results, _) = sandbox.simulate(&format!(
            "{connect}\nrun = {{ stop = 1, step = 0.1, scheme = '{scheme}' }}\n{units}"
        ));
        DVector::from_vec(vec![results.last("a.y0"), results.last("b.y0")])
    };
    // Held inputs make these explicit and implicit Euler.
    let explicit = DMatrix::from_row_slice(2, 2, &[1.0, -3.0, 3.0, 1.0]).pow(10)
        * DVector::from_vec(vec![1.0, 0.0]);
    let implicit =
        DMatrix::from_row_slice(2, 2, &[1.0, 3.0, -3.0, 1.0]).try_inverse().unwrap().pow(10)
            * DVector::from_vec(vec![1.0, 0.0]);
    assert!((last("jacobi") - &explicit).norm() < 1e-9 * explicit.norm());
    assert!((last("iterative-jacobi") - &implicit).norm() < 1e-3 * implicit.norm());
}

const LINKED: &str = r#"
units.a = { fmu = "mass_motion.fmu", set = { m = 1, c = 10, v = 5 } }
units.b = { fmu = "mass_motion.fmu", set = { m = 3, c = 90, v = 5 } }
constraint = [{ equal = ["a.v", "b.v"], solve_for = { "a.F" = 1, "b.F" = -1 } }]
"#;

#[test]
fn adaptive_steps_control_the_error_of_a_constraint() {
    let sandbox = Sandbox::with_models();
    for tolerance in [1e-3, 1e-5] {
        let (results, _) =
            sandbox.simulate(&format!("run.stop = 2\nadapt.tolerance = {tolerance}\n{LINKED}"));
        let error = error(&results, &["a.x"], |t| vec![(5.0 * t).sin()]);
        assert!(error < 20.0 * tolerance, "{error:e} at {tolerance:e}");
    }
}

/// x' = u in one and x' = -u in the other, so the first step takes both to their mean.
#[test]
fn a_constraint_through_a_step_need_not_hold_at_the_start_whether_or_not_dependencies_are_listed() {
    let sandbox = Sandbox::new();
    for block in [Block::lag(0.0, 0.0), Block::lag(0.0, 0.0).unlisted()] {
        let units =
            sandbox.block("a", &block, "") + &sandbox.block("b", &block.clone().offset(0, 4.0), "");
        let constraint =
            "constraint = [{ equal = ['a.y0', 'b.y0'], solve_for = { 'a.u0' = 1, 'b.u0' = -1 } }]";
        let (results, _) =
            sandbox.simulate(&format!("run = {{ stop = 1, step = 0.5 }}\n{constraint}\n{units}"));
        assert!(error(&results, &["a.y0"], |t| vec![if t > 0.0 { 2.0 } else { 0.0 }]) < 1e-9);
    }
}

#[test]
fn a_constraint_through_a_chain_of_feedthroughs_needs_no_rollback() {
    let sandbox = Sandbox::new();
    let unit = |name, block: Block| sandbox.block(name, &block.without(ROLLBACK), "");
    let (results, _) = sandbox.simulate(&format!(
        "run = {{ stop = 1, step = 0.25 }}\nconnect.'b.u0' = 'a.y0'
        constraint = [{{ equal = ['b.y0', 'c.y1'], solve_for = {{ 'a.u0' = 1 }} }}]\n{}{}{}",
        unit("a", Block::gain(2.0, 0.0)),
        unit("b", Block::gain(3.0, 0.0)),
        unit("c", Block::sine(1.0)),
    ));
    assert!(error(&results, &["a.y0"], |t| vec![t.cos() / 3.0]) < 1e-8);
}
