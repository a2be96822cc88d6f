use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::*;

/// x = map(x).
struct FixedPoint<F>(F, u32);

impl<F: Fn(&[f64]) -> Vec<f64>> Problem for FixedPoint<F> {
    fn evaluate(&mut self, unknowns: &[f64], left: &mut [f64], right: &mut [f64]) -> Result<()> {
        self.1 += 1;
        left.copy_from_slice(&self.0(unknowns));
        right.copy_from_slice(unknowns);
        match left.iter().all(|value| value.is_finite()) {
            true => Ok(()),
            false => Err(crate::Error::new(ErrorKind::NotFinite, "not finite")),
        }
    }

    fn differentiate(&mut self, _: &mut DMatrix<f64>) -> Result<bool> {
        Ok(false)
    }
}

fn solver(size: usize, method: Method, tolerance: f64) -> LoopSolver {
    let settings = Iterate { tolerance, max: 30, ..Iterate::default() };
    LoopSolver::new(&vec![Equation::Real(1.0); size], method, (settings, tolerance), None)
}

const ACCELERATED: [Method; 2] = [Method::Anderson, Method::Newton];

#[test]
fn a_loop_with_no_solution_is_never_taken_for_solved() {
    let maps: [fn(f64) -> f64; 4] =
        [|x| x + 1.0, |x| x + 0.1, |x| x * x + 1.0, |x| 3.0 * (x / 3.0) + 1e-3];
    for (method, map) in Method::ALL.into_iter().flat_map(|m| maps.map(|map| (m, map))) {
        for (start, tolerance) in [(0.0, 1e-6), (0.3, 1e-3), (-0.7, 1e-4)] {
            let mut solver = solver(1, method, tolerance);
            solver.unknowns[0] = start;
            let failure = solver.solve(&mut FixedPoint(|x: &[f64]| vec![map(x[0])], 0)).unwrap();
            assert!(failure.is_some(), "{method:?} from {start} gave {:?}", solver.unknowns);
        }
    }
}

#[test]
fn a_saturated_loop_of_high_gain_is_solved() {
    for method in ACCELERATED {
        let mut solver = solver(1, method, 1e-10);
        let map = |x: &[f64]| vec![(50.0 * (0.5 - x[0])).clamp(-1.0, 1.0)];
        assert!(solver.solve(&mut FixedPoint(map, 0)).unwrap().is_none(), "{method:?}");
        assert!((solver.unknowns[0] - 25.0 / 51.0).abs() < 1e-10);
    }
}

#[test]
fn a_guess_outside_the_domain_is_taken_back() {
    for method in ACCELERATED {
        let mut solver = solver(1, method, 1e-10);
        solver.unknowns[0] = 9.0;
        let map = |x: &[f64]| vec![5.0 - 4.0 * x[0].sqrt()];
        assert!(solver.solve(&mut FixedPoint(map, 0)).unwrap().is_none(), "{method:?}");
        assert!((solver.unknowns[0] - 1.0).abs() < 1e-9);
    }
}

proptest! {
    #![proptest_config(crate::seeded::seeded(256))]

    #[test]
    fn linear_loops_of_any_gain_and_scale_are_solved_and_then_remembered(
        size in 1..6_usize,
        entries in prop::collection::vec(-3.0..3.0_f64, 25),
        exponents in prop::collection::vec(-6..6_i32, 5),
    ) {
        let gain = DMatrix::from_fn(size, size, |i, j| entries[5 * i + j]);
        let system = DMatrix::identity(size, size) - &gain;
        prop_assume!(system.singular_values().min() > 0.1);
        let scales = DVector::from_fn(size, |i, _| 10_f64.powi(exponents[i]));
        for method in ACCELERATED {
            let mut solver = solver(size, method, 1e-9);
            let mut passes = 0;
            for step in 0..12 {
                let solution = DVector::from_fn(size, |i, _| 2.0 + (0.3 * f64::from(step) * (i + 1) as f64).sin());
                let forcing = &system * &solution;
                let map = |x: &[f64]| {
                    let x = DVector::from_column_slice(x).component_div(&scales);
                    (&gain * x + &forcing).component_mul(&scales).as_slice().to_vec()
                };
                let mut problem = FixedPoint(map, 0);
                let failure = solver.solve(&mut problem).unwrap();
                prop_assert!(failure.is_none(), "{method:?} in step {step}: {failure:?}");
                let found = DVector::from_column_slice(&solver.unknowns).component_div(&scales);
                prop_assert!((found - solution).amax() < 1e-7);
                passes = problem.1;
            }
            prop_assert!(passes <= 3, "{method:?} still takes {passes} passes");
        }
    }
}
