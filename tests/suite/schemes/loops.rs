//! Output loops and initialization, on units that cannot roll back.

use super::block::{Block, DIRECTIONAL, ROLLBACK, calls, error};
use crate::sandbox::{Sandbox, assert_close};

const SCHEMES: [&str; 2] = ["jacobi", "auto"];

/// `a` and `b` in a loop, with cos t added to the input of `a`.
fn driven(sandbox: &Sandbox, a: Block, b: Block, settings: &str) -> String {
    format!(
        "connect = {{ 'a.u0'.from = ['b.y0', 'drive.y1'], 'b.u0' = 'a.y0' }}\n{settings}\n{}{}{}",
        sandbox.block("drive", &Block::sine(1.0).without(ROLLBACK), ""),
        sandbox.block("a", &a.without(ROLLBACK), ""),
        sandbox.block("b", &b.without(ROLLBACK), ""),
    )
}

#[test]
fn an_output_loop_of_gain_four_matches_its_closed_form_in_every_row() {
    let sandbox = Sandbox::new();
    for (method, flag) in [("anderson", ROLLBACK), ("newton", ROLLBACK), ("newton", DIRECTIONAL)] {
        for scheme in SCHEMES {
            let settings = format!(
                "run = {{ stop = 5, step = 0.1, scheme = '{scheme}' }}\niterate.method = '{method}'"
            );
            let scenario = driven(
                &sandbox,
                Block::gain(2.0, 1.0).with(flag),
                Block::gain(2.0, 0.0).with(flag),
                &settings,
            );
            let (results, summary) = sandbox.simulate(&scenario);
            // a = 2 (2 a + cos t) + 1
            assert!(error(&results, &["a.y0"], |t| vec![-(2.0 * t.cos() + 1.0) / 3.0]) < 1e-8);
            assert_eq!(calls(&summary), 3 * 50);
        }
    }
}

#[test]
fn newton_takes_its_jacobian_from_directional_derivatives_where_they_are() {
    let sandbox = Sandbox::new();
    let cubic = Block::gain(-1.0, 0.0).entry('E', 0, 0, -1.0).with(DIRECTIONAL);
    let settings =
        "run = { stop = 2, step = 0.1 }\niterate = { method = 'newton', tolerance = 1e-12 }";
    let run = sandbox.run(
        &driven(&sandbox, Block::gain(3.0, 0.0).with(DIRECTIONAL), cubic, settings),
        "--log-fmi-calls",
    );
    assert!(run.stderr.contains("fmi2GetDirectionalDerivative"));
    let results = run.results();
    for (a, time) in results.column("a.y0").into_iter().zip(results.column("time")) {
        assert_close(a, 3.0 * (time.cos() - a - a.powi(3)), 1e-9);
    }
}

#[test]
fn a_loop_with_no_solution_is_shown() {
    let sandbox = Sandbox::new();
    let scenario = driven(&sandbox, Block::gain(1.0, 1.0), Block::gain(1.0, 0.0), "");
    sandbox
        .run(&scenario, "")
        .exits(1, &["did not converge", "a.y0 -> b.u0 -> b.y0 -> a.u0 -> a.y0", "no solution"]);
}

#[test]
fn loops_that_are_only_apparent_need_no_setting_and_change_no_result() {
    let sandbox = Sandbox::new();
    let (lag, gain) = (Block::lag(1.0, 1.0), Block::gain(-3.0, 0.5));
    let settings = "run = { stop = 2, step = 0.05, scheme = 'jacobi' }";
    let (listed, _) = sandbox.simulate(&driven(&sandbox, lag.clone(), gain.clone(), settings));
    let (unlisted, _) =
        sandbox.simulate(&driven(&sandbox, lag.unlisted(), gain.unlisted(), settings));
    for name in ["a.y0", "b.y0"] {
        listed
            .column(name)
            .into_iter()
            .zip(unlisted.column(name))
            .for_each(|(a, b)| assert_close(a, b, 1e-12));
    }
}

#[test]
fn discrete_signals_in_a_loop_are_iterated_until_they_stop_changing() {
    let sandbox = Sandbox::new();
    let counting = |top: i32| {
        let unit = |name| sandbox.block(name, &Block::new(), &format!("set.top = {top}"));
        format!(
            "run.stop = 0.01\nconnect = {{ 'a.level' = 'b.next', 'b.level' = 'a.next' }}\n{}{}",
            unit("a"),
            unit("b")
        )
    };
    assert!(sandbox.simulate(&counting(9)).0.column("a.next").iter().all(|&level| level == 9.0));
    sandbox.run(&counting(1000), "").exits(1, &["the discrete signal `a.level` keeps changing"]);
}

