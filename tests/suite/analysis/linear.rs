//! The library's tools against closed forms and the tutorial's figures.

use cosimo::{
    ErrorKind, Scheme,
    analysis::{
        LinearSystem, LinearUnit, eigenvalues,
        nalgebra::{DMatrix, DVector},
        spectral_radius, step_matrix,
    },
    export::Solver,
};
use proptest::prelude::*;

use super::two_masses::{DAMPED, SCHEMES, matrix};
use crate::sandbox::{assert_close, seeded};

fn free(rows: usize, entries: &[f64]) -> LinearSystem {
    LinearSystem::new(matrix(rows, entries), DVector::zeros(rows)).unwrap()
}

fn oscillator(c: f64, c_f: f64) -> LinearSystem {
    free(2, &[0.0, 1.0, -c * c, -c_f])
}

fn cruise_car() -> LinearSystem {
    LinearSystem::new(matrix(1, &[-1000.5 / 1576.0]), DVector::from_element(1, 4e4 / 1576.0))
        .unwrap()
}

#[test]
fn the_cruise_car_reaches_its_terminal_speed_by_its_closed_form() {
    let speed = |time| cruise_car().solution(&DVector::zeros(1), time).unwrap()[0];
    assert_close(speed(100.0), 39.98001, 1e-5);
    assert_close(speed(2.0), 4e4 / 1000.5 * (1.0 - (-2001.0_f64 / 1576.0).exp()), 1e-12);
}

#[test]
fn a_falling_mass_is_solved_although_its_matrix_is_singular() {
    let (a, b) = (matrix(2, &[0.0, 1.0, 0.0, 0.0]), DVector::from_vec(vec![0.0, -10.0]));
    let end = LinearSystem::new(a, b).unwrap().solution(&DVector::from_vec(vec![1.0, 2.0]), 3.0);
    assert!((end.unwrap() - DVector::from_vec(vec![-38.0, -28.0])).amax() < 1e-12);
}

#[test]
fn only_a_damped_oscillator_is_asymptotically_stable() {
    let is_stable = |c_f| oscillator(100.0, c_f).is_asymptotically_stable().unwrap();
    assert_eq!([1e-4, 0.0, -1e-4].map(is_stable), [true, false, false]);
}

#[test]
fn direct_iteration_on_the_cruise_car_has_the_tutorials_limit() {
    assert_close(cruise_car().direct_iteration_limit().unwrap(), 1.5752, 1e-4);
    assert_close(cruise_car().largest_stable_step(Solver::ImplicitEuler).unwrap(), 1.5752, 1e-4);
}

#[test]
fn each_solver_has_its_textbook_limits() {
    let limit = |system: &LinearSystem, solver| system.largest_stable_step(solver).unwrap();
    let (decay, spring) = (free(1, &[-10.0]), oscillator(10.0, 0.0));
    assert_close(limit(&decay, Solver::ExplicitEuler), 0.2, 1e-12);
    assert_close(limit(&decay, Solver::Midpoint), 0.2, 1e-12);
    assert_close(limit(&decay, Solver::Rk4), 0.2785293563, 1e-9);
    assert_eq!(limit(&decay, Solver::ImplicitEulerNewton), f64::INFINITY);
    assert_eq!([Solver::ExplicitEuler, Solver::Midpoint].map(|it| limit(&spring, it)), [0.0; 2]);
    assert_close(limit(&spring, Solver::Rk4), 0.2 * 2_f64.sqrt(), 1e-12);
    assert_close(limit(&spring, Solver::Godunov), 0.2, 1e-9);
    assert_eq!(limit(&free(1, &[1.0]), Solver::ImplicitEulerNewton), 0.0);
}

#[test]
fn stability_matrices_are_their_closed_forms() {
    let factor = |solver| free(1, &[-2.0]).stability_matrix(solver, 0.25).unwrap()[0];
    assert_close(factor(Solver::ExplicitEuler), 0.5, 1e-15);
    assert_close(factor(Solver::ImplicitEuler), 1.0 / 1.5, 1e-15);
    assert_close(factor(Solver::Midpoint), 0.625, 1e-15);
    assert_close(factor(Solver::Rk4), 233.0 / 384.0, 1e-15);
    let godunov = oscillator(2.0, 0.0).stability_matrix(Solver::Godunov, 0.5).unwrap();
    assert_eq!(godunov, matrix(2, &[0.5, 0.5, -1.5, 0.5]));
}

#[test]
fn the_step_matrices_of_two_integrators_are_those_worked_by_hand() {
    // x′ = y and y′ = −x, with a step of 1/2.
    let unit = |gain| {
        let [a, b, c, d] = [0.0, gain, 1.0, 0.0].map(|entry| matrix(1, &[entry]));
        LinearUnit::new(a, b, c, d).unwrap()
    };
    let check = |[first, second]: &[LinearUnit; 2], scheme, expected: DMatrix<f64>| {
        let found = step_matrix(first, second, scheme, 0.5).unwrap();
        assert!((&found - expected).amax() < 1e-15, "{scheme:?}: {found}");
    };
    let held = [unit(1.0), unit(-1.0)];
    check(&held, Scheme::Jacobi, matrix(2, &[1.0, 0.5, -0.5, 1.0]));
    check(&held, Scheme::GaussSeidel, matrix(2, &[1.0, 0.5, -0.5, 0.75]));
    check(&held, Scheme::IterativeJacobi, matrix(2, &[0.8, 0.4, -0.4, 0.8]));
    let trapezoid = matrix(2, &[15.0, 8.0, -8.0, 15.0]) / 17.0;
    check(&held.map(LinearUnit::interpolating), Scheme::IterativeJacobi, trapezoid);
}

