//! What a solver and its methods work on.

use nalgebra::DMatrix;

use crate::Result;

/// Equations `left = right`, one for each unknown.
pub(in crate::master) trait Problem {
    /// Makes one pass. Where the equation is not a constraint, `right` is its unknown.
    fn evaluate(&mut self, unknowns: &[f64], left: &mut [f64], right: &mut [f64]) -> Result<()>;

    /// The Jacobian of `left - right` at the last pass, if it can be had without more passes.
    fn differentiate(&mut self, jacobian: &mut DMatrix<f64>) -> Result<bool>;
}

/// What an update works from: the last pass, for the equations that are not discrete.
pub(super) struct Pass<'a> {
    pub residual: &'a [f64],
    /// One over each equation's size.
    pub weights: &'a [f64],
    /// Whether this pass cannot be compared with the one before.
    pub first: bool,
}

impl Pass<'_> {
    pub fn norm(&self, vector: &[f64]) -> f64 {
        vector.iter().zip(self.weights).map(|(v, weight)| (v * weight).powi(2)).sum::<f64>().sqrt()
    }
}
