//! The two-mass oscillator, as a scenario and as matrices.

use cosimo::{
    Scheme,
    analysis::{
        LinearSystem, LinearUnit,
        nalgebra::{DMatrix, DVector},
        spectral_radius, step_matrix,
    },
    export::Solver,
};
use serde_json::Value;

use crate::sandbox::Sandbox;

pub const SCHEMES: [(&str, Scheme); 4] = [
    ("jacobi", Scheme::Jacobi),
    ("gauss-seidel", Scheme::GaussSeidel),
    ("iterative-jacobi", Scheme::IterativeJacobi),
    ("iterative-gauss-seidel", Scheme::IterativeGaussSeidel),
];

/// Masses of 1 kg, springs of 1000 and 10 N/m to the ground and of 100 N/m between them.
#[derive(Clone, Copy, Debug)]
pub struct TwoMasses {
    /// Of each mass to the ground.
    pub damping: f64,
    pub coupling_damping: f64,
    pub solver: (&'static str, Solver),
    pub max_step: f64,
}

pub const DAMPED: TwoMasses =
    TwoMasses { damping: 1.0, coupling_damping: 2.0, solver: ("rk4", Solver::Rk4), max_step: 2e-3 };

pub fn matrix(rows: usize, entries: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(rows, entries.len() / rows, entries)
}

impl TwoMasses {
    /// `each` is added to both units' tables.
    pub fn scenario(&self, each: &str) -> String {
        let Self { damping, coupling_damping, solver: (solver, _), max_step } = self;
        let set = format!("d = {damping:?}, solver = \"{solver}\", max_step = {max_step:?}");
        format!(
            r#"
            [run]
            stop = 10.0
            step = 0.01
            order = ["motion", "force"]
            [connect]
            "force.x_other" = "motion.x"
            "force.v_other" = "motion.v"
            "motion.F" = "force.F"
            [units.motion]
            fmu = "mass_motion.fmu"
            set = {{ {set} }}
            {each}
            [units.force]
            fmu = "mass_force.fmu"
            set = {{ d_c = {coupling_damping:?}, {set} }}
            {each}
            "#
        )
    }

    /// A sandbox with the models and `two.toml`.
    pub fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.cosimo("export mass_motion mass_force -o .").succeeds();
        sandbox.write("two.toml", self.scenario(""));
        sandbox
    }

    /// The unit that gives motion and the one that gives force, exact and with held inputs.
    pub fn exact_units(&self) -> [LinearUnit; 2] {
        let (d, d_c) = (self.damping, self.coupling_damping);
        let motion = LinearUnit::new(
            matrix(2, &[0.0, 1.0, -1000.0, -d]),
            matrix(2, &[0.0, 1.0]),
            DMatrix::identity(2, 2),
            DMatrix::zeros(2, 1),
        );
        let force = LinearUnit::new(
            matrix(2, &[0.0, 1.0, -110.0, -d - d_c]),
            matrix(2, &[0.0, 0.0, 100.0, d_c]),
            matrix(1, &[100.0, d_c]),
            matrix(1, &[-100.0, -d_c]),
        );
        [motion.unwrap(), force.unwrap()]
    }

    /// The same as the FMUs are.
    pub fn units(&self) -> [LinearUnit; 2] {
        let as_fmu = |unit: LinearUnit| unit.with_solver(self.solver.1, self.max_step).unwrap();
        self.exact_units().map(as_fmu).map(LinearUnit::interpolating)
    }

    pub fn radius(&self, scheme: Scheme, step: f64) -> f64 {
        let [motion, force] = self.units();
        spectral_radius(&step_matrix(&motion, &force, scheme, step).unwrap()).unwrap()
    }

    /// The states are x and v of `motion`, and then of `force`.
    pub fn undivided(&self) -> LinearSystem {
        let (d, d_c) = (self.damping, self.coupling_damping);
        let rows = [
            [0.0, 1.0, 0.0, 0.0],
            [-1100.0, -d - d_c, 100.0, d_c],
            [0.0, 0.0, 0.0, 1.0],
            [100.0, d_c, -110.0, -d - d_c],
        ];
        LinearSystem::new(matrix(4, rows.as_flattened()), DVector::zeros(4)).unwrap()
    }
}

impl Sandbox {
    /// The JSON of `stability` for one scheme and step.
    #[track_caller]
    pub fn judge(&self, arguments: &str) -> Value {
        self.cosimo(&format!("stability {arguments} --no-search --json")).json()
    }

    /// The factor by which a long run's `motion.x` grows in a step, from the peaks of its last two
    /// quarters.
    pub fn growth_of_run(&self, arguments: &str, step: f64, steps: usize) -> f64 {
        let stop = step * steps as f64;
        let run = self.cosimo(&format!("run {arguments} --step {step} --stop {stop} -o -"));
        let (x, quarter) = (run.results().column("motion.x"), steps / 4);
        let peak =
            |from: usize| x[from..from + quarter].iter().fold(0.0, |a: f64, b| a.max(b.abs()));
        (peak(3 * quarter) / peak(2 * quarter)).powf(1.0 / quarter as f64)
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn assert_says(value: &Value, phrase: &str) {
    assert!(value.to_string().contains(phrase), "no `{phrase}` in {value}");
}

/// The entry of `schemes` for one scheme.
#[track_caller]
pub fn entry<'a>(found: &'a Value, scheme: &str) -> &'a Value {
    found["schemes"].as_array().unwrap().iter().find(|it| it["scheme"] == scheme).unwrap()
}
