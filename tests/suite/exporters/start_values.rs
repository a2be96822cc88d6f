//! Parameters and tolerances arrive, or a warning names them.

use super::{Small, VARIABLE_STEP};
use crate::{failures::rig::ISOLATIONS, sandbox::Sandbox};

/// It loads its defaults in fmi2SetupExperiment, copies `p` to `y` as initialization begins, and
/// refuses to have `p` read there. `q` is twice `p`.
const PARTICULAR: Small = Small {
    root: "",
    flags: VARIABLE_STEP,
    head: "",
    variables: &["output y", "parameter p Real start='1'", "calculatedParameter q"],
    independent: true,
    source: "static int starting;
        int fmi2SetupExperiment() { r[1] = 1; return 0; }
        int fmi2EnterInitializationMode() { r[0] = r[1], r[2] = 2 * r[1], starting = 1; return 0; }
        int fmi2ExitInitializationMode() { return starting = 0; }
        int fmi2GetReal(void *c, Refs at, size_t n, double *v) {
            while (n--) if (starting && at[n] == 1) return 3; else v[n] = r[at[n]];
            return 0;
        }",
};

#[test]
fn a_parameter_is_set_after_the_experiment_and_before_initialization() {
    let sandbox = Sandbox::new();
    sandbox.small("m", PARTICULAR);
    for isolation in ISOLATIONS {
        let scenario = format!("units.a = {{ fmu = 'm', set.p = 5, isolation = '{isolation}' }}");
        let (results, summary) = sandbox.simulate(&scenario);
        assert_eq!((results.last("a.y"), summary.warnings), (5.0, vec![]));
    }
}

#[test]
fn parameters_pass_along_a_chain_whatever_the_units_are_called() {
    let sandbox = Sandbox::new();
    sandbox.small("m", PARTICULAR);
    for [a, b, c, d] in [["a", "b", "c", "d"], ["d", "c", "b", "a"]] {
        let (results, summary) = sandbox.simulate(&format!(
            "units = {{ a.fmu = 'm', b.fmu = 'm', c.fmu = 'm', d.fmu = 'm', {a}.set.p = 3 }}
             [initial]
             '{b}.p' = {{ from = '{a}.p', offset = 1 }}
             '{c}.p' = {{ from = '{b}.p', gain = 10 }}
             '{d}.p' = '{c}.q'"
        ));
        let values = [a, b, c, d].map(|unit| results.last(&format!("{unit}.y")));
        assert_eq!((values, summary.warnings), ([3.0, 4.0, 40.0, 80.0], vec![]));
    }
}

#[test]
fn a_parameter_in_a_loop_is_named_since_it_comes_late() {
    let sandbox = Sandbox::new();
    sandbox.small("m", PARTICULAR);
    let scenario =
        "units = { a.fmu = 'm', b.fmu = 'm' }\ninitial = { 'a.p' = 'b.q', 'b.p' = 'a.q' }";
    sandbox
        .run(scenario, "")
        .exits(0, &["warning: `a.p` is in a loop", "warning: `b.p` is in a loop"]);
}

#[test]
fn each_start_value_that_did_not_hold_is_named() {
    let sandbox = Sandbox::new();
    let variables = &[
        "output y",
        "parameter clamped Real start='1'",
        "parameter single Real start='1'",
        "parameter count Integer start='1'",
        "parameter word String start='a'",
        "parameter unreadable Boolean start='false'",
    ];
    let source =
        "int fmi2ExitInitializationMode() { r[1] = fmin(r[1], 2), r[2] = (float)r[2]; return 0; }
        int fmi2GetInteger(void *c, Refs at, size_t n, int *v) { *v = 1; return 0; }
        int fmi2GetString(void *c, Refs at, size_t n, char **v) { *v = \"a\"; return 0; }";
    sandbox.small("m", Small { variables, source, ..Small::default() });
    for isolation in ISOLATIONS {
        let (_, summary) = sandbox.simulate(&format!(
            "[units.a]\nfmu = 'm'\nisolation = '{isolation}'
             set = {{ clamped = 7, single = 0.1, count = 4, word = 'b', unreadable = true }}"
        ));
        let expected = [
            "`a.clamped` was set to 7.0, but is 2.0 after initialization",
            "`a.count` was set to 4, but is 1 after initialization",
            "`a.word` was set to b, but is a after initialization",
        ];
        assert_eq!(summary.warnings, expected);
    }
}

#[test]
fn an_fmu_that_fails_when_a_parameter_is_read_still_runs() {
    let sandbox = Sandbox::new();
    let source = "static int failed;
        int fmi2GetReal(void *c, Refs at, size_t n, double *v) { *v = r[1]; return failed = *at ? 3 : failed; }
        int fmi2DoStep() { return failed; }";
    sandbox.small("m", Small { source, ..PARTICULAR });
    let run = sandbox.cosimo("run m --set p=5 -o -").exits(0, &["`m` cannot be read back"]);
    assert_eq!(run.results().last("y"), 5.0);
}

#[test]
fn the_solver_gets_the_flags_tolerance_or_the_units_or_the_declared_one() {
    let sandbox = Sandbox::new();
    let source = "int fmi2SetupExperiment(void *c, int has, double tolerance) { r[0] = has ? tolerance : -1; return 0; }";
    sandbox.small("silent", Small { source, ..PARTICULAR });
    sandbox
        .small("m", Small { source, head: "<DefaultExperiment tolerance='1e-5'/>", ..PARTICULAR });
    let scenario = "units = { a.fmu = 'silent', b.fmu = 'm', c = { fmu = 'm', tolerance = 1e-7, timeout = 100 } }";
    for (flags, expected) in [("", [-1.0, 1e-5, 1e-7]), ("--solver-tolerance 1e-9", [1e-9; 3])] {
        let results = sandbox.run(scenario, flags).results();
        assert_eq!(["a.y", "b.y", "c.y"].map(|name| results.last(name)), expected);
    }
}
