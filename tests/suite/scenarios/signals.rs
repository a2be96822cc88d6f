//! What a table's columns mean over time.

use super::echo::{self, run, texts};
use crate::sandbox::{Results, Run, Sandbox, assert_close};

fn with_input(table: &str, flags: &str) -> Run {
    let sandbox = echo::sandbox();
    sandbox.write("in.csv", table);
    sandbox.cosimo(&format!("run echo.fmu --input in.csv {flags} -o -"))
}

#[test]
fn a_table_reaches_its_input_with_no_delay_under_every_sequential_scheme() {
    for scheme in ["auto", "jacobi", "gauss-seidel"] {
        let results = with_input("time,u\n0,0\n1,8\n", &format!("--scheme {scheme}")).results();
        assert_eq!(results.column("y"), [0.0, 2.0, 4.0, 6.0, 8.0], "{scheme}");
    }
}

#[test]
fn the_nearest_row_holds_outside_the_table() {
    let run = with_input("time,u\n0.25,1\n0.75,3\n", "").exits(0, &["runs from 0.25 s to 0.75 s"]);
    assert_eq!(run.results().column("y"), [1.0, 1.0, 2.0, 3.0, 3.0]);
}

#[test]
fn a_jump_acts_at_its_time_even_where_the_steps_round_beside_it() {
    // 3 × 0.1 is above 0.3, and 3 × 0.3 is below 0.9.
    for (step, jump) in [(0.1, 0.3), (0.3, 0.9)] {
        let repeated = format!("time,u\n0,0\n{jump},0\n{jump},1\n");
        let held = format!("time,u\n0,0\n{jump},1\n");
        for (table, hold) in [(repeated, ""), (held, "--hold u")] {
            for scheme in ["jacobi", "gauss-seidel"] {
                let flags = format!("--step {step} --stop 1.8 --scheme {scheme} {hold}");
                let results = with_input(&table, &flags).results();
                assert_eq!(results.column("y")[2..5], [0.0, 1.0, 1.0], "{flags}");
                assert_close(results.last("area"), 1.8 - jump, 1e-12);
            }
        }
    }
}

#[test]
fn discrete_inputs_are_held_and_take_their_own_types() {
    let table = "time,n,gear,on,label,level\n0,0,low,FALSE,007,0\n0.5,4,5,1,'=x,2\n";
    let results = with_input(table, "").results();
    assert_eq!(results.column("out.n"), [0.0, 0.0, 4.0, 4.0, 4.0]);
    assert_eq!(results.column("out.gear"), [1.0, 1.0, 5.0, 5.0, 5.0]);
    assert_eq!(results.column("out.on"), [0.0, 0.0, 1.0, 1.0, 1.0]);
    assert_eq!(results.column("out.'a=*'[1, 2]"), [0.0, 0.0, 2.0, 2.0, 2.0]);
    assert_eq!(texts(&results, "out.label")[1..3], ["007", "'=x"]);
}

#[test]
fn an_empty_cell_is_no_sample_and_start_is_the_inputs_own_value() {
    let results = with_input("time,u,n\n0,start,1\n0.5,,2\n1,4.5,\n", "").results();
    assert_eq!(results.column("y"), [0.5, 1.5, 2.5, 3.5, 4.5]);
    assert_eq!(results.column("out.n"), [1.0, 1.0, 2.0, 2.0, 2.0]);
}

#[test]
fn each_column_of_a_unit_is_interpolated_as_asked() {
    let sandbox = echo::sandbox();
    sandbox.write("t.csv", "time,a,b,c\n0,0,0,0\n2,4,4,4\n");
    let text =
        "run.step = 1\n[units.t]\ncsv = 't.csv'\ninterpolate = { '*' = 'hold', b = 'linear' }";
    let results = run(&sandbox, "s.toml", text).results();
    assert_eq!(results.header, ["time", "t.a", "t.b", "t.c"]);
    assert_eq!(["t.a", "t.b", "t.c"].map(|name| results.column(name)[1]), [0.0, 2.0, 0.0]);
    assert_eq!(results.last("time"), 2.0);
}

#[test]
fn the_units_in_a_header_are_converted() {
    let sandbox = echo::sandbox();
    sandbox.write("speed.fmu", echo::fmu("unit='m/s'"));
    sandbox.write("in.csv", "Time [ms],u [km/h]\n0,0\n1000,72\n");
    let results = sandbox.cosimo("run speed.fmu --input in.csv -o -").results();
    assert_close(results.column("y")[2], 10.0, 1e-14);
    sandbox.write("in.csv", "time,u [kg]\n0,0\n");
    sandbox
        .cosimo("run speed.fmu --input in.csv -o -")
        .exits(2, &["in.csv:1", "dimensions differ"]);
}

#[test]
fn an_input_file_replaces_a_connection() {
    let sandbox = echo::sandbox();
    sandbox.write("in.csv", "time,b.u\n0,7\n");
    sandbox.write(
        "s.toml",
        format!("{}[run]\norder = ['a', 'b']\n[connect]\n'b.u' = 'a.y'", echo::PAIR),
    );
    assert_eq!(sandbox.cosimo("run s.toml --input in.csv -o -").results().last("b.y"), 7.0);
}

#[test]
fn our_own_results_replay_to_the_same_bytes() {
    let sandbox = echo::sandbox();
    let labels = "\"=1,5\"\n0.3,0.1,2,0,\" a;\"\"b\"\"\r\nc \"\n0.7,-1e-300,3,1,''\n0.9,1,3,1,";
    sandbox.write("in.csv", format!("time,u,n,on,label\n0,0.7,1,1,{labels}"));
    let flags =
        "--step 0.1 --record u --record n --record on --record label --record 'out.*' --record y";
    sandbox.cosimo(&format!("run echo.fmu --input in.csv {flags} -o first.csv")).succeeds();
    sandbox
        .cosimo(&format!("run echo.fmu --input first.csv {flags} -o second.csv"))
        .exits(0, &["skips"]);
    assert_eq!(sandbox.read("first.csv"), sandbox.read("second.csv"));
    assert_eq!(texts(&Results::parse(&sandbox.read("second.csv")), "label")[3], " a;\"b\"\r\nc ");
}

/// With only `k` and `m`, the car obeys v' = v_d - v. A ramp to 2 at t = 1 gives v(1) = 2/e, and
/// after the jump to 0, v(2) = 2/e².
#[test]
fn ramps_and_jumps_reach_an_interpolating_fmu_exactly_whatever_the_scheme() {
    let sandbox = Sandbox::with_models();
    sandbox.write("t.csv", "time,v\n0,0\n1,2\n1,0\n2,0\n");
    let system =
        "units.t.csv = 't.csv'\nconnect.'car.v_d' = 't.v'\n[units.car]\nfmu = 'cruise_car.fmu'
        set = { m = 1, k = 1, c_f = 0, solver = 'midpoint', max_step = 1e-4 }";
    for (scheme, extrapolate) in
        [("gauss-seidel", 0), ("iterative-jacobi", 0), ("jacobi", 1), ("jacobi", 2)]
    {
        sandbox.write("s.toml", format!("{system}\nextrapolate = {extrapolate}"));
        let results = sandbox
            .cosimo(&format!("run s.toml --stop 2 --step 0.25 --scheme {scheme} -o -"))
            .results();
        assert_close(results.column("car.v")[4], 2.0 * (-1_f64).exp(), 1e-8);
        assert_close(results.last("car.v"), 2.0 * (-2_f64).exp(), 1e-8);
    }
}
