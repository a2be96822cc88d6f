//! A linear differential equation.

use nalgebra::{DMatrix, DVector};

use super::{
    algebra::{check_step, check_vector, exponential},
    solvers,
};
use crate::{
    Result,
    analysis::spectrum::{check_square, eigenvalues, spectral_radius},
    export::Solver,
};

/// The differential equation x′ = A·x + b.
///
/// ```
/// use cosimo::analysis::{LinearSystem, nalgebra::{DMatrix, DVector}};
/// use cosimo::export::Solver;
///
/// // x″ = −4·x − 0.1·x′
/// let a = DMatrix::from_row_slice(2, 2, &[0.0, 1.0, -4.0, -0.1]);
/// let oscillator = LinearSystem::new(a, DVector::zeros(2))?;
/// assert!(oscillator.is_asymptotically_stable()?);
/// assert!((oscillator.largest_stable_step(Solver::ExplicitEuler)? - 0.1 / 4.0).abs() < 1e-12);
/// # Ok::<(), cosimo::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearSystem {
    a: DMatrix<f64>,
    b: DVector<f64>,
}

impl LinearSystem {
    /// `a` must be square, and `b` as long as its side.
    pub fn new(a: DMatrix<f64>, b: DVector<f64>) -> Result<Self> {
        check_square("A", &a)?;
        check_vector("b", &b, a.nrows())?;
        Ok(Self { a, b })
    }

    /// The exact state `time` seconds after `start`. A need not be invertible.
    pub fn solution(&self, start: &DVector<f64>, time: f64) -> Result<DVector<f64>> {
        check_vector("the start", start, self.b.len())?;
        Ok((self.flow(time)? * start.push(1.0)).remove_row(self.b.len()))
    }

    /// The matrix that takes x, followed by a constant 1, to the same `time` seconds later.
    pub(crate) fn flow(&self, time: f64) -> Result<DMatrix<f64>> {
        let size = self.b.len();
        let mut extended = self.a.clone().resize(size + 1, size + 1, 0.0);
        extended.view_mut((0, size), (size, 1)).copy_from(&self.b);
        exponential(&extended, time)
    }

    /// Whether every eigenvalue of A has a real part that is negative by more than rounding.
    pub fn is_asymptotically_stable(&self) -> Result<bool> {
        Ok(solvers::rates(&eigenvalues(&self.a)?).all(|rate| rate.re < 0.0))
    }

    /// The matrix by which one step of a solver multiplies a deviation of x.
    ///
    /// Godunov's method needs states in pairs of a position and its velocity.
    pub fn stability_matrix(&self, solver: Solver, step: f64) -> Result<DMatrix<f64>> {
        check_step("the step", step)?;
        solvers::stability_matrix(&self.a, solver, step)
    }

    /// The step up to which a solver lets no mode grow: 0 if some mode grows at the shortest
    /// steps, and infinite if none ever does. For implicit Euler by direct iteration it is at most
    /// [`direct_iteration_limit`](Self::direct_iteration_limit).
    pub fn largest_stable_step(&self, solver: Solver) -> Result<f64> {
        solvers::largest_stable_step(&self.a, solver)
    }

    /// The step below which direct iteration solves a step of implicit Euler from any guess:
    /// 1/ρ(A). The condition h·‖A‖ < 1, in any norm, is sufficient and never allows more.
    pub fn direct_iteration_limit(&self) -> Result<f64> {
        Ok(spectral_radius(&self.a)?.recip())
    }
}
