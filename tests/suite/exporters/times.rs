//! The steps and times that an FMU is told.

use proptest::prelude::*;

use super::{Small, VARIABLE_STEP};
use crate::{
    failures::rig::ISOLATIONS,
    sandbox::{Sandbox, assert_close, seeded},
};

/// One tick of 0.01 s a call, however long the step.
const TICKER: Small = Small {
    root: "",
    flags: "",
    head: "<DefaultExperiment stopTime='1' stepSize='0.01'/>",
    variables: &["output y"],
    independent: true,
    source: "int fmi2DoStep() { r[0] += 0.01; return 0; }",
};

#[test]
fn a_fixed_step_fmu_gets_the_step_that_it_declares() {
    let sandbox = Sandbox::new();
    sandbox.small("ticker", TICKER);
    let head = "<DefaultExperiment stepSize='0.003'/>";
    sandbox.small("quick", Small { flags: VARIABLE_STEP, head, ..TICKER });
    sandbox.write("pair.toml", "units = { ticker.fmu = 'ticker', quick.fmu = 'quick' }");
    for arguments in [
        "pair.toml",
        "pair.toml --step 0.002",
        "pair.toml --step 0.1",
        "ticker --step 0.05",
        "ticker --interval 0.025",
    ] {
        let run = sandbox.cosimo(&format!("run {arguments} --record ticker.y -o -"));
        assert!(!run.stderr.contains("warning"), "{arguments}: {}", run.stderr);
        let results = run.results();
        assert_close(results.last(&results.header[1]), 1.0, 1e-12);
    }
    for arguments in ["pair.toml --step 0.004", "ticker --step 0.001"] {
        let phrase = "`ticker` cannot vary its step and declares one of 0.01 s";
        sandbox.cosimo(&format!("run {arguments} -o -")).exits(0, &[phrase]);
    }
}

#[test]
fn the_stop_time_is_exact_and_no_step_passes_it_or_varies() {
    let sandbox = Sandbox::new();
    let source = "static double now, size;
        int fmi2SetupExperiment(void *c, int a, double b, double start, int d, double stop) { now = start, r[0] = stop; return 0; }
        int fmi2DoStep(void *c, double t, double h) {
            int wrong = t + h > r[0] || (size ? h != size : t != now) || fabs(t - now) > 1e-9;
            now = t + h, size = h;
            return 3 * wrong;
        }";
    sandbox.small("m", Small { head: "", source, ..TICKER });
    proptest!(seeded(48), |(start in -20..20, tenths in 1..9, steps in 1..9, own in prop::sample::select(vec![0.25, 1.0, 3.0]))| {
        let tenth = |count: i32| f64::from(count) / 10.0;
        let (stop, step) = (tenth(start + 3 * tenths * steps), tenth(tenths));
        let (results, _) = sandbox.simulate(&format!(
            "run = {{ start = {:?}, stop = {stop:?}, step = {step:?} }}\nunits.a = {{ fmu = 'm', step = {:?} }}",
            tenth(start),
            own * step
        ));
        prop_assert_eq!(results.last("a.y"), stop);
        let times: Vec<f64> = (0..=3 * steps).map(|k| tenth(start + k * tenths)).collect();
        prop_assert_eq!(results.column("time"), times);
    });
}

#[test]
fn an_fmu_that_counts_in_milliseconds_is_told_milliseconds() {
    let sandbox = Sandbox::new();
    // y is its clock, stop what it was told, and area the integral of u over its own time.
    sandbox.small("m", Small {
        flags: &format!("{VARIABLE_STEP} canInterpolateInputs='true'"),
        head: "<DefaultExperiment startTime='500' stopTime='2000' stepSize='250'/>",
        variables: &["output y", "output stop", "output area", "input u Real start='0'", "independent t Real unit='ms'"],
        source: "int fmi2SetupExperiment(void *c, int a, double b, double start, int d, double stop) { r[0] = start, r[1] = stop; return 0; }
            int fmi2SetRealInputDerivatives(void *c, Refs at, size_t n, int *order, double *v) { r[5] = *v; return 0; }
            int fmi2DoStep(void *c, double t, double h) { r[0] = t + h, r[2] += h * (r[3] + r[5] * h / 2); return 0; }",
        ..TICKER
    });
    sandbox.write("ramp.csv", "time,a.u\n0,0\n2,2\n");
    for isolation in ISOLATIONS {
        let scenario = format!("units.a = {{ fmu = 'm', isolation = '{isolation}' }}");
        let results = sandbox.run(&scenario, "--input ramp.csv").results();
        assert_eq!(results.column("time"), [0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0]);
        assert_eq!([results.last("a.y"), results.last("a.stop")], [2000.0; 2]);
        assert_close(results.last("a.area"), 1000.0 * (2.0 * 2.0 - 0.5 * 0.5) / 2.0, 1e-9);
    }
}

#[test]
fn a_sampled_controller_acts_on_the_newest_sample_whatever_it_is_called() {
    let sandbox = Sandbox::new();
    let variables = &["output y", "input u Real start='0'"];
    let unit = Small { flags: VARIABLE_STEP, head: "", variables, ..TICKER };
    let source = "int fmi2DoStep(void *c, double t, double h) { r[0] += h * r[1]; return 0; }";
    sandbox.small("plant", Small { source, ..unit });
    sandbox.small(
        "control",
        Small { source: "int fmi2DoStep() { r[0] = 1 - r[1]; return 0; }", ..unit },
    );
    for name in ["pid", "regulator"] {
        let (results, _) = sandbox.simulate(&format!(
            "run = {{ stop = 2, step = 0.125, interval = 0.5 }}
             units = {{ plant.fmu = 'plant', {name} = {{ fmu = 'control', step = 0.5 }} }}
             connect = {{ 'plant.u' = '{name}.y', '{name}.u' = 'plant.y' }}"
        ));
        // From the first sample on, each halves the distance to 1.
        assert_eq!(results.column("plant.y"), [0.0, 0.0, 0.5, 0.75, 0.875]);
    }
}
