//! What only a unit in a worker process does.

use cosimo::{ErrorKind, Scenario, Simulation, Value};

use super::rig::*;

#[test]
fn a_timeout_ends_a_hung_call_and_keeps_the_rows() {
    let sandbox = plant("process", "fault = 'hang'", "timeout = 4.0");
    let phrases = [
        "`valve` hung in fmi2DoStep at t = 0.5 s (step 0.125 s)",
        "it logged: x is 0.41",
        "did not return within 4 s",
        "the 5 rows",
    ];
    sandbox.cosimo("run plant.toml").exits(1, &phrases).kept_the_rules();
    assert_eq!(rows_kept(&sandbox), 5);
    assert_tidy(&sandbox);
}

#[test]
fn a_timeout_is_for_one_call_and_not_for_the_run() {
    // The 80 steps sleep for 4.8 s in all.
    let sandbox = plant("process", "pause = 0.06", "timeout = 4.0");
    sandbox.cosimo("run plant.toml --stop 10").succeeds();
    assert_eq!(rows_kept(&sandbox), 81);
}

#[test]
fn a_step_takes_one_round_trip_with_writes_reads_and_a_saved_state() {
    let sandbox = plant("process", "", "[run]\nretry = true");
    let trips = |flags: &str, stop: u32| -> u32 {
        let run = sandbox.cosimo(&format!("run plant.toml -v --stop {stop} {flags}")).succeeds();
        let (_, rest) = run.stderr.split_once("`pump` took ").unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    };
    // Without `pump.y`, whose feedthrough takes a write and a read between the steps.
    let no_feedthrough = "--record pump.x --record pump.n --record pump.b --record pump.s";
    for scheme in ["jacobi", "gauss-seidel"] {
        for flags in [no_feedthrough, "--strict"] {
            let flags = format!("--scheme {scheme} {flags}");
            assert_eq!(trips(&flags, 11) - trips(&flags, 1), 80, "{flags}");
        }
    }
}

#[test]
fn a_program_that_uses_the_library_gets_a_crash_as_an_error() {
    let sandbox = plant("process", "fault = 'segfault'", "");
    let scenario = Scenario::load(sandbox.path("plant.toml")).unwrap();
    let error = Simulation::new(&scenario).unwrap().run().unwrap_err();
    let facts = (error.kind(), error.unit(), error.time());
    assert_eq!(facts, (ErrorKind::UnitFailed, Some("valve"), Some(0.5)), "{error}");
}

#[test]
fn a_worker_outlives_the_thread_that_started_it_and_rolls_back_after_an_error() {
    let sandbox = plant("process", "fault = 'error'", "");
    let scenario = Scenario::load(sandbox.path("plant.toml")).unwrap();
    let started = std::thread::spawn(move || Simulation::new(&scenario));
    let mut simulation = started.join().unwrap().unwrap();
    simulation.step().unwrap();
    let snapshot = simulation.save().unwrap();
    assert!(simulation.run().unwrap_err().to_string().contains("pressure below zero"));
    simulation.restore(&snapshot).unwrap();
    simulation.step().unwrap();
    assert_eq!(simulation.get("valve.x").unwrap(), Value::Real(1.0 - 0.875 * 0.875));
}