#[test]
fn many_short_steps_of_any_scheme_give_the_exact_solution() {
    let ([motion, force], start) =
        (DAMPED.exact_units(), DVector::from_vec(vec![0.0, -1.0, 0.0, 1.0]));
    let exact = DAMPED.undivided().solution(&start, 1.0).unwrap();
    for (name, scheme) in SCHEMES {
        let end = step_matrix(&motion, &force, scheme, 1e-7).unwrap().pow(10_000_000) * &start;
        assert!((end - &exact).amax() < 1e-5, "{name}");
    }
}

#[test]
fn a_cyclic_shift_has_the_roots_of_unity() {
    for size in 2..=12 {
        let shift =
            DMatrix::from_fn(size, size, |row, column| f64::from((row + 1) % size == column));
        let values = eigenvalues(&shift).unwrap();
        assert_eq!(values.len(), size);
        assert!(values.iter().all(|it| (it.powu(size as u32) - 1.0).norm() < 1e-10), "{values:?}");
    }
}

#[test]
fn wrong_shapes_and_numbers_are_errors() {
    let (one, wide) = (|| matrix(1, &[1.0]), || matrix(1, &[1.0, 2.0]));
    let unit = LinearUnit::new(one(), one(), one(), one()).unwrap();
    let system = free(1, &[1.0]);
    for (error, phrase) in [
        (spectral_radius(&wide()).err(), "is 1×2, but must be 1×1"),
        (spectral_radius(&matrix(1, &[f64::NAN])).err(), "must be finite"),
        (LinearSystem::new(one(), DVector::zeros(2)).err(), "b is 2×1"),
        (system.solution(&DVector::zeros(3), 1.0).err(), "the start is 3×1"),
        (system.solution(&DVector::zeros(1), f64::NAN).err(), "not a number"),
        (system.stability_matrix(Solver::Rk4, -1.0).err(), "must be positive"),
        (system.stability_matrix(Solver::ImplicitEuler, 1.0).err(), "no unique solution"),
        (system.largest_stable_step(Solver::Godunov).err(), "pairs of a position"),
        (LinearUnit::new(one(), one(), wide(), one()).err(), "C is 1×2"),
        (unit.clone().with_solver(Solver::Rk4, 0.0).err(), "`max_step`"),
        (step_matrix(&unit, &unit, Scheme::Jacobi, 0.1).err(), "algebraic loop"),
        (step_matrix(&unit, &DAMPED.units()[0], Scheme::Jacobi, 0.1).err(), "cannot feed"),
    ] {
        let error = error.unwrap_or_else(|| panic!("no error for `{phrase}`"));
        assert!(
            error.kind() == ErrorKind::BadInput && error.to_string().contains(phrase),
            "{error}"
        );
    }
    let overflow = system.solution(&DVector::zeros(1), 1e4).unwrap_err();
    assert_eq!(overflow.kind(), ErrorKind::NotFinite);
}

#[test]
fn a_unit_may_have_no_states() {
    let none = DMatrix::zeros;
    let gain = LinearUnit::new(none(0, 0), none(0, 1), none(1, 0), matrix(1, &[-2.0])).unwrap();
    let plant =
        LinearUnit::new(none(1, 1), matrix(1, &[1.0]), matrix(1, &[1.0]), none(1, 1)).unwrap();
    assert_close(step_matrix(&plant, &gain, Scheme::Jacobi, 0.1).unwrap()[0], 0.8, 1e-15);
    assert_eq!(spectral_radius(&none(0, 0)).unwrap(), 0.0);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn explicit_euler_on_the_oscillator_is_stable_up_to_friction_over_stiffness(
        c in 1.0..30.0_f64,
        exponent in -4.0..0.0_f64,
    ) {
        let c_f = 10_f64.powf(exponent);
        let limit = oscillator(c, c_f).largest_stable_step(Solver::ExplicitEuler).unwrap();
        prop_assert!((limit / (c_f / (c * c)) - 1.0).abs() < 1e-8);
    }

    #[test]
    fn a_solvers_radius_passes_one_at_its_limit(c in 1.0..30.0_f64, c_f in 0.5..80.0_f64) {
        let system = oscillator(c, c_f);
        for solver in [Solver::ExplicitEuler, Solver::Midpoint, Solver::Rk4, Solver::Godunov] {
            let limit = system.largest_stable_step(solver).unwrap();
            let radius = |share: f64| spectral_radius(&system.stability_matrix(solver, share * limit).unwrap()).unwrap();
            prop_assert!(radius(0.3) < 1.0 && radius(0.999) < 1.0 && radius(1.001) > 1.0, "{solver:?}");
        }
    }

    #[test]
    fn eigenvalues_give_the_traces_of_all_powers(entries in prop::collection::vec(-2..=2, 25)) {
        let square = DMatrix::from_iterator(5, 5, entries.into_iter().map(f64::from));
        let values = eigenvalues(&square).unwrap();
        for power in 1..=5 {
            let sum: f64 = values.iter().map(|value| value.powu(power).re).sum();
            prop_assert!((sum - square.pow(power).trace()).abs() < 1e-7);
        }
    }
}
