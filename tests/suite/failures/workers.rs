//! What only a unit in a worker process does.

use super::rig::*;

#[test]
fn a_timeout_ends_a_hung_call_and_keeps_the_rows() {
    let sandbox = plant("process", "fault = 'hang'", "timeout = 1.0");
    let phrases = [
        "`valve` hung in fmi2DoStep at t = 0.5 s (step 0.125 s)",
        "it logged: x is 0.41",
        "did not return within 1 s",
        "the 5 rows",
    ];
    sandbox.cosimo("run plant.toml").exits(1, &phrases).kept_the_rules();
    assert_eq!(rows_kept(&sandbox), 5);
    assert_tidy(&sandbox);
}

#[test]
fn a_timeout_is_for_one_call_and_not_for_the_run() {
    let sandbox = plant("process", "pause = 0.15", "timeout = 1.0");
    sandbox.cosimo("run plant.toml").succeeds();
    assert_eq!(rows_kept(&sandbox), 9);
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