#[test]
fn initial_couplings_hold_at_the_start_only_and_may_form_a_loop() {
    let sandbox = Sandbox::new();
    let (results, _) = sandbox.simulate(&format!(
        "run = {{ stop = 1, step = 0.5 }}
        initial = {{ 'a.x0' = {{ from = 'b.y0', gain = 3, offset = 1 }}, 'b.x0' = {{ from = 'a.y0', gain = 2 }} }}
        {}{}",
        sandbox.block("a", &Block::lag(1.0, 0.0), "").replace("set.x0 = 0.0", ""),
        sandbox.block("b", &Block::lag(2.0, 0.0), "").replace("set.x0 = 0.0", ""),
    ));
    assert!(
        error(&results, &["a.y0", "b.y0"], |t| vec![-0.2 * (-t).exp(), -0.4 * (-2.0 * t).exp()])
            < 1e-6
    );
}

#[test]
fn a_chain_of_feedthroughs_adds_no_delay_unless_outputs_are_delayed() {
    let sandbox = Sandbox::new();
    let scenario = |keys: &str| {
        format!(
            "run = {{ stop = 1, step = 0.1, scheme = 'jacobi' }}
            connect = {{ 'a.u0' = 'b.y0', 'b.u0' = 'c.y1' }}\n{}{}{}",
            sandbox.block("a", &Block::gain(2.0, 0.0), ""),
            sandbox.block("b", &Block::gain(3.0, 0.0), keys),
            sandbox.block("c", &Block::sine(1.0), ""),
        )
    };
    for (keys, flags, lag) in
        [("", "", 0.0), ("outputs = 'delayed'", "", 0.1), ("", "--strict", 0.2)]
    {
        let results = sandbox.run(&scenario(keys), flags).results();
        assert!(
            error(&results, &["a.y0"], |t| vec![6.0 * (t - lag).max(0.0).cos()]) < 1e-10,
            "{keys}{flags}"
        );
    }
}

#[test]
fn an_apparent_loop_runs_however_long_the_chain_that_hides_in_it() {
    let sandbox = Sandbox::new();
    let (mut connect, mut units) = ("[connect]\n".to_owned(), String::new());
    for i in 10..50 {
        let block = if i == 49 { Block::sine(1.0) } else { Block::gain(1.0, 1.0) };
        units += &sandbox.block(&format!("u{i}"), &block.unlisted(), "isolation = 'shared'");
        if i < 49 {
            connect += &format!("'u{i}.u0' = 'u{0}.y0'\n'u{0}.u1' = 'u{i}.y1'\n", i + 1);
        }
    }
    let (results, _) =
        sandbox.simulate(&format!("run = {{ stop = 1, step = 0.25 }}\n{connect}{units}"));
    assert!(error(&results, &["u10.y0"], |t| vec![39.0 + t.sin()]) < 1e-6);
}

#[test]
fn an_apparent_loop_starts_even_if_a_start_value_gives_no_finite_output() {
    let sandbox = Sandbox::new();
    let cube = sandbox.block("a", &Block::new().entry('E', 0, 0, 1.0).unlisted(), "");
    let xml =
        sandbox.read("a/modelDescription.xml").replacen(r#"start="0""#, r#"start="1e200""#, 1);
    sandbox.write("a/modelDescription.xml", xml);
    let state = sandbox.block("b", &Block::new().offset(0, 2.0).unlisted(), "");
    let connect = "connect = { 'a.u0' = 'b.y0', 'b.u0' = 'a.y0' }";
    assert_eq!(
        sandbox.simulate(&format!("run.stop = 0\n{connect}\n{cube}{state}")).0.last("a.y0"),
        8.0
    );
}

#[test]
fn a_counter_with_a_delayed_output_starts_from_its_start_value() {
    let sandbox = Sandbox::new();
    let counter = sandbox.block("a", &Block::gain(1.0, 1.0), "outputs = 'delayed'");
    let run = sandbox
        .run(&format!("run = {{ stop = 3, step = 1 }}\nconnect.'a.u0' = 'a.y0'\n{counter}"), "");
    let counts = run.exits(0, &["no consistent start"]).results().column("a.y0");
    assert_eq!(counts, [2.0, 3.0, 4.0, 5.0]);
}

#[test]
fn a_connected_parameter_acts_with_no_delay() {
    let sandbox = Sandbox::new();
    let units = sandbox.block("a", &Block::new().offset(0, 0.0), "").replace("set.p30 = 0.0", "")
        + &sandbox.block("b", &Block::sine(1.0), "");
    for scheme in SCHEMES {
        let run = format!("run = {{ stop = 1, step = 0.25, scheme = '{scheme}' }}");
        let (results, _) = sandbox.simulate(&format!("{run}\nconnect.'a.p30' = 'b.y0'\n{units}"));
        assert_eq!(results.column("a.y0"), results.column("b.y0"));
    }
}
