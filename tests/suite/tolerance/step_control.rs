//! `[adapt]` with pulses, events, discrete signals, sampled units and loops.

use super::equations::{Equations, INTEGRATOR, ROLLBACK, VARIABLE_STEP, gap, number, triangle};
use crate::sandbox::{Sandbox, assert_close};

#[test]
fn a_pulse_after_a_long_rest_is_not_leapt_over() {
    let sandbox = Sandbox::new();
    let pulse = Equations {
        rates: "",
        output: "fabs(t - 7.2) < 0.05 ? 10 * (1 + cos(20 * M_PI * (t - 7.2))) : 0",
        ..INTEGRATOR
    };
    sandbox.pair(10.0, INTEGRATOR, pulse, "");
    let (run, results, _) = sandbox.outcome("--adapt 1e-5 --extrapolate 2");
    run.exits(0, &["missed the tolerance", "`a.u` at t = 7.1"]);
    assert_close(results.last("a.y"), 1.0, 1e-2);
}

#[test]
fn with_rollback_steps_end_at_events() {
    let sandbox = Sandbox::new();
    sandbox.relay(ROLLBACK);
    let (run, results, summary) = sandbox.outcome("--adapt 1e-4 --extrapolate 2 --max-step 0.5");
    run.succeeds();
    assert!(
        gap(&results, "a.y", triangle) < 1e-3 && number(&summary, "steps") < 500.0,
        "{summary}"
    );
}

#[test]
fn without_rollback_the_lag_of_events_is_told() {
    let sandbox = Sandbox::new();
    sandbox.relay(VARIABLE_STEP);
    let (run, results, _) = sandbox.outcome("--adapt 1e-4 --extrapolate 2");
    run.exits(0, &["warning: "]);
    let late = gap(&results, "a.y", triangle);
    let turns = "--events 1.4286,4.2857,7.1429,10 --event-window 1e-3";
    let (_, results, _) = sandbox.outcome(&format!("--adapt 1e-4 --extrapolate 2 {turns}"));
    assert!(late > 1e-3 && gap(&results, "a.y", triangle) < 3e-4, "{late}");

    let (_, _, summary) = sandbox.outcome("--step 0.1 --extrapolate 2");
    assert!(number(&summary, "coupling_error") > 0.01, "{summary}");
}

#[test]
fn reals_that_are_called_discrete_but_keep_moving_steer_the_step() {
    let sandbox = Sandbox::new();
    sandbox.oscillator(10.0, Equations { types: ["discrete"; 2], ..INTEGRATOR });
    let (run, results, _) = sandbox.outcome("--adapt 1e-4 --scheme jacobi --max-step 1");
    run.succeeds();
    assert!(gap(&results, "a.y", f64::cos) < 5e-3);
}

#[test]
fn an_offset_changes_neither_the_steps_nor_the_estimate() {
    let [near, far] =
        [("3 + a", "da = 3 - u", "da = u - 3"), ("300 + a", "da = 300 - u", "da = u - 300")].map(
            |(output, a, b)| {
                let (sandbox, unit) = (Sandbox::new(), Equations { output, ..INTEGRATOR });
                sandbox.pair(
                    10.0,
                    Equations { start: "1", rates: a, ..unit },
                    Equations { rates: b, ..unit },
                    "",
                );
                let (steps, error) =
                    (sandbox.outcome("--adapt 1e-3 --max-step 1").2, sandbox.outcome("").2);
                (number(&steps, "steps"), number(&error, "coupling_error"))
            },
        );
    // By its peak, the signal that is a hundred times as large would take a hundredth of the steps.
    assert_close(far.0 / near.0, 1.0, 0.1);
    assert_close(far.1 / near.1, 1.0, 1e-2);
}

#[test]
fn a_sampled_controller_keeps_its_period_beside_adaptive_steps() {
    let sandbox = Sandbox::new();
    let controller =
        Equations { rates: "", after: "a = 1 - u, b++", types: ["Real", "discrete"], ..INTEGRATOR };
    sandbox.pair(
        3.0,
        Equations { rates: "da = u - a", ..INTEGRATOR },
        controller,
        "step = 0.3\ninputs = 'delayed'",
    );
    // The controller gives, at the end of a period, what it worked out from the start.
    let (mut level, mut command) = (0.0, 0.0);
    for _ in 0..10 {
        (level, command) = (command + (level - command) * f64::exp(-0.3), 1.0 - level);
    }
    for flags in ["--adapt 1e-4", "--tolerance 1e-6"] {
        let (run, results, summary) = sandbox.outcome(flags);
        run.succeeds();
        assert_close(results.last("a.y"), level, 1e-7);
        let units = summary["units"].as_array().unwrap();
        assert_eq!(units.iter().find(|it| it["name"] == "b").unwrap()["do_step_calls"], 10);
    }
}

#[test]
fn a_loop_is_solved_more_tightly_than_the_step_control_can_see() {
    let sandbox = Sandbox::new();
    // A mass of 1 on a spring of 4, with a mass of 3 added through a loop: x'' = -x.
    let (rates, output) = ("da = b, db = u - 4 * a", "u - 4 * a");
    let added = Equations { rates: "", output: "-3 * u", ..INTEGRATOR };
    sandbox.pair(10.0, Equations { start: "1", rates, output, ..INTEGRATOR }, added, "");
    let (run, results, summary) = sandbox.outcome("--adapt 1e-8 --extrapolate 2");
    run.succeeds();
    assert!(gap(&results, "a.y", |t| -t.cos()) < 1e-4);
    sandbox.write("s.toml", sandbox.read("s.toml") + "[iterate]\ntolerance = 1e-13");
    let tight = sandbox.outcome("--adapt 1e-8 --extrapolate 2").2;
    assert_close(number(&summary, "steps") / number(&tight, "steps"), 1.0, 0.1);
}
