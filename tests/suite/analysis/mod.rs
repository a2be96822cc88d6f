//! `stability`, `convergence`, and the library's tools for linear systems.

mod black_boxes;
mod causes;
mod convergence;
mod evidence;
mod linear;
mod stability;
mod two_masses;
