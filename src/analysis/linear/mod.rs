//! The theory of linear systems, against which runs can be checked. It shares no code with the
//! master or with the SDK's solvers.

mod algebra;
mod coupled;
mod solvers;
mod system;

pub use coupled::{LinearUnit, step_matrix};
pub use system::LinearSystem;
