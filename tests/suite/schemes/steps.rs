//! Which steps are taken: the grid, retries and adaptive steps.

use super::block::{Block, ROLLBACK, VARIABLE_STEP, calls, error};
use crate::sandbox::Sandbox;

fn pair(sandbox: &Sandbox, sum: Block, keys: &str, settings: &str) -> String {
    let units = sandbox.block("source", &Block::sine(1.0), "") + &sandbox.block("sum", &sum, keys);
    format!("connect.'sum.u0' = 'source.y1'\n{settings}\n{units}")
}

fn sum() -> Block {
    Block::lag(0.0, 0.0)
}

#[test]
fn times_are_counted_not_summed_and_the_last_step_is_shortened() {
    let sandbox = Sandbox::new();
    let (results, _) = sandbox.simulate(&pair(
        &sandbox,
        sum(),
        "",
        "run = { start = 1, stop = 101.05, step = 0.1 }",
    ));
    let expected: Vec<f64> = (0..=1000).map(|k| f64::from(10 + k) / 10.0).chain([101.05]).collect();
    assert_eq!(results.column("time"), expected);
    assert!(error(&results, &["source.y0"], |t| vec![(t - 1.0).sin()]) < 1e-9);
}

#[test]
fn a_unit_with_a_constant_step_ends_the_run_at_the_last_whole_one() {
    let sandbox = Sandbox::new();
    let scenario =
        pair(&sandbox, sum().without(VARIABLE_STEP), "", "run = { stop = 1.1, step = 0.25 }");
    let run = sandbox
        .run(&scenario, "")
        .exits(0, &["the run ends at t = 1 s, since `sum` cannot take a shorter"]);
    assert_eq!(run.results().last("time"), 1.0);
}

#[test]
fn a_run_of_no_length_has_one_row() {
    let sandbox = Sandbox::new();
    for adapt in ["", "[adapt]"] {
        let (results, summary) =
            sandbox.simulate(&pair(&sandbox, sum(), "", &format!("run.stop = 0\n{adapt}")));
        assert_eq!((results.column("source.y1"), summary.steps), (vec![1.0], 0));
    }
}

#[test]
fn an_interval_records_some_of_the_same_rows_and_the_last() {
    let sandbox = Sandbox::new();
    let scenario = pair(&sandbox, sum(), "", "run = { stop = 5, step = 1e-3, scheme = 'jacobi' }");
    let (all, some) =
        (sandbox.run(&scenario, "").results(), sandbox.run(&scenario, "--interval 0.7").results());
    let expected: Vec<_> = all.rows.iter().step_by(700).chain(all.rows.last()).cloned().collect();
    assert_eq!(some.rows, expected);
}

#[test]
fn a_discarded_step_stops_the_run_and_names_retry() {
    let sandbox = Sandbox::new();
    let scenario = pair(&sandbox, sum(), "set.longest = 0.03", "run = { stop = 1, step = 0.1 }");
    sandbox
        .run(&scenario, "")
        .exits(1, &["`sum` discarded the step of 0.1 s at t = 0 s", "retry = true"]);
}

#[test]
fn a_retried_step_gives_what_the_shorter_step_would_have() {
    let sandbox = Sandbox::new();
    let (short, _) = sandbox.simulate(&pair(
        &sandbox,
        sum(),
        "",
        "run = { stop = 1, step = 0.03125, interval = 0.125 }",
    ));
    for setting in ["retry = true", "scheme = 'iterative-jacobi'"] {
        let settings = format!("run = {{ stop = 1, step = 0.125, {setting} }}");
        let (results, summary) =
            sandbox.simulate(&pair(&sandbox, sum(), "set.longest = 0.04", &settings));
        assert_eq!(results, short);
        assert_eq!(
            (summary.steps, summary.rejected_steps, calls(&summary)),
            (32, 24, 2 * (32 + 24))
        );
    }
}

#[test]
fn a_step_that_no_halving_saves_ends_the_run() {
    let sandbox = Sandbox::new();
    let scenario =
        pair(&sandbox, sum(), "set.longest = 0", "run = { stop = 1, step = 0.1, retry = true }");
    sandbox.run(&scenario, "").exits(1, &["`sum` discarded", "no step short enough"]);
}

#[test]
fn adaptive_steps_land_on_the_recorded_times_and_the_stop() {
    let sandbox = Sandbox::new();
    let settings = "run = { stop = 2.95, step = 0.5, interval = 0.3 }\nadapt.tolerance = 1e-6";
    for (sum, rejects) in [(sum(), true), (sum().without(ROLLBACK), false)] {
        let (results, summary) =
            sandbox.simulate(&pair(&sandbox, sum, "extrapolate = 1", settings));
        let expected: Vec<f64> = (0..10).map(|k| f64::from(3 * k) / 10.0).chain([2.95]).collect();
        assert_eq!(results.column("time"), expected);
        assert_eq!(summary.rejected_steps > 0, rejects);
        assert!(error(&results, &["sum.y0"], |t| vec![t.sin()]) < 3e-6);
    }
}

