//! Each scheme on the two-mass oscillator, against its step matrix as the paper's last appendix
//! derives it.

use nalgebra::{DMatrix, DVector};

use super::block::INTERPOLATION;
use crate::sandbox::Sandbox;

const STEP: f64 = 1e-3;
const SUBSTEPS: i32 = 10;

type Matrix = DMatrix<f64>;

/// With z = (x, v of `force`; x, v of `motion`) and u = (x_other, v_other, F), a step gives
/// z' = free z + held u(t) + rising (u(t + H) - u(t)), and u = coupling z.
struct Pieces {
    free: Matrix,
    held: Matrix,
    rising: Matrix,
    coupling: Matrix,
}

fn pieces(ramps: bool) -> Pieces {
    let (c_c, d_c) = (100.0, 2.0);
    let a = DMatrix::from_row_slice(
        4,
        4,
        &[
            0.0,
            1.0,
            0.0,
            0.0,
            -10.0 - c_c,
            -d_c,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            1.0,
            0.0,
            0.0,
            -1000.0,
            0.0,
        ],
    );
    let b = DMatrix::from_row_slice(
        4,
        3,
        &[0.0, 0.0, 0.0, c_c, d_c, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
    );
    // Explicit Euler on the states, the inputs and the inputs' slopes.
    let mut system = Matrix::zeros(10, 10);
    system.view_mut((0, 0), (4, 4)).copy_from(&a);
    system.view_mut((0, 4), (4, 3)).copy_from(&b);
    system.view_mut((4, 7), (3, 3)).fill_with_identity();
    let step =
        (Matrix::identity(10, 10) + system * (STEP / f64::from(SUBSTEPS))).pow(SUBSTEPS as u32);
    let held = step.view((0, 4), (4, 3)).into_owned();
    Pieces {
        free: step.view((0, 0), (4, 4)).into(),
        rising: if ramps { step.view((0, 7), (4, 3)) / STEP } else { held.clone() },
        coupling: DMatrix::from_row_slice(
            3,
            4,
            &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, c_c, d_c, -c_c, -d_c],
        ),
        held,
    }
}

impl Pieces {
    fn jacobi(&self) -> Matrix {
        &self.free + &self.held * &self.coupling
    }

    /// What the inputs marked 1 add to a step for each change of z that they see.
    fn answer(&self, marks: [f64; 3]) -> Matrix {
        &self.rising * Matrix::from_diagonal(&DVector::from_column_slice(&marks)) * &self.coupling
    }

    /// The inputs marked 1 get u(t + H), and the others u(t).
    fn looking_ahead(&self, marks: [f64; 3]) -> Matrix {
        let answer = self.answer(marks);
        (Matrix::identity(4, 4) - &answer).try_inverse().unwrap() * (self.jacobi() - answer)
    }

    /// So many passes, in which the inputs marked 1 are new and the others from the pass before.
    fn passes(&self, count: usize, new: [f64; 3]) -> Matrix {
        let (identity, old) = (Matrix::identity(4, 4), self.answer(new.map(|mark| 1.0 - mark)));
        let solve = (&identity - self.answer(new)).try_inverse().unwrap();
        let pass = |last: Matrix, _| {
            &solve * (self.jacobi() - self.answer(new) + &old * (last - &identity))
        };
        (0..count).fold(identity.clone(), pass)
    }
}

#[test]
fn each_scheme_equals_its_matrix_form_held_and_ramped() {
    let sandbox = Sandbox::with_models();
    for ramps in [false, true] {
        let lacking: &[&str] = if ramps { &[] } else { &[INTERPOLATION] };
        sandbox.reduced("mass_force", "force", lacking);
        sandbox.reduced("mass_motion", "motion", lacking);
        let pieces = pieces(ramps);
        let (in_turn, implicit) = ([1.0, 1.0, 0.0], pieces.looking_ahead([1.0; 3]));
        let exactly = |method: &str| format!("[iterate]\ntolerance = 1e-13\nmethod = '{method}'");
        let cases = [
            ("jacobi", "", String::new(), pieces.jacobi()),
            ("gauss-seidel", "", String::new(), pieces.looking_ahead(in_turn)),
            ("auto", "", String::new(), pieces.looking_ahead(in_turn)),
            ("gauss-seidel", "delayed", String::new(), pieces.looking_ahead(in_turn)),
            ("iterative-jacobi", "delayed", String::new(), pieces.looking_ahead(in_turn)),
            ("auto", "reactive", exactly("anderson"), implicit.clone()),
            ("iterative-jacobi", "", exactly("fixed-point"), implicit.clone()),
            ("iterative-jacobi", "", exactly("anderson"), implicit.clone()),
            ("iterative-gauss-seidel", "", exactly("fixed-point"), implicit.clone()),
            ("iterative-gauss-seidel", "", exactly("newton"), implicit.clone()),
            ("iterative-jacobi", "", "[iterate]\ncount = 1".into(), pieces.jacobi()),
            ("iterative-jacobi", "", "[iterate]\ncount = 3".into(), pieces.passes(3, [0.0; 3])),
            (
                "iterative-gauss-seidel",
                "",
                "[iterate]\ncount = 2".into(),
                pieces.passes(2, in_turn),
            ),
        ];
        for (scheme, inputs, iterate, matrix) in cases {
            let key = |wanted: bool| {
                if wanted { format!(", inputs = '{inputs}'") } else { String::new() }
            };
            let (force, motion) = (key(inputs == "reactive"), key(!inputs.is_empty()));
            let (results, _) = sandbox.simulate(&format!(
                r#"run = {{ stop = 0.3, step = {STEP}, scheme = "{scheme}" }}
                units.force = {{ fmu = "force", set = {{ solver = "explicit-euler", d_c = 2 }}{force} }}
                units.motion = {{ fmu = "motion", set = {{ solver = "explicit-euler" }}{motion} }}
                connect = {{ "force.x_other" = "motion.x", "force.v_other" = "motion.v", "motion.F" = "force.F" }}
                {iterate}"#
            ));
            let columns = ["force.x", "force.v", "motion.x", "motion.v", "force.F"]
                .map(|it| results.column(it));
            let mut state = DVector::from_vec(vec![0.0, 100.0, 0.0, -100.0]);
            assert_eq!(results.rows.len(), 301);
            for (row, _) in results.rows.iter().enumerate() {
                let expected = state.clone().push((&pieces.coupling * &state)[2]);
                let gap = (DVector::from_fn(5, |i, _| columns[i][row]) - expected).amax();
                assert!(
                    gap < 1e-8,
                    "{scheme} {inputs} {iterate}, ramps {ramps}: {gap:e} in row {row}"
                );
                state = &matrix * state;
            }
        }
    }
}
