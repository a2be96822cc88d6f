//! `cosimo demo`.

use crate::sandbox::{Results, Run, Sandbox, assert_close};

#[track_caller]
fn assert_errors(run: &Run, expected: [f64; 4]) {
    let rows: Vec<Vec<_>> =
        run.stdout.lines().skip(1).map(|row| row.split_whitespace().collect()).collect();
    let names: Vec<_> = rows.iter().map(|row| row[0]).collect();
    assert_eq!(names, ["motor.x", "car.v", "passenger.x_torso", "passenger.x_head"]);
    for (row, expected) in rows.iter().zip(expected) {
        assert_close(row[3].parse::<f64>().unwrap() / expected, 1.0, 0.002);
    }
}

/// The expected errors were computed with NumPy and SciPy.
#[test]
fn the_demos_errors_are_the_reference_values_for_gauss_seidel_and_for_jacobi() {
    let sandbox = Sandbox::new();
    assert_errors(&sandbox.cosimo("demo").succeeds(), [4.152e-3, 7.497e-4, 5.202e-4, 5.216e-4]);
    assert_eq!(Results::parse(&sandbox.read("demo/car.results.csv")).rows.len(), 10001);

    sandbox.write("demo/car.toml", sandbox.read("demo/jacobi.toml"));
    assert_errors(&sandbox.cosimo("demo").succeeds(), [4.152e-3, 7.497e-4, 2.580e-3, 3.032e-3]);
}

#[test]
fn the_demo_leaves_a_changed_scenario_as_it_is() {
    let sandbox = Sandbox::new();
    let mine = "run.stop = 0.01\nunits.spring.fmu = 'motor.fmu'\n";
    sandbox.write("here/car.toml", mine);
    sandbox.cosimo("demo here").exits(0, &["left as you changed it", "records no signal"]);
    assert_eq!(sandbox.read("here/car.toml"), mine);
}

#[test]
fn the_demo_overwrites_no_fmu_but_its_own() {
    let sandbox = Sandbox::new();
    sandbox.cosimo("export motor").succeeds();
    std::fs::rename(sandbox.path("motor.fmu"), sandbox.path("wheel.fmu")).unwrap();
    sandbox.cosimo("demo .").exits(2, &["wheel.fmu is not the demo's FMU", "another folder"]);
    assert!(!sandbox.path("car.fmu").exists());
}
