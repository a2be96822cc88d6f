//! What inputs are given during a step: extrapolation, jumps, and units with steps of their own.

use super::block::{Block, INTERPOLATION, VARIABLE_STEP, error};
use crate::sandbox::{Results, Sandbox, assert_close};

/// `sum` integrates its input.
fn integrating(sandbox: &Sandbox, source: &str, sum: Block, keys: &str, run: &str) -> Results {
    let sum = sandbox.block("sum", &sum, keys);
    sandbox.simulate(&format!("connect.'sum.u0' = 'source.y0'\n{run}\n{sum}{source}")).0
}

fn integrators() -> [Block; 2] {
    [Block::lag(0.0, 0.0), Block::lag(0.0, 0.0).with(INTERPOLATION)]
}

#[test]
fn a_parabola_is_integrated_exactly_once_there_are_three_samples_even_in_unequal_steps() {
    let sandbox = Sandbox::new();
    // y0 = 1 + t + t²
    let parabola = Block::new().entry('A', 0, 1, 1.0).entry('A', 1, 2, 1.0).entry('C', 0, 0, 1.0);
    let source = sandbox.block("source", &parabola.start(0, 1.0).start(1, 1.0).start(2, 2.0), "");
    for (sum, scheme) in
        integrators().into_iter().flat_map(|sum| [(sum.clone(), "jacobi"), (sum, "auto")])
    {
        let run = format!(
            "run = {{ stop = 2, step = 1e-3, scheme = '{scheme}' }}\nadapt.tolerance = 1e-3"
        );
        let results = integrating(&sandbox, &source, sum, "extrapolate = 2", &run);
        let (times, sums) = (results.column("time"), results.column("sum.y0"));
        let exact = |t: f64| t + t * t / 2.0 + t.powi(3) / 3.0;
        assert!(times[6] - times[5] > 1.2 * (times[4] - times[3]));
        assert_close(sums[sums.len() - 1] - sums[2], exact(2.0) - exact(times[2]), 1e-10);
    }
}

#[test]
fn output_derivatives_make_even_the_first_step_exact() {
    let sandbox = Sandbox::new();
    sandbox.write("ramp.csv", "time,y0\n0,1\n1,3\n");
    for sum in integrators() {
        let run = "run = { stop = 1, step = 0.25, scheme = 'jacobi' }";
        let results =
            integrating(&sandbox, "[units.source]\ncsv = 'ramp.csv'", sum, "extrapolate = 1", run);
        assert!(error(&results, &["sum.y0"], |t| vec![t + t * t]) < 1e-13);
    }
}

#[test]
fn a_jump_acts_at_its_time_and_is_not_extrapolated() {
    let sandbox = Sandbox::new();
    sandbox.write("jump.csv", "time,y0\n0,0\n0.5,0\n0.5,4\n1,4\n");
    for sum in integrators() {
        for scheme in ["jacobi", "auto", "iterative-jacobi"] {
            for keys in ["", "extrapolate = 1", "extrapolate = 2"] {
                let run = format!("run = {{ stop = 1, step = 0.1, scheme = '{scheme}' }}");
                let sum = sum.clone().entry('D', 1, 0, 1.0);
                let results =
                    integrating(&sandbox, "[units.source]\ncsv = 'jump.csv'", sum, keys, &run);
                let exact =
                    |t: f64| if t < 0.45 { vec![0.0; 2] } else { vec![4.0 * (t - 0.5), 4.0] };
                assert!(error(&results, &["sum.y0", "sum.y1"], exact) < 1e-13, "{scheme} {keys}");
            }
        }
    }
}

#[test]
fn a_discrete_source_is_never_extrapolated() {
    let sandbox = Sandbox::new();
    sandbox.write("stairs.csv", "time,y0\n0,1\n0.25,2\n0.5,3\n0.75,4\n");
    let source = "[units.source]\ncsv = 'stairs.csv'\ninterpolate = 'hold'";
    let run = "run = { stop = 1, step = 0.25, scheme = 'jacobi' }";
    assert_close(
        integrating(&sandbox, source, Block::lag(0.0, 0.0), "extrapolate = 2", run).last("sum.y0"),
        2.5,
        1e-13,
    );
}

#[test]
fn each_unit_takes_its_own_step_and_a_slow_one_is_held_between() {
    let sandbox = Sandbox::new();
    let (results, summary) = sandbox.simulate(&format!(
        "run = {{ stop = 1.2, step = 0.1, scheme = 'jacobi' }}
        connect = {{ 'slow.u0' = 'source.y1', 'fast.u0' = 'slow.y0' }}\n{}{}{}",
        sandbox.block("source", &Block::sine(1.0), ""),
        sandbox.block("slow", &Block::lag(0.0, 0.0).without(VARIABLE_STEP), "step = 0.3"),
        sandbox.block("fast", &Block::lag(0.0, 0.0), "step = 0.025"),
    ));
    let calls: Vec<u64> = summary.units.iter().map(|unit| unit.do_step_calls).collect();
    assert_eq!(calls, [12, 4, 48]);
    let slow = |row: usize| (0..row / 3).map(|k| 0.3 * (0.3 * k as f64).cos()).sum::<f64>();
    let exact = |t: f64| {
        let row = (10.0 * t).round() as usize;
        vec![slow(row), (0..row).map(|earlier| 0.1 * slow(earlier)).sum()]
    };
    assert!(error(&results, &["slow.y0", "fast.y0"], exact) < 1e-11);
}

