//! Statuses, log messages and the rules on which call may come when.

use super::rig::*;
use crate::sandbox::{Results, Run, assert_close};

#[test]
fn a_bad_status_ends_the_run_with_its_rows_and_only_the_calls_that_are_still_allowed() {
    for (fault, what) in [
        ("error", "failed"),
        ("fatal", "failed fatally"),
        ("nonsense", "gave an illegal status (42)"),
    ] {
        for isolation in ["library", "shared", "process"] {
            let sandbox = plant(isolation, &format!("fault = '{fault}'"), "[run]\nretry = true");
            let run = sandbox.cosimo("run plant.toml -q").exits(
                1,
                &[
                    &format!("`valve` {what} in fmi2DoStep at t = 0.5 s (step 0.125 s)"),
                    "the 5 rows up to t = 0.5 s are in plant.results.csv",
                ],
            );
            // After fmi2Fatal, not even the FMU's other instances may be freed.
            let said = if fault == "fatal" { run.stderr } else { run.kept_the_rules().stderr };
            assert!(!said.contains("VIOLATION"), "{said}");
            assert_eq!(said.contains("it logged: pressure below zero"), fault != "nonsense");
            assert_eq!(rows_kept(&sandbox), 5);
            assert_tidy(&sandbox);
        }
    }
}

#[test]
fn a_failed_instantiation_gives_the_reason_that_was_logged() {
    for sandbox in plants("") {
        let output = sandbox.command("run plant.toml").env("UNRULY_INSTANTIATE", "error").output();
        let phrases = ["`pump` failed in fmi2Instantiate\n  it logged: no licence"];
        Run::from(output.unwrap()).exits(1, &phrases).kept_the_rules();
    }
}

#[test]
fn a_refused_value_names_its_variable() {
    for sandbox in plants("") {
        let flags = "--set pump.fault=refuse --set pump.call=fmi2SetReal";
        let phrases = ["`pump` refused the request (fmi2Discard) in fmi2SetReal", "was for `u`"];
        sandbox.cosimo(&format!("run plant.toml {flags}")).exits(1, &phrases).kept_the_rules();
    }
}

#[test]
fn a_refused_read_after_a_write_names_two_ways_out_and_both_work() {
    for isolation in ISOLATIONS {
        let sandbox = sandbox();
        let scenario = |more: &str| {
            let units = format!(
                "[connect]\n'b.u' = 'a.x'\n[units.a]\nfmu = 'unruly'\n[units.b]\nfmu = 'unruly'\n\
                 isolation = '{isolation}'\nset = {{ pedantic = true }}\n{more}"
            );
            sandbox.write("pair.toml", units);
        };
        scenario("");
        let phrases = ["`b` failed in fmi2Get", "`outputs = \"delayed\"`", "--strict"];
        sandbox.cosimo("run pair.toml --scheme jacobi").exits(1, &phrases).kept_the_rules();
        sandbox.cosimo("run pair.toml --scheme jacobi --strict").succeeds().kept_the_rules();
        scenario("outputs = 'delayed'");
        sandbox.cosimo("run pair.toml --scheme jacobi").succeeds().kept_the_rules();
    }
}

#[test]
fn every_scheme_keeps_the_rules_and_gives_the_same_bits_in_a_worker() {
    let schemes = ["auto", "jacobi", "gauss-seidel", "iterative-jacobi", "iterative-gauss-seidel"];
    let variants = [
        ("", "", ""),
        ("", "pedantic = true", "--strict"),
        ("[adapt]\ntolerance = 0.1", "", ""),
        ("[adapt]\ntolerance = 0.1", "pedantic = true", "--strict"),
        ("[run]\nretry = true", "fault = 'discard'", ""),
        ("[iterate]\nmethod = 'newton'", "", ""),
        ("extrapolate = 2\nstep = 0.05", "", ""),
    ];
    let sandbox = sandbox();
    for scheme in schemes {
        for (more, start_values, flags) in variants {
            let [here, apart] = ISOLATIONS.map(|isolation| {
                let unit = format!(
                    "fmu = 'unruly'\nisolation = '{isolation}'\nset = {{ {start_values} }}"
                );
                let couplings = "'a.u' = 'b.y'\n'b.u' = 'a.y'\n'b.n_in' = 'a.n'\n\
                                 'b.b_in' = 'a.b'\n'b.s_in' = 'a.s'";
                let scenario =
                    format!("[connect]\n{couplings}\n[units.a]\n{unit}\n[units.b]\n{unit}\n{more}");
                sandbox.write("loop.toml", scenario);
                // In floating point, seven steps of 0.1 pass 0.7.
                let command =
                    format!("run loop.toml -o - --scheme {scheme} --step 0.1 --stop 0.7 {flags}");
                println!("{command}, {isolation}, {more}");
                sandbox.cosimo(&command).kept_the_rules().results()
            });
            assert_eq!(here.last("time"), 0.7);
            assert_eq!(here, apart);
        }
    }
}

#[test]
fn values_of_every_type_go_in_and_come_out() {
    for sandbox in plants("n_in = -8, b_in = false, s_in = '=SUM(\"é\", 1)'") {
        let results = sandbox.cosimo("run plant.toml -o - --record valve.*").results();
        let cell = |name: &str| {
            let column = results.header.iter().position(|known| known == name).unwrap();
            results.rows[1][column].as_str()
        };
        let cells = ["valve.x", "valve.n", "valve.b", "valve.s"].map(cell);
        assert_eq!(cells, ["0.125", "-7", "1", "'=SUM(\"é\", 1)"]);
    }
}