#[test]
fn adaptive_steps_shrink_to_what_a_unit_accepts() {
    let sandbox = Sandbox::new();
    let settings = "run = { stop = 1, step = 0.1 }\nadapt.tolerance = 0.1";
    let (results, summary) =
        sandbox.simulate(&pair(&sandbox, sum(), "set.longest = 0.01", settings));
    assert!(results.last("time") == 1.0 && summary.largest_step <= 0.01);
}

#[test]
fn adaptive_steps_land_on_the_jumps_and_kinks_of_a_table() {
    let sandbox = Sandbox::new();
    sandbox.write("pulse.csv", "time,y\n0,0\n7.001,0\n7.001,5\n7.002,5\n7.003,0\n10,0\n");
    let sum = sandbox.block("sum", &sum().without(ROLLBACK), "extrapolate = 1");
    let (results, _) = sandbox.simulate(&format!(
        "connect.'sum.u0' = 'pulse.y'\nunits.pulse.csv = 'pulse.csv'\nrun.stop = 10\n[adapt]\n{sum}"
    ));
    assert!((results.last("sum.y0") - 7.5e-3).abs() < 1e-12, "{}", results.last("sum.y0"));
}

#[test]
fn what_varies_the_step_refuses_a_unit_with_a_constant_one_by_name() {
    let sandbox = Sandbox::new();
    for settings in ["[adapt]", "run.retry = true"] {
        let scenario = pair(&sandbox, sum().without(VARIABLE_STEP), "", settings);
        sandbox
            .run(&scenario, "")
            .exits(2, &["system.toml:2", "unit `sum` does not have canHandleVariable"]);
    }
    let scenario = pair(&sandbox, sum(), "step = 0.25", "run.step = 0.1");
    sandbox.run(&scenario, "").exits(2, &["no whole multiple or fraction", "0.3 s"]);
}

#[test]
fn a_signal_that_is_not_finite_is_blamed_on_the_unit_where_it_arose() {
    let sandbox = Sandbox::new();
    let units = sandbox.block("a", &Block::gain(1.0, 0.0), "")
        + &sandbox.block("b", &sum(), "set.bad_after = 0.55")
        + &sandbox.block("c", &Block::gain(1.0, 0.0), "");
    let scenario = format!(
        "run = {{ stop = 1, step = 0.1 }}\nconnect = {{ 'a.u0' = 'c.y0', 'b.u0' = 'a.y0', 'c.u0' = 'b.y0' }}\n{units}"
    );
    for scheme in ["jacobi", "auto", "iterative-jacobi", "jacobi --strict"] {
        sandbox
            .run(&scenario, &format!("--scheme {scheme}"))
            .exits(1, &["`b.y0` became NaN at t = 0.6 s", "6 rows"]);
    }
}

#[test]
fn a_slow_unit_with_a_constant_step_ends_the_run_at_its_last_whole_one() {
    let sandbox = Sandbox::new();
    let scenario = pair(
        &sandbox,
        sum().without(VARIABLE_STEP),
        "step = 0.375",
        "run = { stop = 1, step = 0.125 }",
    );
    let run = sandbox.run(&scenario, "").exits(0, &["the run ends at t = 0.75 s, since `sum`"]);
    assert_eq!(run.results().last("time"), 0.75);
}

#[test]
fn rounding_at_large_times_neither_adds_nor_loses_a_step() {
    let sandbox = Sandbox::new();
    for sum in [sum(), sum().without(VARIABLE_STEP)] {
        for stop in ["1700000000.4", "1700000000.3"] {
            let run = format!("run = {{ start = 1700000000.1, stop = {stop}, step = 0.1 }}");
            let (results, summary) = sandbox.simulate(&pair(&sandbox, sum.clone(), "", &run));
            assert_eq!(results.last("time").to_string(), stop);
            assert_eq!(summary.steps, if stop.ends_with('4') { 3 } else { 2 });
        }
    }
}

#[test]
fn a_long_shortest_step_drops_no_row() {
    let sandbox = Sandbox::new();
    let settings = "run = { stop = 1, interval = 0.125 }\nadapt.min_step = 0.25";
    assert_eq!(sandbox.simulate(&pair(&sandbox, sum(), "", settings)).0.rows.len(), 9);
}

#[test]
fn adaptive_steps_do_not_chase_rounding_noise() {
    let sandbox = Sandbox::new();
    let balance = "{ from = ['source.y1', 'source.y1', 'source.y1'], gain = [0.1, 0.2, -0.3] }";
    let scenario = pair(&sandbox, sum(), "", "run.stop = 1\nadapt.max_step = 0.05")
        .replace("'source.y1'", balance);
    assert!(sandbox.simulate(&scenario).1.steps < 50);
}

#[test]
fn adaptive_steps_give_up_on_a_signal_that_no_step_resolves() {
    let sandbox = Sandbox::new();
    let flipping = sandbox.block(
        "a",
        &Block::gain(-1.0, 0.0).entry('C', 0, 0, 1.0).entry('A', 0, 0, -1e3).start(0, 1.0),
        "outputs = 'delayed'",
    );
    let scenario = format!(
        "run = {{ stop = 1, step = 0.01, retry = false }}\nconnect.'a.u0' = 'a.y0'\nadapt.tolerance = 1e-4\n{flipping}"
    );
    sandbox.run(&scenario, "").exits(1, &["no step short enough for `a.u0`", "min_step"]);
}