#[test]
fn extrapolation_keeps_its_order_across_rates() {
    let sandbox = Sandbox::new();
    for scheme in ["jacobi", "auto", "iterative-gauss-seidel"] {
        for sum in integrators() {
            let error = |step: f64| {
                let (results, _) = sandbox.simulate(&format!(
                    "run = {{ stop = 2.4, step = {step}, interval = 0.12, scheme = '{scheme}' }}
                    connect = {{ 'slow.u0' = {{ from = 'fast.y0', gain = -1 }}, 'fast.u0' = 'slow.y0' }}\n{}{}",
                    sandbox.block("slow", &sum.clone().start(1, 0.0).offset(0, 1.0), &format!("step = {}\nextrapolate = 1", 3.0 * step)),
                    sandbox.block("fast", &sum, &format!("step = {}\nextrapolate = 1", step / 2.0)),
                ));
                error(&results, &["slow.y0", "fast.y0"], |t| vec![t.cos(), t.sin()])
            };
            assert_close((error(0.01) / error(0.005)).log2(), 2.0, 0.1);
        }
    }
}

#[test]
fn strings_pass_between_units_however_many_there_are() {
    let sandbox = Sandbox::new();
    let units = sandbox.block("a", &Block::new(), "set.word = 'x'")
        + &sandbox.block("b", &Block::new(), "");
    let run = "run = { stop = 3, step = 1e-3, scheme = 'jacobi', record = ['b.echo'] }";
    let (results, _) = sandbox.simulate(&format!("{run}\nconnect.'b.word' = 'a.echo'\n{units}"));
    assert_eq!(results.rows.len(), 3001);
    results.rows.iter().enumerate().for_each(|(k, row)| assert_eq!(row[1], format!("x/{k}/{k}")));
}

#[test]
fn a_jump_does_not_come_early_through_a_feedthrough() {
    let sandbox = Sandbox::new();
    sandbox.write("jump.csv", "time,y\n0,0\n0.5,0\n0.5,4\n1,4\n");
    let gain =
        sandbox.block("source", &Block::gain(1.0, 0.0), "") + "[units.table]\ncsv = 'jump.csv'";
    for sum in integrators() {
        for (scheme, adapt) in
            [("jacobi", ""), ("auto", ""), ("iterative-jacobi", ""), ("auto", "[adapt]")]
        {
            let run = format!(
                "connect.'source.u0' = 'table.y'\nrun = {{ stop = 1, step = 0.1, interval = 0.1, scheme = '{scheme}' }}\n{adapt}"
            );
            let results = integrating(&sandbox, &gain, sum.clone(), "extrapolate = 2", &run);
            let exact = |t: f64| if t < 0.45 { vec![0.0; 2] } else { vec![4.0 * (t - 0.5), 4.0] };
            assert!(error(&results, &["sum.y0", "source.y0"], exact) < 1e-12, "{scheme} {adapt}");
        }
    }
}

#[test]
fn a_tables_corners_are_not_rounded_off() {
    let sandbox = Sandbox::new();
    sandbox.write("peak.csv", "time,y0\n0,0\n0.5,1\n1,0\n");
    for (sum, scheme) in
        integrators().into_iter().flat_map(|sum| [(sum.clone(), "jacobi"), (sum, "auto")])
    {
        let run = format!("run = {{ stop = 1, step = 0.125, scheme = '{scheme}' }}");
        let results =
            integrating(&sandbox, "[units.source]\ncsv = 'peak.csv'", sum, "extrapolate = 2", &run);
        assert_close(results.last("sum.y0"), 0.5, 1e-13);
    }
}

#[test]
fn a_slow_unit_is_given_and_told_what_it_would_be_at_its_own_step() {
    let sandbox = Sandbox::new();
    let source = sandbox.block("source", &Block::sine(1.0), "");
    for (sum, scheme) in
        integrators().into_iter().flat_map(|sum| [(sum.clone(), "jacobi"), (sum, "auto")])
    {
        for order in 0..=2 {
            let sum = sandbox.block("sum", &sum, &format!("step = 0.25\nextrapolate = {order}"));
            let [fast, slow] = [0.0625, 0.25].map(|step| {
                let run = format!("run = {{ stop = 2, step = {step}, scheme = '{scheme}' }}");
                let (results, summary) = sandbox
                    .simulate(&format!("connect.'sum.u0' = 'source.y0'\n{run}\n{sum}{source}"));
                (results.last("sum.y0"), summary.coupling_error)
            });
            assert_close(fast.0, slow.0, 1e-10);
            assert_close(fast.1 / slow.1, 1.0, 1e-6);
        }
    }
}