#[test]
fn an_asynchronous_step_is_awaited() {
    for sandbox in plants("fault = 'pending'") {
        sandbox.cosimo("run plant.toml").succeeds().kept_the_rules();
        assert_eq!(rows_kept(&sandbox), 9);
    }
}

#[test]
fn a_discarded_step_that_cannot_be_retried_ends_the_run() {
    for isolation in ISOLATIONS {
        let sandbox = plant(isolation, "fault = 'discard'", "[run]\nretry = false");
        sandbox.cosimo("run plant.toml").exits(1, &["`valve`", "t = 0.5 s"]).kept_the_rules();
        assert_eq!(rows_kept(&sandbox), 5);
    }
}

#[test]
fn a_unit_that_asks_to_end_the_run_ends_it_well_and_is_named() {
    for sandbox in plants("") {
        for (unit, scheme) in [("valve", "auto"), ("pump", "jacobi"), ("pump", "iterative-jacobi")]
        {
            let command = format!("run plant.toml -o - --set {unit}.fault=end --scheme {scheme}");
            let run = sandbox.cosimo(&command).exits(0, &[&format!("`{unit}`"), "end"]);
            let end = run.kept_the_rules().results().last("time");
            assert!((0.5..=0.625).contains(&end), "{end}");
        }
    }
}

#[test]
fn a_coupling_signal_that_is_not_finite_names_the_unit_where_it_arose() {
    for fault in ["nan", "infinity"] {
        for sandbox in plants(&format!("fault = '{fault}'")) {
            let run = sandbox.cosimo("run plant.toml").exits(1, &["valve.x"]).kept_the_rules();
            assert!(!run.stderr.contains("`pump`"), "{}", run.stderr);
            assert_eq!(rows_kept(&sandbox), 5);
        }
    }
}

#[test]
fn warnings_show_whole_and_harmless_and_all_else_only_with_verbose() {
    for sandbox in plants("fault = 'warn'") {
        let warning = format!("warning: valve: \\u{{1b}}[2Jworn {:0600}|\n", 7);
        let run = sandbox.cosimo("run plant.toml").exits(0, &[&warning]);
        assert!(!run.stderr.contains('\x1b') && !run.stderr.contains("at step"), "{}", run.stderr);
        assert_eq!(rows_kept(&sandbox), 9);
        sandbox.cosimo("run plant.toml -v").exits(0, &["valve: x is 0.41 at step 4\n"]);
        assert_eq!(sandbox.cosimo("run plant.toml -q").succeeds().stderr, "");
        let flood = sandbox.cosimo("run plant.toml --step 0.001").exits(0, &["only -v shows"]);
        assert_eq!(flood.stderr.matches("worn").count(), 100);
    }
}

#[test]
fn a_message_with_the_wrong_environment_still_finds_its_unit() {
    for sandbox in plants("fault = 'stray'") {
        sandbox.cosimo("run plant.toml").exits(0, &["warning: valve: n from the wrong place"]);
    }
}

#[test]
fn logged_calls_show_arguments_and_status_and_change_no_result() {
    for sandbox in plants("") {
        let phrases = [
            "valve: fmi2Instantiate(guid = \"unruly\"",
            "valve: fmi2SetupExperiment(start = 0.0, stop = 1.0) -> fmi2OK",
            "valve: fmi2DoStep(t = 0.875, step = 0.125",
            "pump: fmi2SetReal(u = 0.125) -> fmi2OK",
            "valve: fmi2GetInteger(n = 1) -> fmi2OK",
            "valve: fmi2FreeInstance() -> fmi2OK",
        ];
        let logged = sandbox.cosimo("run plant.toml -o - --log-fmi-calls").exits(0, &phrases);
        assert_eq!(logged.results(), sandbox.cosimo("run plant.toml -o -").results());
    }
}

#[test]
fn what_an_fmu_prints_goes_to_standard_error() {
    for sandbox in plants("fault = 'print'") {
        let run =
            sandbox.cosimo("run plant.toml -o -").exits(0, &["buffered chatter", "raw chatter"]);
        assert_eq!(whole_rows(&run.stdout, 0.125), 9);
    }
}

#[test]
fn a_change_of_folder_or_locale_moves_no_file_and_changes_no_number() {
    for isolation in ISOLATIONS {
        // Its FMU is first looked at after the others have wandered off.
        let late = "[units.well]\nfmu = 'late'";
        let sandbox = plant(isolation, "fault = 'wander'", late);
        sandbox.c_fmu("late", SOURCE, XML);
        let mut command = sandbox.command("run plant.toml --summary run.json --report run.html");
        Run::from(command.env("UNRULY_INSTANTIATE", "wander").output().unwrap()).succeeds();
        assert_eq!(rows_kept(&sandbox), 9);
        let results = Results::parse(&sandbox.read("plant.results.csv"));
        assert_close(results.last("well.x"), 1.0 - 0.875_f64.powi(8), 1e-15);
        assert!(sandbox.path("run.json").is_file() && sandbox.path("run.html").is_file());
        assert_tidy(&sandbox);
    }
}
