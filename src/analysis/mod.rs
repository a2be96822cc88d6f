//! Runs that are verified to a tolerance, and tools for linear systems: exact solutions, and the
//! stability of solvers and of schemes.
//!
//! Those take and give the matrices of [`nalgebra`], which is re-exported so that its version fits.

pub(crate) mod convergence;
mod linear;
mod spectrum;
pub(crate) mod stability;
pub(crate) mod tolerance;
pub(crate) mod tutorial;
mod variant;

pub use linear::{LinearSystem, LinearUnit, step_matrix};
pub use nalgebra;
pub use spectrum::{eigenvalues, spectral_radius};
pub use tolerance::run_to_tolerance;
