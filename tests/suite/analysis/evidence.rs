//! The analyses judge what `run` does, and claim no more than they have seen.

use serde_json::json;

use super::{
    convergence::{FINE, error_of_run, study, with_reference},
    two_masses::{DAMPED, assert_says, entry, number},
};
use crate::sandbox::{Sandbox, assert_close};

/// An FMU with rollback, whose step is `step`. It fails if a committed step is rolled back.
fn unit(step: &str) -> Sandbox {
    let source = format!(
        "#include <math.h>
        #include <stdlib.h>
        typedef struct {{ double u, y, x, t, committed; }} M;
        static void (*say)(void *, char *, int, char *, char *, ...), *environment;
        void *fmi2Instantiate(char *name, int type, char *guid, char *uri, void **callbacks) {{
            M *m = calloc(1, sizeof(M));
            say = callbacks[0], environment = callbacks[4], m->x = m->y = 1;
            return m;
        }}
        void fmi2FreeInstance(M *m) {{ free(m); }}
        int fmi2SetupExperiment() {{ return 0; }}
        int fmi2EnterInitializationMode() {{ return 0; }}
        int fmi2ExitInitializationMode() {{ return 0; }}
        int fmi2Terminate() {{ return 0; }}
        int fmi2DoStep(M *m, double t, double h, int commit) {{
            if (commit) m->committed = t;
            m->t = t + h;
            {step};
            return 0;
        }}
        int fmi2GetReal(M *m, unsigned *r, size_t n, double *v) {{
            while (n--) v[n] = r[n] ? m->y : m->u;
            return 0;
        }}
        int fmi2SetReal(M *m, unsigned *r, size_t n, double *v) {{ if (n) m->u = *v; return 0; }}
        int fmi2GetFMUstate(M *m, M **s) {{ if (!*s) *s = malloc(sizeof(M)); **s = *m; return 0; }}
        int fmi2SetFMUstate(M *m, M *s) {{ if (s->t < m->committed) return 3; *m = *s; return 0; }}
        int fmi2FreeFMUstate(M *m, M **s) {{ free(*s); *s = 0; return 0; }}"
    );
    let xml = r#"<fmiModelDescription fmiVersion="2.0" modelName="m" guid="1">
        <CoSimulation modelIdentifier="m" canHandleVariableCommunicationStepSize="true"
            canGetAndSetFMUstate="true"/>
        <ModelVariables>
        <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
        <ScalarVariable name="y" valueReference="1" causality="output"><Real/></ScalarVariable>
        </ModelVariables>
        <ModelStructure><Outputs><Unknown index="2" dependencies=""/></Outputs></ModelStructure>
        </fmiModelDescription>"#;
    let sandbox = Sandbox::new();
    sandbox.c_fmu_with("m", &source, xml, &["-lm"]);
    sandbox
}

#[test]
fn units_that_keep_only_committed_steps_are_judged_as_they_run() {
    let sandbox = unit("m->y = m->x + h * m->u; if (commit) m->x = m->y");
    let scenario = "run = { stop = 50, step = 0.5, scheme = 'jacobi' }
        units = { a.fmu = 'm', b.fmu = 'm' }
        connect = { 'a.u' = { from = 'b.y', gain = -1 }, 'b.u' = 'a.y' }";
    sandbox.write("s.toml", scenario);
    let found = sandbox.judge("s.toml");
    assert_eq!(found["verdict"], "unstable");
    // Two integrators under Jacobi turn by 1 + iH in a step.
    assert_close(number(&found["spectral_radius"]), 1.25_f64.sqrt(), 1e-8);
}

#[test]
fn a_radius_too_uncertain_for_the_run_is_not_called_marginal() {
    // An integrator, with noise of 1e-7 on an input of 1.
    let sandbox = unit("m->x += m->u; m->y = m->x + 1e-7 * sin(1e9 * m->x + 1e3 * t * t)");
    let found = sandbox.judge("m --step 1 --stop 3000");
    assert_eq!(found["verdict"], "marginal");
    let steps = 10.0 / number(&found["uncertainty"]);
    sandbox
        .cosimo(&format!("stability m --step 1 --stop {} --no-search", steps.round()))
        .exits(1, &["cannot be judged", "too uncertain to tell growth from decay"]);
}

