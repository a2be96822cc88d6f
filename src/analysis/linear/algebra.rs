//! Matrix operations that refuse what has no finite result.

use nalgebra::{DMatrix, DVector};

use crate::{Error, ErrorKind, Result, analysis::spectrum::check_shape};

/// exp(A·time).
pub(super) fn exponential(a: &DMatrix<f64>, time: f64) -> Result<DMatrix<f64>> {
    let product = a * time;
    // nalgebra takes the tenth power to choose its scaling.
    if !product.iter().all(|entry| entry.abs() < 1e25) {
        return Err(Error::input(format!("A times {time:e} s is too large or not a number")));
    }
    finite(if product.is_empty() { product } else { product.exp() })
}

pub(super) fn finite(result: DMatrix<f64>) -> Result<DMatrix<f64>> {
    match result.iter().all(|entry| entry.is_finite()) {
        true => Ok(result),
        false => Err(Error::new(ErrorKind::NotFinite, "the result overflows")),
    }
}

pub(super) fn check_vector(name: &str, vector: &DVector<f64>, length: usize) -> Result<()> {
    check_shape(name, &DMatrix::from_column_slice(vector.len(), 1, vector.as_slice()), (length, 1))
}

pub(super) fn check_step(name: &str, step: f64) -> Result<()> {
    match step > 0.0 && step.is_finite() {
        true => Ok(()),
        false => Err(Error::input(format!("{name} must be positive and finite, not {step}"))),
    }
}

/// The solution X of `matrix`·X = `right`. `what` names the equations.
pub(super) fn solve(what: &str, matrix: DMatrix<f64>, right: DMatrix<f64>) -> Result<DMatrix<f64>> {
    let solution = if matrix.is_empty() { Some(right) } else { matrix.lu().solve(&right) };
    finite(solution.ok_or_else(|| Error::input(format!("{what} has no unique solution")))?)
}
