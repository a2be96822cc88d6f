//! What each numerical method makes of x′ = A·x.

use nalgebra::{Complex, DMatrix};

use super::algebra::{finite, solve};
use crate::{
    Error, Result,
    analysis::spectrum::{eigenvalues, radius, spectral_radius},
    export::Solver,
};

/// The eigenvalues of A, with real parts that are only rounding set to zero.
pub(super) fn rates(eigenvalues: &[Complex<f64>]) -> impl Iterator<Item = Complex<f64>> {
    let rounding = 16.0 * f64::EPSILON * eigenvalues.len() as f64 * radius(eigenvalues);
    let clean = move |part: f64| if part.abs() <= rounding { 0.0 } else { part };
    eigenvalues.iter().map(move |value| Complex::new(clean(value.re), clean(value.im)))
}

/// An explicit Runge-Kutta method gives the exponential's series up to this power.
fn order_of_series(solver: Solver) -> Option<u8> {
    match solver {
        Solver::ExplicitEuler => Some(1),
        Solver::Midpoint => Some(2),
        Solver::Rk4 => Some(4),
        Solver::ImplicitEuler | Solver::ImplicitEulerNewton | Solver::Godunov => None,
    }
}

pub(super) fn stability_matrix(a: &DMatrix<f64>, solver: Solver, h: f64) -> Result<DMatrix<f64>> {
    let (identity, z) = (DMatrix::identity(a.nrows(), a.nrows()), a * h);
    match order_of_series(solver) {
        Some(order) => finite(
            (1..=order).rev().fold(identity.clone(), |sum, k| &identity + &z * sum / f64::from(k)),
        ),
        None if solver == Solver::Godunov => {
            let positions = positions(a)?;
            let predicted = &identity + &z + &positions * &z * &z / 2.0;
            let correction = (&identity - positions) * z * (&predicted - &identity) / 2.0;
            finite(predicted + correction)
        }
        None => solve("the step of implicit Euler", &identity - z, identity),
    }
}

/// The projection on the positions: the states whose derivative is just another state.
fn positions(a: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let size = a.nrows();
    let (mut projection, mut paired) = (DMatrix::zeros(size, size), vec![false; size]);
    for position in 0..size {
        let terms: Vec<usize> = (0..size).filter(|&state| a[(position, state)] != 0.0).collect();
        if let [velocity] = terms[..]
            && a[(position, velocity)] == 1.0
            && velocity != position
            && !(paired[position] || paired[velocity])
        {
            projection[(position, position)] = 1.0;
            (paired[position], paired[velocity]) = (true, true);
        }
    }
    match paired.iter().position(|paired| !paired) {
        Some(state) => Err(Error::input(format!(
            "Godunov's method needs pairs of a position and its velocity, but state {state} is in none"
        ))),
        None => Ok(projection),
    }
}

pub(super) fn largest_stable_step(a: &DMatrix<f64>, solver: Solver) -> Result<f64> {
    let values = eigenvalues(a)?;
    if solver == Solver::Godunov {
        positions(a)?;
    }
    if rates(&values).any(|rate| rate.re > 0.0) {
        return Ok(0.0);
    }
    let quickest = radius(&values).recip();
    match (solver, order_of_series(solver)) {
        (_, Some(order)) => Ok(rates(&values)
            .map(|rate| limit_of_series(rate, order))
            .fold(f64::INFINITY, f64::min)),
        (Solver::ImplicitEuler, _) => Ok(quickest),
        (Solver::Godunov, _) if quickest.is_finite() => {
            // Its matrix is no function of A·h alone, so the modes cannot be taken one by one.
            let grows = |h| {
                let matrix = stability_matrix(a, solver, h);
                !matrix.and_then(|it| spectral_radius(&it)).is_ok_and(|it| it <= 1.0 + 1e-10)
            };
            let mut steps = (-64..=320).map(|k| quickest * (f64::from(k) / 16.0).exp2());
            Ok(steps.find(|&h| grows(h)).map_or(f64::INFINITY, |h| last_before(h, grows)))
        }
        _ => Ok(f64::INFINITY),
    }
}

/// In the left half-plane, each ray from the origin leaves these methods' stable regions once,
/// and before |z| = 3.
fn limit_of_series(rate: Complex<f64>, order: u8) -> f64 {
    match (rate.re, rate.im, order) {
        (0.0, 0.0, _) => f64::INFINITY,
        (0.0, _, 1 | 2) => 0.0,
        (0.0, frequency, _) => 8_f64.sqrt() / frequency.abs(),
        _ => last_before(3.0 / rate.norm(), |h| {
            // |1 + w|² > 1, without the 1 that would swallow a light damping.
            let term = |w: Complex<f64>, k| rate * h * (w + 1.0) / f64::from(k);
            let w = (1..=order).rev().fold(Complex::default(), term);
            2.0 * w.re + w.norm_sqr() > 0.0
        }),
    }
}

/// Bisects between 0 and a step that grows.
fn last_before(mut long: f64, grows: impl Fn(f64) -> bool) -> f64 {
    let mut short = 0.0;
    for _ in 0..100 {
        let middle = (short + long) / 2.0;
        *(if grows(middle) { &mut long } else { &mut short }) = middle;
    }
    short
}
