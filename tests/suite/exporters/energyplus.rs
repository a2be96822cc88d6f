//! FMUs that heed only the first read and the first write of a step, as EnergyPlus's do.

use super::{Small, VARIABLE_STEP};
use crate::{failures::rig::ISOLATIONS, sandbox::Sandbox};

/// A room that loses a quarter of its excess over `outside` in each step of 900 s. It counts the
/// variables that are moved, and ignores a call once it has had them all.
const ROOM: Small = Small {
    root: "generationTool='idf-to-fmu-export-prep-linux'",
    flags: "",
    head: "",
    variables: &["output T", "output loss", "input heat Real start='0'", "input outside Real start='4'"],
    independent: false,
    source: "static int reads, writes;
        int fmi2SetupExperiment(void *c, int a, double b, double start, int d, double stop) {
            r[0] = 16;
            return fmod(stop - start, 86400) ? 3 : 0;
        }
        int fmi2SetReal(void *c, Refs at, size_t n, double *v) { if (writes != 2) while (n--) r[at[n]] = v[n], writes++; return 0; }
        int fmi2GetReal(void *c, Refs at, size_t n, double *v) { if (reads != 2) while (n--) if (at[n] < 2) v[n] = r[at[n]], reads++; return 0; }
        int fmi2DoStep(void *c, double t, double h, int keep) {
            r[1] = (r[0] - r[3]) / 4, r[0] += r[2] - r[1], reads = writes = 0;
            return h == 900 && keep ? 0 : 3;
        }",
};

#[test]
fn a_room_in_a_loop_with_a_controller_is_right_from_the_first_row_with_no_setting() {
    let sandbox = Sandbox::new();
    sandbox.small("room", ROOM);
    sandbox.write("room/resources/room.idf", "Version,9.4;\n Timestep,4;  ! an hour\n");
    sandbox.small("control", Small {
        flags: VARIABLE_STEP,
        variables: &["output heat", "input T Real start='0'"],
        source: "int fmi2GetReal(void *c, Refs at, size_t n, double *v) { *v = (28 - r[1]) / 2; return 0; }",
        ..Small::default()
    });
    let next = |&room: &f64| Some(room + ((28.0 - room) / 2.0 - (room - 4.0) / 4.0));
    let expected: Vec<f64> = std::iter::successors(Some(16.0), next).take(97).collect();
    for (control, flags) in
        [("a", ""), ("z", ""), ("a", "--scheme jacobi"), ("z", "--step 300 --interval 900")]
    {
        let scenario = format!(
            "run.stop = 86400\nunits = {{ room.fmu = 'room', {control}.fmu = 'control' }}
             connect = {{ 'room.heat' = '{control}.heat', '{control}.T' = 'room.T' }}"
        );
        assert_eq!(sandbox.run(&scenario, flags).results().column("room.T"), expected, "{flags}");
    }
    let plan = sandbox.cosimo("plan system.toml").succeeds().stdout;
    assert!(plan.contains("is from EnergyPlusToFMU:  it is read once and written once"), "{plan}");
    assert!(plan.contains("room.outside  keeps 4.0, its start value"), "{plan}");
}

#[test]
fn a_read_that_writes_nothing_leaves_the_last_value_of_any_type() {
    let sandbox = Sandbox::new();
    sandbox.small("m", Small {
        variables: &["output y", "output n Integer", "output on Boolean", "output word String", "input u Real start='0'"],
        source: "static int steps, done[4];
            #define GET(type, T, at, value) int fmi2Get##type(void *c, Refs a, size_t n, T *v) { if (!done[at]++) *v = value; return 0; }
            GET(Real, double, 0, 20 - steps) GET(Integer, int, 1, 7 + steps)
            GET(Boolean, int, 2, steps != 1) GET(String, char *, 3, \"abc\" + steps)
            int fmi2DoStep() { steps++, memset(done, 0, sizeof done); return 0; }",
        ..Small::default()
    });
    sandbox.write("heat.csv", "time,a.u\n0,1000\n2,4000\n");
    for isolation in ISOLATIONS {
        let scenario = format!("units.a = {{ fmu = 'm', isolation = '{isolation}' }}");
        let results = sandbox.run(&scenario, "--input heat.csv --step 1 --scheme jacobi").results();
        let expected = [
            ["0.0", "20.0", "7", "1", "abc"],
            ["1.0", "19.0", "8", "0", "bc"],
            ["2.0", "18.0", "9", "1", "c"],
        ];
        assert_eq!(results.rows, expected);
    }
}

#[test]
fn a_worker_passes_on_the_number_with_which_it_marks_unwritten_values() {
    let sandbox = Sandbox::new();
    let source =
        "int fmi2GetInteger(void *c, Refs at, size_t n, int *v) { *v = -1987654321; return 0; }";
    sandbox.small("m", Small { variables: &["output n Integer"], source, ..Small::default() });
    let (results, _) = sandbox.simulate("units.a = { fmu = 'm', isolation = 'process' }");
    assert_eq!(results.last("a.n"), -1987654321.0);
}
