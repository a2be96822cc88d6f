//! An FMU sees the same calls on the direct path, on the checked one, and step by step.

use proptest::prelude::*;

use super::{Small, VARIABLE_STEP};
use crate::sandbox::{Results, Sandbox, seeded};

/// Mixes each call with its arguments into a hash, which is the output `calls`. Restoring a state
/// leaves the hash as it is.
const WITNESS: &str = "static unsigned hash = 1;
    static int mix(int call, const void *data, size_t size) {
        for (hash = 31 * hash + call; size--;) hash = 31 * hash + ((const unsigned char *)data)[size];
        return 0;
    }
    int fmi2SetReal(void *c, Refs at, size_t n, double *v) { r[*at] = *v; return mix(1, v, 8 * n); }
    int fmi2SetInteger(void *c, Refs at, size_t n, int *v) { return mix(2, v, 4 * n); }
    int fmi2SetRealInputDerivatives(void *c, Refs at, size_t n, int *order, double *v) { return mix(2 + *order, v, 8 * n); }
    int fmi2GetReal(void *c, Refs at, size_t n, double *v) { *v = r[0] + r[2] / 8; return mix(5, at, 4 * n); }
    int fmi2GetInteger(void *c, Refs at, size_t n, int *v) { *v = hash >> 1; return mix(6, at, 4 * n); }
    int fmi2DoStep(void *c, double t, double h, int commit) {
        r[0] += h * (1 - r[2]);
        return mix(7 + commit, (double[]){t, h}, 16);
    }
    int fmi2GetFMUstate(void *c, double **state) { *(*state = malloc(8)) = r[0]; return mix(9, 0, 0); }
    int fmi2SetFMUstate(void *c, double *state) { r[0] = *state; return mix(10, 0, 0); }
    int fmi2FreeFMUstate(void *c, double **state) { free(*state); return mix(11, 0, 0); }";

#[test]
fn the_direct_and_the_checked_path_make_the_same_calls() {
    let sandbox = Sandbox::new();
    let variables = &[
        "output y",
        "output calls Integer",
        "input u Real start='0'",
        "input n Integer start='0'",
    ];
    for (name, independent, more) in [
        ("held", true, ""),
        ("ramped", true, "canInterpolateInputs='true'"),
        ("unlisted", false, ""),
    ] {
        let flags = &format!("{VARIABLE_STEP} canGetAndSetFMUstate='true' {more}");
        sandbox.small(
            name,
            Small { flags, variables, independent, source: WITNESS, ..Small::default() },
        );
    }
    let unit = (
        prop::sample::select(vec!["held", "ramped", "unlisted"]),
        0..3,
        prop::sample::select(vec![0.01, 0.01, 0.005, 0.03]),
        0..4_usize,
        any::<bool>(),
    );
    let schemes =
        vec!["auto", "jacobi", "gauss-seidel", "iterative-jacobi", "iterative-gauss-seidel"];
    proptest!(seeded(24), |(units in prop::collection::vec(unit, 1..5), scheme in prop::sample::select(schemes))| {
        let mut scenario = format!("run = {{ stop = 12, step = 0.01, interval = 0.6, scheme = '{scheme}' }}\n");
        for (index, (fmu, extrapolate, step, source, counts)) in units.iter().enumerate() {
            scenario += &format!("units.m{index} = {{ fmu = '{fmu}', extrapolate = {extrapolate}, step = {step} }}\n");
            scenario += &format!("connect.'m{index}.u' = 'm{}.y'\n", source % units.len());
            if *counts && index > 0 && scheme == "jacobi" {
                scenario += &format!("connect.'m{index}.n' = 'm{}.calls'\n", index - 1);
            }
        }
        let direct = sandbox.run(&scenario, "").results();
        prop_assert_eq!(&sandbox.run(&scenario, "--log-fmi-calls -q").results(), &direct);
        prop_assert_eq!(&sandbox.simulate(&scenario).0, &direct);

        let mut simulation = sandbox.simulation(&scenario).unwrap();
        while simulation.step().unwrap() {}
        let Results { header, .. } = &direct;
        for name in &header[1..] {
            prop_assert_eq!(simulation.get(name).unwrap().as_f64(), Some(direct.last(name)));
        }
    });
}