#[test]
fn the_stable_steps_beside_a_units_own_step_are_those_of_runs() {
    let sandbox = DAMPED.sandbox();
    sandbox.write("two.toml", DAMPED.scenario("") + "step = 0.01\n");
    let flags = "two.toml --scheme jacobi";
    let found =
        sandbox.cosimo(&format!("stability {flags} --step 0.08 --longest-step 0.08 --json"));
    let found = found.json();
    let limit = number(&entry(&found, "jacobi")["largest_stable_step"]);
    assert!(sandbox.growth_of_run(flags, limit, 1200) < 1.0);
    assert!(sandbox.growth_of_run(flags, limit + 0.01, 1200) > 1.0);
    let advice = found["recommendation"].as_str().unwrap().split("a step of ").nth(1).unwrap();
    let advised = advice.split(' ').next().unwrap().parse().unwrap();
    assert!(sandbox.growth_of_run(flags, advised, 1200) < 1.0);
}

#[test]
fn the_errors_beside_a_units_own_step_are_those_of_runs() {
    let sandbox = with_reference(4e-3);
    let flags = "two.toml --step 4e-3 --stop 0.4 --scheme jacobi --record motion.x --halvings 3";
    // A slow unit, and a quick one that a halved step would not fit.
    for (own, steps) in [(4e-3, [4e-3, 2e-3, 1e-3, 5e-4]), (8e-4, [4e-3, 8e-4, 4e-4, 2e-4])] {
        sandbox.write("two.toml", format!("{}step = {own}", FINE.scenario("")));
        let found = study(&sandbox, &format!("{flags} --reference exact.csv"));
        for (run, step) in found["schemes"][0]["runs"].as_array().unwrap().iter().zip(steps) {
            assert_close(number(&run["step"]), step, 1e-15);
            let error =
                error_of_run(&sandbox, &format!("--scheme jacobi --step {step} --interval 4e-3"));
            assert_close(number(&run["error"]) / error, 1.0, 1e-9);
        }
    }
}

#[test]
fn the_order_is_found_from_steps_that_are_not_halved_evenly() {
    let sandbox = FINE.sandbox();
    sandbox.write("two.toml", FINE.scenario("") + "step = 1e-4");
    let found = study(&sandbox, "two.toml --step 1e-3 --stop 0.2 --scheme jacobi --halvings 3");
    for (index, step) in [(2, 2e-4), (3, 1e-4)] {
        let run = &found["schemes"][0]["runs"][index];
        assert_close(number(&run["step"]), step, 1e-15);
        assert_close(number(&run["order"]), 1.0, 0.05);
    }
}

#[test]
fn the_printed_step_for_a_tolerance_fits_the_interval_and_meets_it() {
    let sandbox = FINE.sandbox();
    let flags = "--scheme jacobi --interval 4e-3";
    let command = "convergence two.toml --step 4e-3 --stop 0.4 --record motion.x --tolerance 3e-3";
    let text = sandbox.cosimo(&format!("{command} {flags}")).succeeds().stdout;
    assert!(text.contains("The step of 0.004 s misses the tolerance"), "{text}");
    let step = text.split(": a step of ").nth(1).unwrap().split(' ').next().unwrap();
    let error = error_of_run(&sandbox, &format!("{flags} --step {step}"));
    assert!((1.5e-3..3.1e-3).contains(&error), "{error} at {step}");
}

#[test]
fn a_tolerance_is_said_to_be_met_only_on_evidence() {
    let sandbox = FINE.sandbox();
    let flags = "two.toml --step 1e-3 --stop 0.2 --scheme jacobi";
    for (more, met) in [
        ("--tolerance 0.1", json!(true)),
        ("--tolerance 1e-4", json!(false)),
        ("--tolerance 0.1 --halvings 1", json!(null)),
    ] {
        assert_eq!(study(&sandbox, &format!("{flags} {more}"))["tolerance_met"], met, "{more}");
    }
}

#[test]
fn warnings_of_the_scenario_and_of_its_runs_reach_the_json() {
    let sandbox = unit(
        r#"m->y += h * (m->u - m->y); for (int i = 0; !t && i < 101; i++) say(environment, "m", 1, "", "cold")"#,
    );
    sandbox.write("in.csv", "time,u,other\n0,0,0\n");
    let flags = "m --input in.csv --step 0.1 --stop 1";
    for found in [sandbox.judge(flags), study(&sandbox, flags)] {
        assert_says(&found["warnings"], "skips the columns");
        assert_says(&found["warnings"], "`m` has logged 100 warnings");
    }
}
